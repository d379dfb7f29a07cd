import type { Finding } from '@envbake/core'
import { escapedSpelling } from '@envbake/variables'
import type { Candidate } from './candidates.ts'
import { markdownSnippets } from './languages/mixed/markdown.ts'
import type { Context } from './substitute.ts'

const MARKDOWN_FILE = /\.(?:md|markdown|mdown|mkd|svx|mdc)$/i

/** A Markdown file is baked as text, so the `$PORT` of a shell command that it shows is replaced like any other. */
export function warnOfSnippets(filename: string, replaced: readonly Candidate[], context: Context): Finding[] {
  const { text, recipe, source } = context
  if (!MARKDOWN_FILE.test(filename) || recipe.only) return []
  const suspects = replaced
    .filter(({ form, declared, name }) => (form === 'bare' || form === 'brace') && !declared && !source.isMeant?.(name))
    // The reader of Markdown passes over the bare and brace forms.
    .map((candidate): Candidate => ({ ...candidate, form: 'custom', place: undefined }))
  markdownSnippets(text, suspects)
  return suspects.flatMap(({ token, place, name, start, end }) => {
    if (!place?.isSnippet || token.type !== 'placeholder' || token.positional) return []
    const cure = `write ${escapedSpelling(token)} to keep the text, or declare the names that are meant in "variables"`
    return { code: 'snippet', message: `${name} was replaced in a code snippet; ${cure}`, variable: name, start, end }
  })
}
