import { matchEnd, memoize, type Span } from '@envbake/core'
import { mask } from './languages/language.ts'
import type { LanguageName } from './languages/table.ts'

// Dollars that look like ours, and that only their surroundings show to be the file's own.

const MESSAGES_FILE = /(?:^|[\\/])_locales[\\/][^\\/]+[\\/]messages\.json\b/i
const MESSAGE_PLACEHOLDER = /\$(?!\d+\$)([\w@]+)\$/g

/**
 * A browser extension's messages have placeholders of their own, as in `Open $URL$`. Gives the other candidates, and
 * the text with those dollars blanked that would join a `$$`.
 */
export function withoutMessagePlaceholders<Found extends Span>(
  candidates: Found[],
  text: string,
  filename: string,
  language: LanguageName,
): [Found[], string] {
  const isByName = MESSAGES_FILE.test(filename)
  // Elsewhere, as in the sources that a build copies there, a message must define the name.
  if (!isByName && !(/^(?:json|yaml)$/.test(language) && text.includes('placeholders'))) return [candidates, text]
  const defined = new Set(text.toLowerCase().match(/(?<![\w@])[\w@]+(?=["']?\s*:)/g))
  const spans = [...text.matchAll(MESSAGE_PLACEHOLDER)]
    .filter(([, name = '']) => isByName || defined.has(name.toLowerCase()))
    .flatMap(({ 0: written, index }) => [index, index + written.length - 1])
    .map((start) => ({ start, end: start + 1 }))
  const blanked = mask(text, spans, () => ' ')
  const kept = candidates.filter(({ start }) => blanked[start] === text[start])
  const joining = new Set(kept.map(({ start }) => start - 1))
  const closers = spans.filter(({ start }) => joining.has(start))
  return [kept, mask(text, closers, () => ' ')]
}

const IN_WORD = /[^\s"'`<>]/
const REST_OF_WORD = /[^\s"'`<>]*/y

/**
 * `$$apr1$$Hx1$$AB9CD` is escaped for another tool, all of it. So a word in which one `$$` stays keeps them all.
 * Gives a test for the offsets of `$$`, which are to be asked for in rising order.
 */
export function keepsDoubledDollars(text: string, candidates: readonly Span[]): (offset: number) => boolean {
  const starts = memoize(() => new Set(candidates.map(({ start }) => start)))
  let wordEnd = 0
  let keeps = false
  return (offset) => {
    if (offset < wordEnd) return keeps
    let wordStart = offset
    while (wordStart > wordEnd && IN_WORD.test(text.charAt(wordStart - 1))) wordStart--
    wordEnd = matchEnd(REST_OF_WORD, text, offset)
    const runs = [...text.slice(wordStart, wordEnd).matchAll(/\${2,}/g)]
    keeps = runs.some(({ 0: run, index }) => !starts().has(wordStart + index + run.length - 1))
    return keeps
  }
}

const MONGODB_VARIABLES = /^(?:ROOT|CURRENT|NOW|CLUSTER_TIME|REMOVE|DESCEND|PRUNE|KEEP|SEARCH_META|USER_ROLES)$/
const CLOSING_DOLLARS = /\$\$(?![\w{<$])/y
const UP_TO_CLOSING_DOLLARS = /[^$]*[^$\s]\$\$(?![\w{<$])/y

function followsOneDollar(text: string, start: number): boolean {
  return text[start - 1] === '$' && text[start - 2] !== '$'
}

/** `$$ROOT` and `$$name$$` are no escapes of ours. `start` is the offset of the second dollar. */
export function isForeignDoubleDollar(text: string, start: number, name: string): boolean {
  if (!followsOneDollar(text, start) || !text.startsWith(name, start + 1)) return false
  const end = start + 1 + name.length
  return MONGODB_VARIABLES.test(name) || matchEnd(CLOSING_DOLLARS, text, end) > end
}

/** Whether the `$$` that ends at `start` may open a pair, as in SQL's `$$BEGIN … END$$` or a formula. */
export function isInDollarQuotes(text: string, start: number): boolean {
  return followsOneDollar(text, start) && matchEnd(UP_TO_CLOSING_DOLLARS, text, start + 1) > start + 1
}
