import { findDamage, isJson, joinPieces, type Piece } from '@envbake/core'
import { isLegalComment } from '../language.ts'
import type { Place, Surroundings } from '../place.ts'
import { backslashEscape, escaping, formsAcross, needsEscape, Refusal, within } from '../place.ts'

const lessThan = '\\u003C'
const UNSAFE_IN_STRING = /[\\\0-\x1F\u2028\u2029]|[\uD800-\uDFFF]/gu
const JSON_STRING = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?/g

function escapeString(value: string, quote: string, { before }: Surroundings): string {
  const escaped = value.replace(UNSAFE_IN_STRING, backslashEscape).replaceAll(quote, `\\${quote}`)
  // A digit would lengthen the author's octal escape, such as `\0`.
  return /\\[0-7]{1,2}$/.test(before) ? escaped.replace(/^\d/, backslashEscape) : escaped
}

const SINGLE_QUOTED = escaping((value, around) => escapeString(value, "'", around), { lessThan, quote: "'" })
const DOUBLE_QUOTED = escaping((value, around) => escapeString(value, '"', around), { lessThan, quote: '"' })

export function stringPlace(quote: string | undefined): Place {
  return quote === "'" ? SINGLE_QUOTED : DOUBLE_QUOTED
}

function escapeTemplate(value: string, around: Surroundings): string {
  // Not even an empty value may join a `$` and a `{`.
  if (value === '' && around.before.endsWith('$') && around.after.startsWith('{')) return '\\'
  return escapeString(value, '`', around).replace(/\$(?=\{|$)|^\{/g, '\\$&')
}

export const TEMPLATE: Place = escaping(escapeTemplate, { lessThan, hostForms: ['brace'], quote: '`' })

/** `String.raw` would show the escapes, but it leaves an interpolated string alone. */
export const RAW_TEMPLATE: Place = escaping(
  (value) => (/^[\w .:/-]+$/.test(value) ? value : `\${${JSON.stringify(value)}}`),
  { lessThan, hostForms: ['brace'] },
)

/** Compilers disagree on white space in JSX text, entities included, but not on a string in braces. */
export const JSX_TEXT: Place = escaping(
  (value, { before }) =>
    /^[\w.,:/@-]+(?: [\w.,:/@-]+)*$/.test(value) && !/&#?\w*$/.test(before) ? value : `{${JSON.stringify(value)}}`,
  { hostForms: ['brace'] },
)

export const JSX_ATTRIBUTE: Place = escaping((value, { before }) =>
  value.replace(
    /&#?\w*$/.test(before) ? /^\w|[&"'<\0-\x1F\u2028\u2029]/g : /[&"'<\0-\x1F\u2028\u2029]|(?<=\n) /g,
    (unit) => `&#${unit.charCodeAt(0)};`,
  ),
)

const BLOCK_COMMENT = escaping(
  (value, around) => {
    const escaped = value.replaceAll('*/', '*\\/')
    return formsAcross(/\*\//g, escaped, around) ? escaped.replace(/^\//, '\\/').replace(/\*$/, '*\\') : escaped
  },
  { lessThan },
)
const LINE_COMMENT = escaping((value) => value.replace(/[\n\r\u2028\u2029]/g, backslashEscape), { lessThan })

/** Only legal comments reach the output, so only they are baked. */
export function commentPlace(comment: string): Place | undefined {
  if (!isLegalComment(comment)) return undefined
  return comment.startsWith('/*') ? BLOCK_COMMENT : LINE_COMMENT
}

/** Outside quotes a value must be JSON, so that it cannot become code. A declared one may be `undefined`, too. */
export function jsonValuePlace(spell: (json: string, surroundings: Surroundings) => string): Place {
  return {
    lessThan,
    takesJson: true,
    write(pieces, surroundings): Piece[] {
      const value = pieces.find(needsEscape)
      if (!value) return pieces
      if (pieces.length === 1 && value.literal) return [{ ...value, text: spell(value.literal, surroundings) }]
      // Amid the author's words a value may be inside quotes that we do not see.
      if (pieces.length > 1 && pieces.every((piece) => !needsEscape(piece) || /^[\w.-]*$/.test(piece.text))) {
        if (isJson(joinPieces(pieces))) return pieces
      }
      if (pieces.length === 1 && isJson(value.text)) return [{ ...value, text: spell(value.text.trim(), surroundings) }]
      const cure = findDamage(value.text, isJson) ?? 'put it in quotes, or use @raw'
      throw new Refusal(`outside a string its value must be JSON (3000, true, {"a":1}); ${cure}`)
    },
  }
}

export const CODE: Place = {
  ...jsonValuePlace((json, { after }) => {
    // In an object literal, only a computed `__proto__` is an ordinary key.
    const literal = !/__proto__|\\u00[5-7]/i.test(json)
      ? json
      : json.replace(JSON_STRING, (whole, key: string, colon?: string) =>
          colon && JSON.parse(key) === '__proto__' ? `[${key}]${colon}` : whole,
        )
    const needsParentheses = /^[{-]/.test(json) || (/^\d/.test(json) && after.startsWith('.'))
    return needsParentheses ? `(${literal})` : literal
  }),
  hostForms: ['brace'],
  isCode: true,
}

/** In a file without semicolons, an opening bracket would continue the line before. */
export const STATEMENT_START: Place = within(
  escaping((code) => code.replace(/^[([]/, ';$&')),
  CODE,
)
