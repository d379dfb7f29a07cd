import { tokenizer } from '@csstools/css-tokenizer'
import { isBackslashed, isLegalComment, type Language, mask, spotCursor, Unreadable } from '../language.ts'
import type { Place } from '../place.ts'
import { withWordsIn } from '../words.ts'
import { type StyleKind, stylePlaces } from './places.ts'

interface Token {
  type: string
  start: number
  end: number
  /** A string, URL or comment that is not closed as it should be. */
  broken: boolean
}

/** CSS tokens, and the preprocessors' own comments, after each of which the tokenizer is started afresh. */
function* tokenize(text: string, kind: StyleKind): Generator<Token> {
  for (let start = 0; start < text.length; ) start = yield* tokenizeFrom(text, start, kind)
}

/** Returns the offset at which it stopped. */
function* tokenizeFrom(text: string, from: number, kind: StyleKind): Generator<Token, number> {
  const { preprocessed, commentsEndByIndent } = kind
  let broken = false
  const onParseError = (): void => {
    broken = true
  }
  const stream = tokenizer({ css: text.slice(from) }, { onParseError })
  for (let start = from; !stream.endOfFile(); ) {
    if (preprocessed && text.startsWith('//', start)) {
      const end = text.indexOf('\n', start) + 1 || text.length
      yield { type: 'line-comment', start, end, broken: false }
      return end
    }
    broken = false
    const [type, written] = stream.nextToken()
    const length = type === 'comment' && commentsEndByIndent ? indentedLength(text, start, written) : written.length
    yield { type, start, end: start + length, broken }
    start += length
    if (length < written.length) return start
  }
  return text.length
}

/** How much of a comment comes before the first line that is indented no deeper than its own. */
function indentedLength(text: string, start: number, comment: string): number {
  const indent = text.slice(text.lastIndexOf('\n', start) + 1, start).search(/\S|$/)
  const end = comment.search(new RegExp(`\\n[ \\t]{0,${indent}}[^\\s*]`))
  return end === -1 ? comment.length : end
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

export function css(kind: StyleKind = {}): Language {
  const { preprocessed = false, indented = false } = kind
  const language: Language = (text, allSpots) => {
    const spots = allSpots.filter(({ form }) => !kind.hostForms?.some((host) => host === form))
    if (spots.length === 0) return
    const places = stylePlaces(kind, (value) => isSelfContained(value, kind))
    const elsewhere = withWordsIn(language, places.elsewhere)
    const upTo = spotCursor(spots)
    const stringPlace = (quote: string | undefined): Place => (quote === '"' ? places.double : places.single)
    /** In `"#{f("a")}"`, what looks like the gap between two strings is the inside of a third. */
    let inInterpolation: Place | undefined
    const placeOf = ({ type, start, end }: Token): Place | undefined => {
      if (type.endsWith('string-token')) return stringPlace(text[start])
      if (type.endsWith('url-token')) return places.url
      if (type === 'comment') return isLegalComment(text.slice(start, end)) ? places.comment : undefined
      return type === 'line-comment' ? undefined : (inInterpolation ?? elsewhere)
    }
    let openBlocks = 0
    for (const token of tokenize(mask(text, spots), kind)) {
      const { type, start, end } = token
      if (type === '{-token') openBlocks++
      if (type === '}-token') openBlocks--
      if (type === 'string-token' && kind.preprocessed) {
        inInterpolation = /#\{[^}]*$/.test(text.slice(start, end)) ? stringPlace(text[start]) : undefined
      }
      const inside = upTo(end)
      const place = inside.length > 0 ? placeOf(token) : undefined
      for (const spot of inside) {
        if (!isBackslashed(text, spot.start)) spot.place = place
        spot.contexts?.push({ kind: 'style', text, spot, holder: token, token: type, preprocessed, indented })
      }
    }
    // A `${` that lacks its closer takes the block's.
    const suspect =
      openBlocks > 0 && spots.find(({ form, modifier, place }) => form === 'brace' && modifier && place === elsewhere)
    if (suspect)
      throw new Unreadable('CSS', 'a block is not closed, perhaps because a placeholder took its "}"', suspect.start)
  }
  return language
}
