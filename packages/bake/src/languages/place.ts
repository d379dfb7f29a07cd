import type { Form, Piece, Span } from '@envbake/core'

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

export const AS_IS: Place = { write: (pieces) => pieces }

/** For places that have no escapes, such as the name of a tag. */
export const WORD_ONLY: Place = escaping((value) => {
  if (/^[\w.:-]*$/.test(value)) return value
  throw new Refusal('only letters, digits and "_.:-" are safe here; put it in quotes, or use @raw')
})

/** Whether `pattern`, which has the `g` flag, matches somewhere that takes in part of the value. */
export function formsAcross(pattern: RegExp, value: string, { before, after }: Surroundings): boolean {
  const matches = [...(before + value + after).matchAll(pattern)]
  return matches.some(
    ({ 0: found, index }) => index < before.length + value.length && index + found.length > before.length,
  )
}

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' }

/** The escape of one UTF-16 unit that JS, JSON, YAML and TOML share. */
export function backslashEscape(unit: string): string {
  return SHORT_ESCAPES[unit] ?? `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`
}
