import type { Form, Piece, Span } from '@envbake/core'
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
  modifier: 'operator' | 'filter' | undefined
  /** A malformed spot spans only its opener. */
  malformed: boolean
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

/** Enough to see a `</script` or an entity that a value would complete. */
export const CONTEXT_LENGTH = 12

/** A few characters of the output on each side. */
export interface Surroundings {
  before: string
  after: string
}

/** A kind of position in a file, such as "inside a double-quoted CSS string". */
export interface Place {
  /** Escapes the values among the pieces, or throws a `Refusal`. */
  write(pieces: Piece[], surroundings: Surroundings): Piece[]
  /** The forms that belong to the file's own language here. */
  hostForms?: readonly Form[]
  /** In a script, outside its strings and comments. */
  isCode?: boolean
  /** In a style sheet, outside its strings, URLs and comments. */
  isStyleValue?: boolean
  /** Between the tags of an Astro template. */
  isAstroText?: boolean
  /** In code that a Markdown file shows to its reader. */
  isSnippet?: boolean
  /** A value here must be JSON: in code, and outside the strings of a JSON file. */
  takesJson?: boolean
  /** The quote that ends this place. */
  quote?: string
  /** In a template: whether these pieces bring syntax of their own, and go in unescaped. By default they do outside quotes. */
  isSyntax?(pieces: Piece[]): boolean
  /** If set, `write` gets all of this span at once, so that it can change the quoting. */
  span?: Span
  /** Another spelling of `<`, for when this place lies inside an HTML element that `<` could end. */
  lessThan?: string
}

/** A value cannot stand in its place. The message completes "NAME cannot go here: ..." and gives the cure. */
export class Refusal extends Error {
  readonly code: string

  constructor(message: string, code = 'unsafe-value') {
    super(message)
    this.code = code
  }
}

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

export function needsEscape({ variable, filter }: Piece): boolean {
  return variable !== undefined && filter !== 'raw'
}

export function isDeclaredString({ literal }: Piece): boolean {
  return literal?.startsWith('"') === true
}

export type Escape = (value: string, surroundings: Surroundings, piece: Piece) => string

/** A place that treats each value by itself. */
export function escaping(escapeValue: Escape, traits?: Omit<Place, 'write'>): Place {
  return {
    ...traits,
    write(pieces, surroundings) {
      let { before } = surroundings
      const afters = [surroundings.after]
      for (const { text } of pieces.slice(1).reverse())
        afters.push((text.slice(0, CONTEXT_LENGTH) + afters.at(-1)).slice(0, CONTEXT_LENGTH))
      return pieces.map((piece, index) => {
        const after = afters.pop() ?? ''
        const text = needsEscape(piece) ? escapeValue(piece.text, { before, after }, piece) : piece.text
        if (index < pieces.length - 1) before = (before + text).slice(-CONTEXT_LENGTH)
        return { ...piece, text }
      })
    },
  }
}

/** A place of one language inside a place of another: a JS string in an HTML attribute. */
export function within(outer: Place, inner: Place): Place {
  return { ...inner, write: (pieces, around) => outer.write(inner.write(pieces, around), around) }
}

export function everywhere(place: Place | undefined): Language {
  return (_text, spots) => {
    for (const spot of spots) spot.place = place
  }
}

export const AS_IS: Place = { write: (pieces) => pieces }

/** For places that have no escapes, such as the name of a tag. */
export const WORD_ONLY: Place = escaping((value) => {
  if (/^[\w.:-]*$/.test(value)) return value
  throw new Refusal('only letters, digits and "_.:-" are safe here; put it in quotes, or use @raw')
})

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

/** Whether `pattern`, which has the `g` flag, matches somewhere that takes in part of the value. */
export function formsAcross(pattern: RegExp, value: string, { before, after }: Surroundings): boolean {
  const matches = [...(before + value + after).matchAll(pattern)]
  return matches.some(
    (match) => match.index < before.length + value.length && match.index + match[0].length > before.length,
  )
}

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' }

/** The escape of one UTF-16 unit that JS, JSON, YAML and TOML share. */
export function backslashEscape(unit: string): string {
  return SHORT_ESCAPES[unit] ?? `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`
}

/** Leaves out prices, as in `$<my-price>5</my-price>` or `$<br/>`, which would read as a name and an operator. */
export function withoutDollarsBeforeTags(text: string, spots: Spot[]): Spot[] {
  let closedTags: Set<string> | undefined
  return spots.filter(({ form, claimed, start, end }) => {
    if (form !== 'angle' || claimed) return true
    const [written = '', tag] = /^\$<([\w-]+)(?:\s.*|\/)?>$/s.exec(text.slice(start, end)) ?? []
    closedTags ??= new Set(text.match(/(?<=<\/)[\w-]+/g))
    return tag === undefined || !(written.endsWith('/>') || closedTags.has(tag))
  })
}
