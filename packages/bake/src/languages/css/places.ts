import type { Form } from '@envbake/core'
import { type Escape, escaping, formsAcross, type Place, Refusal } from '../place.ts'

export interface StyleKind {
  /** `//` starts a comment, and `#{...}` or `@{...}` in a string is code. */
  preprocessed?: boolean
  /** A line break ends a declaration. */
  indented?: boolean
  /** A block comment needs no closer. */
  commentsEndByIndent?: boolean
  hostForms?: readonly Form[]
}

type StylePlaces = Record<'single' | 'double' | 'url' | 'comment' | 'elsewhere', Place>

const ENDS_IN_ESCAPE = /(?<!\\)(?:\\\\)*\\[\da-f]{1,6}$/i

function hexEscape(character: string): string {
  if (character === '\0') throw new Refusal('CSS cannot hold a NUL character')
  return /["'\\]/.test(character) ? `\\${character}` : `\\${character.charCodeAt(0).toString(16)} `
}

/** `isSelfContained` judges a value outside quotes. */
export function stylePlaces(kind: StyleKind, isSelfContained: (value: string) => boolean): StylePlaces {
  const traits = { hostForms: kind.hostForms ?? [] }
  const escapeEach = (unsafe: string): Place => {
    const pattern = new RegExp(`[\\\\\\0-\\x1F\\x7F${unsafe}${kind.preprocessed ? '{' : ''}]`, 'g')
    // With the author's `{`, a last `#`, `@` or `$` would open an interpolation.
    const beforeBrace = kind.preprocessed ? new RegExp(`${pattern.source}|[#@$]$`, 'g') : pattern
    // The space ends an escape of the author's that stands right before the value.
    const escapeValue: Escape = (value, { before, after }) =>
      (ENDS_IN_ESCAPE.test(before) ? ' ' : '') + value.replace(after.startsWith('{') ? beforeBrace : pattern, hexEscape)
    return escaping(escapeValue, { ...traits, lessThan: '\\3c ', ...(unsafe.length === 1 && { quote: unsafe }) })
  }
  const keepIfSelfContained: Escape = (value, around) => {
    const ends = value.length > 2 ? `${value[0]} ${value.at(-1)}` : value
    if (!formsAcross(kind.preprocessed ? /\/[*/]/g : /\/\*/g, ends, around) && isSelfContained(value)) return value
    const cure = 'put it in quotes, or use @raw'
    throw new Refusal(`its value would end the declaration or block, or open a string or comment; ${cure}`)
  }
  return {
    single: escapeEach("'"),
    double: escapeEach('"'),
    // Sass and Less read `$name` and `@name` in an address as their variables.
    url: escapeEach(`"'() ${kind.preprocessed ? '$@' : ''}`),
    comment: escaping((value, around) => {
      if (!formsAcross(/\*\//g, value, around)) return value
      throw new Refusal('its value would end the comment; move it out of the comment, or use @raw')
    }, traits),
    elsewhere: escaping(keepIfSelfContained, { ...traits, isStyleValue: true }),
  }
}
