import type { Form } from '@envbake/core'
import { type Escape, escaping, formsAcross, type Place, Refusal } from '../language.ts'

export interface StyleKind {
  /** `//` starts a comment, and `#{...}` or `@{...}` in a string is code. */
  preprocessed?: boolean
  /** A line break ends a declaration. */
  indented?: boolean
  /** A block comment needs no closer. */
  commentsEndByIndent?: boolean
  hostForms?: readonly Form[]
}

const ENDS_IN_ESCAPE = /(?<!\\)(?:\\\\)*\\[\da-f]{1,6}$/i

function hexEscape(character: string): string {
  if (character === '\0') throw new Refusal('CSS cannot hold a NUL character')
  return /["'\\]/.test(character) ? `\\${character}` : `\\${character.charCodeAt(0).toString(16)} `
}

/** `isSelfContained` judges a value outside quotes. */
export function stylePlaces(
  kind: StyleKind,
  isSelfContained: (value: string) => boolean,
): Record<'single' | 'double' | 'url' | 'comment' | 'elsewhere', Place> {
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
  return {
    single: escapeEach("'"),
    double: escapeEach('"'),
    // Sass and Less read `$name` and `@name` in an address as their variables.
    url: escapeEach(`"'() ${kind.preprocessed ? '$@' : ''}`),
    comment: escaping((value, around) => {
      if (!formsAcross(/\*\//g, value, around)) return value
      throw new Refusal('its value would end the comment; move it out of the comment, or use @raw')
    }, traits),
    elsewhere: escaping(
      (value, { before, after }) => {
        const opensComment = formsAcross(
          kind.preprocessed ? /\/[*/]/g : /\/\*/g,
          value.length > 2 ? `${value[0]} ${value.at(-1)}` : value,
          { before, after },
        )
        if (!opensComment && isSelfContained(value)) return value
        throw new Refusal(
          'its value would end the declaration or block, or open a string or comment; put it in quotes, or use @raw',
        )
      },
      { ...traits, isStyleValue: true },
    ),
  }
}
