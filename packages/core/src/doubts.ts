import type { UnsetPolicy } from './dialects.ts'
import type { Finding } from './errors.ts'
import type { Placeholder, Substring } from './nodes.ts'
import { countCharacters } from './operators.ts'

// Placeholders that are valid, but were most likely written for another tool or cut short by mistake.

export interface Circumstances {
  /** The text that the placeholder's offsets point into. */
  source: string
  unset: UnsetPolicy
}

type Doubt = [code: string, message: string]

/** The objection to a placeholder that has an operator, given its variable's value. */
export function doubtAbout(
  placeholder: Placeholder,
  value: string | undefined,
  given: Circumstances,
): Finding | undefined {
  const { source, unset } = given
  const { name, form, operation, start, end } = placeholder
  let doubt: Doubt | undefined
  if (operation && 'word' in operation) {
    if (form === 'angle' && closesEarly(source.slice(operation.span.start, operation.span.end))) {
      const cure = `write "\\>" for a plain one, or use the brace form \${${name}…}`
      doubt = ['early-close', `${name}: a ">" in this placeholder's code seems to close it early; ${cure}`]
    }
  } else if (operation?.kind === 'substring' && !/^[^:]*: *\(/.test(source.slice(start, end))) {
    doubt = doubtOffset(name, operation, value, unset)
  }
  return doubt && { code: doubt[0], message: doubt[1], variable: name, start, end }
}

/** For a style's value, where Prettier turns the default `:-3` into the offset `: -3`. */
export function doubtAboutSpacedOffset(placeholder: Placeholder, source: string): Finding | undefined {
  const { name, form, operation, start, end } = placeholder
  const [, signed] = (operation?.kind === 'substring' && /^[^:]*: +([-+]\d+) *.$/.exec(source.slice(start, end))) || []
  if (!signed) return undefined
  const colonless = form === 'angle' ? `$<${name}${signed}>` : `\${${name}${signed}}`
  const message =
    `${name}: ": ${signed}" is an offset, but a formatter may have made it of ":${signed}"; ` +
    `for a default, write ${colonless} or declare the default; for an offset, write ":(${signed})"`
  return { code: 'offset-or-default', message, variable: name, start, end }
}

/** Spring writes a default as `${PORT:8080}`. An offset in parentheses cannot be one. */
function doubtOffset(name: string, range: Substring, value: string | undefined, unset: UnsetPolicy): Doubt | undefined {
  const { offset, length } = range
  const rest = length === undefined ? '' : `:${length}`
  const cure = `for a default, write ":-${offset}${rest}"; for an offset, write ":(${offset})${rest}"`
  if (value === undefined) {
    if (offset < 0 || length !== undefined || unset !== 'empty') return undefined
    return ['offset-past-end', `${name} is not set, so the offset ${offset} is past the end and gives nothing; ${cure}`]
  }
  // An empty rest of a text may well be meant, but hardly that of a number.
  const isPast = offset > countCharacters(value) || (offset === value.length && /^\d+$/.test(value))
  if (!isPast) return undefined
  return ['offset-past-end', `${name}: the offset ${offset} is past the end of its value, and gives nothing; ${cure}`]
}

/** Whether an angle form's word, as written, stops in the middle of some code. */
function closesEarly(word: string): boolean {
  const isBeforeArrow = /[\s)]=$/.test(word.slice(-2))
  const isInCall = /[\s=-]/.test(word.slice(-1)) && word.lastIndexOf('(') > word.lastIndexOf(')')
  if (isBeforeArrow || (isInCall && /[\w$] ?\(/.test(word) && !/[(,]\s*$/.test(word.slice(-20)))) return true
  if (!word.includes('<') || word.endsWith('>')) return false
  const isInScript = [...word.matchAll(/<(\/?)(?:script|style)\b/gi)].at(-1)?.[1] === ''
  // There a tag's `<` has paired with the `>` of an arrow or a comparison, so its own `>` closed the placeholder.
  const isInTag = /^<[a-z][\w-]*\s[^>]*=\s*["'][^"'>]*(?<!\\)>[^>]*["']\s*\/?$/i.test(word.slice(word.lastIndexOf('<')))
  return isInScript || isInTag
}
