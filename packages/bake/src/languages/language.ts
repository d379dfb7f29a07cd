import { type Form, memoize, type Span } from '@envbake/core'
import type { Place } from './place.ts'
import type { SyntaxContext } from './syntax-context.ts'

/** A stretch of a file that looks like a placeholder. Its language decides whether it is one. */
export interface Spot extends Span {
  /** `custom` comes from the `syntax` option. */
  form: Form | 'custom'
  /** Its name is UPPER_CASE or listed, so it is likelier a placeholder than the file's own code. */
  claimed: boolean
  /** Whether a bare `$NAME` is ours even in a component's code, where `$t` and `$route` are the framework's. */
  declared?: boolean
  /** What it has beyond a name. */
  modifier?: 'operator' | 'filter' | undefined
  /** A malformed spot spans only its opener. */
  malformed?: boolean
  /** Set by the language. A spot without a place stays as it is. */
  place?: Place | undefined
  /** Set by the language for `{ $NAME }`: what must precede the value. */
  shorthandKey?: string | undefined
  /** Set by the language: the script declares or assigns this name here. */
  binds?: boolean | undefined
  /** Set for Svelte: a declared `$NAME` has no place, since the file binds `NAME`. */
  readsStore?: boolean | undefined
  /** Set for Astro: a `$NAME` has no place, since it stands between tags. */
  isAstroText?: boolean | undefined
  /** Asked for with an empty list, for the filler: where the spot stands in each language around it, outermost first. */
  contexts?: SyntaxContext[] | undefined
}

/** Gives a place to each spot that counts. The spots are sorted by start, and may nest. */
export type Language = (text: string, spots: Spot[]) => void

/** The tokenizer cannot read the file. */
export class Unreadable extends Error {
  code = 'unreadable'
  offset: number

  constructor(language: string, reason: string, offset: number) {
    super(`this cannot be read as ${language}: ${reason}`)
    this.offset = offset
  }
}

/** For the languages that are read by recursion. */
export const MAX_NESTING = 500

export class TooDeep extends Unreadable {
  override code = 'too-deep'

  constructor(offset: number) {
    super('code', 'it nests too deep, or has too long a chain or token', offset)
  }
}

export function everywhere(place: Place | undefined): Language {
  return (_text, spots) => {
    for (const spot of spots) spot.place = place
  }
}

/** Hands out the spots that start before `end`, each of them once. Those before `start` are passed over. */
export function spotCursor(spots: Spot[]): (end: number, start?: number) => readonly Spot[] {
  const none: readonly Spot[] = []
  let next = 0
  return (end, start = 0) => {
    while ((spots[next]?.start ?? start) < start) next++
    const first = next
    while ((spots[next]?.start ?? end) < end) next++
    return first === next ? none : spots.slice(first, next)
  }
}

/** Replaces spans by other text of the same length, since `$<...>` confuses tokenizers. */
export function mask(
  text: string,
  spans: readonly (Span & { malformed?: boolean })[],
  maskOf = (length: number, _index: number): string => 'x'.repeat(length),
): string {
  let masked = ''
  let copied = 0
  for (const [index, { start, end, malformed }] of spans.entries()) {
    if (malformed || start < copied) continue
    masked += text.slice(copied, start) + maskOf(end - start, index)
    copied = end
  }
  return masked + text.slice(copied)
}

/** In a string with backslash escapes, `\$` is the author's plain dollar, and a value would join the backslash. */
export function isBackslashed(text: string, offset: number): boolean {
  let first = offset
  while (text[first - 1] === '\\') first--
  return (offset - first) % 2 === 1
}

export function placeUnlessEscaped(text: string, spots: readonly Spot[], place: Place | undefined): void {
  for (const spot of spots) spot.place = isBackslashed(text, spot.start) ? undefined : place
}

export function isLegalComment(comment: string): boolean {
  return /^\/[*/]!|@license|@preserve/.test(comment)
}

/** Leaves out prices, as in `$<my-price>5</my-price>` or `$<br/>`, which would read as a name and an operator. */
export function withoutDollarsBeforeTags(text: string, spots: Spot[]): Spot[] {
  const closedTags = memoize(() => new Set(text.match(/(?<=<\/)[\w-]+/g)))
  return spots.filter(({ form, claimed, start, end }) => {
    if (form !== 'angle' || claimed) return true
    const [written = '', tag] = /^\$<([\w-]+)(?:\s.*|\/)?>$/s.exec(text.slice(start, end)) ?? []
    return tag === undefined || !(written.endsWith('/>') || closedTags().has(tag))
  })
}
