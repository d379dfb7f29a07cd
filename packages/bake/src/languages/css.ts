import type { Form } from '@envbake/core'
import { lazy } from '../lazy.ts'
import {
  escaping,
  formsAcross,
  isBackslashed,
  isLegalComment,
  type Language,
  mask,
  type Place,
  Refusal,
  spotCursor,
} from './language.ts'

const tokenizer = lazy<typeof import('@csstools/css-tokenizer')>('@csstools/css-tokenizer')

interface StyleKind {
  /** `//` starts a comment, and `#{...}` or `@{...}` in a string is code. */
  preprocessed?: boolean
  /** A line break ends a declaration. */
  indented?: boolean
  hostForms?: readonly Form[]
}

interface Token {
  type: string
  start: number
  end: number
  /** A string, URL or comment that is not closed as it should be. */
  broken: boolean
}

/** CSS tokens, and the preprocessors' line comments, at which the tokenizer is started afresh. */
function* tokenize(text: string, { preprocessed }: StyleKind): Generator<Token> {
  for (let base = 0; base < text.length; ) {
    let broken = false
    const onParseError = (): void => {
      broken = true
    }
    const stream = tokenizer().tokenizer({ css: text.slice(base) }, { onParseError })
    let start = base
    while (!stream.endOfFile() && !(preprocessed && text.startsWith('//', start))) {
      broken = false
      const [type, written] = stream.nextToken()
      const end = start + written.length
      yield { type, start, end, broken }
      start = end
    }
    if (!text.startsWith('//', start)) return
    base = text.indexOf('\n', start) + 1 || text.length
    yield { type: 'line-comment', start, end: base, broken: false }
  }
}

function hexEscape(character: string): string {
  if (character === '\0') throw new Refusal('CSS cannot hold a NUL character')
  return /["'\\]/.test(character) ? `\\${character}` : `\\${character.charCodeAt(0).toString(16)} `
}

const CLOSERS: Record<string, string> = { 'function-token': ')-token', '(-token': ')-token', '[-token': ']-token' }

/** Whether a value leaves the declaration, the block and the brackets around it as they are. */
function isSelfContained(value: string, kind: StyleKind): boolean {
  const expected: string[] = []
  for (const { type, broken } of tokenize(value, kind)) {
    if (broken || /^(semicolon|[{}]|bad-|line-comment)/.test(type)) return false
    const closer = CLOSERS[type]
    if (closer) expected.push(closer)
    else if (/^[)\]]/.test(type) && expected.pop() !== type) return false
  }
  return (
    expected.length === 0 && !(kind.indented && /[\r\n]/.test(value)) && !(kind.preprocessed && /[#@]\{/.test(value))
  )
}

function placesFor(kind: StyleKind): Record<'single' | 'double' | 'url' | 'comment' | 'elsewhere', Place> {
  const traits = { hostForms: kind.hostForms ?? [] }
  const escapeEach = (unsafe: string): Place => {
    const pattern = new RegExp(`[\\\\\\0-\\x1F\\x7F${unsafe}${kind.preprocessed ? '{' : ''}]`, 'g')
    return escaping((value) => value.replace(pattern, hexEscape), { ...traits, lessThan: '\\3c ' })
  }
  return {
    single: escapeEach("'"),
    double: escapeEach('"'),
    url: escapeEach(`"'() `),
    comment: escaping((value, around) => {
      if (!formsAcross(/\*\//g, value, around)) return value
      throw new Refusal('its value would end the comment; move it out of the comment, or use @raw')
    }, traits),
    elsewhere: escaping((value, { before, after }) => {
      const opensComment = formsAcross(
        kind.preprocessed ? /\/[*/]/g : /\/\*/g,
        value.length > 2 ? `${value[0]} ${value.at(-1)}` : value,
        { before, after },
      )
      if (!opensComment && isSelfContained(value, kind)) return value
      throw new Refusal(
        'its value would end the declaration or block, or open a string or comment; put it in quotes, or use @raw',
      )
    }, traits),
  }
}

export function css(kind: StyleKind = {}): Language {
  return (text, allSpots) => {
    const spots = allSpots.filter(({ form }) => !kind.hostForms?.some((host) => host === form))
    if (spots.length === 0) return
    const places = placesFor(kind)
    const upTo = spotCursor(spots)
    const placeOf = ({ type, start, end }: Token): Place | undefined => {
      if (type.endsWith('string-token')) return text[start] === '"' ? places.double : places.single
      if (type.endsWith('url-token')) return places.url
      if (type === 'comment') return isLegalComment(text.slice(start, end)) ? places.comment : undefined
      return type === 'line-comment' ? undefined : places.elsewhere
    }
    for (const token of tokenize(mask(text, spots), kind)) {
      const inside = upTo(token.end)
      const place = inside.length > 0 ? placeOf(token) : undefined
      for (const spot of inside) if (!isBackslashed(text, spot.start)) spot.place = place
    }
  }
}
