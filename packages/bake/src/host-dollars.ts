import { matchEnd } from '@envbake/core'
import type { Candidate } from './candidates.ts'
import { mask } from './languages/language.ts'
import type { LanguageName } from './languages/table.ts'

// Dollars that look like ours, and that only their surroundings show to be the file's own.

const MESSAGES_FILE = /(?:^|[\\/])_locales[\\/][^\\/]+[\\/]messages\.json\b/i
const MESSAGE_PLACEHOLDER = /\$(?!\d+\$)([\w@]+)\$/g

interface Reading {
  candidates: Candidate[]
  /** The text with the file's own placeholders blanked, so that their dollars join no `$$`. */
  text: string
}

/** A browser extension's messages have placeholders of their own, as in `Open $URL$`. */
export function withoutMessagePlaceholders(
  { candidates, text }: Reading,
  filename: string,
  language: LanguageName,
): Reading {
  const isByName = MESSAGES_FILE.test(filename)
  // Elsewhere, as in the sources that a build copies there, a message must define the name.
  if (!isByName && !((language === 'json' || language === 'yaml') && text.includes('placeholders'))) {
    return { candidates, text }
  }
  const defined = new Set(text.toLowerCase().match(/(?<![\w@])[\w@]+(?=["']?\s*:)/g))
  const spans = [...text.matchAll(MESSAGE_PLACEHOLDER)]
    .filter(([, name = '']) => isByName || defined.has(name.toLowerCase()))
    .flatMap(({ 0: written, index }) => [index, index + written.length - 1])
    .map((start) => ({ start, end: start + 1 }))
  const blanked = mask(text, spans, () => ' ')
  const kept = candidates.filter(({ start }) => blanked[start] === text[start])
  const joining = new Set(kept.map(({ start }) => start - 1))
  const closers = spans.filter(({ start }) => joining.has(start))
  return { candidates: kept, text: mask(text, closers, () => ' ') }
}

const IN_WORD = /[^\s"'`<>]/
const REST_OF_WORD = /[^\s"'`<>]*/y

/**
 * `$$apr1$$Hx1$$AB9CD` is escaped for another tool, all of it. So a word in which one `$$` stays keeps them all.
 * Gives a test for the offsets of `$$`, which are to be asked for in rising order.
 */
export function keepsDoubledDollars(text: string, candidates: readonly Candidate[]): (offset: number) => boolean {
  let starts: Set<number> | undefined
  let wordEnd = 0
  let keeps = false
  return (offset) => {
    if (offset < wordEnd) return keeps
    let wordStart = offset
    while (wordStart > wordEnd && IN_WORD.test(text.charAt(wordStart - 1))) wordStart--
    wordEnd = matchEnd(REST_OF_WORD, text, offset)
    starts ??= new Set(candidates.map(({ start }) => start))
    const runs = [...text.slice(wordStart, wordEnd).matchAll(/\${2,}/g)]
    keeps = runs.some(({ 0: run, index }) => !starts?.has(wordStart + index + run.length - 1))
    return keeps
  }
}
