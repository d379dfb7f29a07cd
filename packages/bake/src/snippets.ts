import { ExpandError, problemOf } from '@envbake/core'
import type { Candidate } from './candidates.ts'
import type { Counting } from './counting.ts'
import { markdownSnippets } from './languages/mixed/markdown.ts'
import { MARKDOWN_FILE, placeSpots } from './languages/table.ts'

/** The code that a Markdown file shows is most often a shell's, so selecting the file adds no name there. */
export function withoutSnippets(text: string, file: string, candidates: Candidate[], counting: Counting): Candidate[] {
  if (!MARKDOWN_FILE.test(file)) return candidates
  const probes = candidates
    .filter(({ counts, form, name }) => counts && (form === 'bare' || form === 'brace') && !counting.isListed(name))
    .map((candidate): Candidate => ({ ...candidate, form: 'custom' }))
  if (probes.length === 0) return candidates
  const failure = placeSpots(text, probes, markdownSnippets)
  if (failure) throw new ExpandError([problemOf(failure.code, failure.message, { file })])
  const inCode = new Set(probes.flatMap(({ place, start }) => (place?.isSnippet ? start : [])))
  return candidates.flatMap((candidate) => {
    if (!inCode.has(candidate.start)) return candidate
    return counting.asksAbout(candidate.name) && !candidate.malformed ? { ...candidate, counts: false } : []
  })
}
