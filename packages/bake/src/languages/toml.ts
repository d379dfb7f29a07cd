import { joinPieces, type Span } from '@envbake/core'
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser'
import { mask, type Spot, spotCursor, Unreadable } from './language.ts'
import type { Place, Surroundings } from './place.ts'
import { backslashEscape, escaping, isDeclaredString, needsEscape, Refusal, within } from './place.ts'

function escapeBasic(text: string): string {
  return text.replace(/["\\\0-\x1F\x7F]/g, backslashEscape)
}

/** TOML drops a line break right after three quotes, so an empty value there writes one to be dropped. */
const KEEPING_FIRST_BREAK = escaping((value, { before, after }) =>
  value === '' && /(?:"""|''')$/.test(before) && /^\r?\n/.test(after) ? '\n' : value,
)

function escapeInString(value: string, { before, after }: Surroundings): string {
  // After a backslash at the end of a line, TOML drops white space.
  if (value === '' && /\\[ \t\r]*\n\s*$/.test(before) && /^\s/.test(after))
    throw new Refusal('its value is empty, so TOML would drop the white space after it; join the two lines')
  return /(?:^|\\)\s+$/.test(before) ? escapeBasic(value).replace(/^ /, backslashEscape) : escapeBasic(value)
}

const BASIC_STRING = within(KEEPING_FIRST_BREAK, escaping(escapeInString, { quote: '"' }))

/** Digits are valid as a key and as a value, and distinct ones make no duplicate keys. */
function numberMask(length: number, index: number): string {
  const digits = String(index).padStart(length, '0')
  return `1${digits.slice(1 - length || length)}`
}

function parse(text: string, tomlVersion: '1.0' | '1.1'): AST.TOMLProgram | Unreadable {
  try {
    return parseTOML(text, { tomlVersion })
  } catch (error) {
    if (error instanceof ParseError) return new Unreadable('TOML', error.message, error.index)
    throw error
  }
}

export function toml(text: string, spots: Spot[]): void {
  const program = parse(mask(text, spots, numberMask), '1.1')
  if (program instanceof Unreadable) throw program
  const upTo = spotCursor(spots)
  for (const { type, range } of program.tokens) {
    const [start, end] = range
    // What lies between tokens is comments.
    const inside = upTo(end, start)
    if (inside.length === 0) continue
    const span = { start, end }
    const place = type.endsWith('BasicString')
      ? BASIC_STRING
      : type.endsWith('LiteralString')
        ? literalString(span, type.startsWith('MultiLine') ? 3 : 1)
        : unquoted(span, type === 'Bare')
    for (const spot of inside) spot.place = place
  }
}

/** A literal string has no escapes, so it becomes a basic string when a value needs one. */
function literalString(span: Span, quoteLength: number): Place {
  return {
    span,
    isSyntax: () => false,
    write(given, around) {
      const unfit = given.find((piece) => needsEscape(piece) && /['\0-\x08\n-\x1F\x7F]/.test(piece.text))
      if (!unfit) return KEEPING_FIRST_BREAK.write(given, around)
      const escaped = given.map((piece) => ({
        ...piece,
        text: needsEscape(piece) ? escapeBasic(piece.text) : piece.text.replace(/["\\]/g, backslashEscape),
      }))
      const quotes = '"'.repeat(quoteLength)
      const content = joinPieces(KEEPING_FIRST_BREAK.write(escaped, around)).slice(quoteLength, -quoteLength)
      return [{ ...unfit, text: quotes + content + quotes }]
    },
  }
}

function unquoted(span: Span, isKey: boolean): Place {
  return {
    span,
    write(pieces) {
      const value = pieces.find(needsEscape)
      const text = joinPieces(pieces)
      const standsAlone = isKey ? /^[\w-]+$/.test(text) : !pieces.some(isDeclaredString) && isUnquotedScalar(text)
      if (!value || standsAlone || (value.filter === 'json' && text === value.text)) return pieces
      if (pieces.some((piece) => !needsEscape(piece) && /["'[{]/.test(piece.text)))
        throw new Refusal('its value is not inside one string; put the whole placeholder in quotes, or use @raw')
      return [{ ...value, text: `"${escapeBasic(text)}"` }]
    },
  }
}

/** A number, a boolean or a date. */
function isUnquotedScalar(text: string): boolean {
  return /^[\w+:.-]+$/.test(text) && !(parse(`k = ${text}`, '1.0') instanceof Unreadable)
}
