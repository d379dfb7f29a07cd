import type { JSXToken, Token } from 'js-tokens'
import jsTokens from 'js-tokens'
import { isBackslashed, mask, type Spot, spotCursor } from '../language.ts'
import type { Place } from '../place.ts'
import { CODE, commentPlace, RAW_TEMPLATE, stringPlace, TEMPLATE } from './places.ts'

/** A mask that reads as an identifier. */
export function identifierMask(length: number): string {
  return '$'.padEnd(length, '_')
}

/**
 * Places the spots by tokens alone. Says whether those places are certain: they are not if a spot lies in code, or after
 * JSX or something that the tokenizer does not know, since only a parser can tell what those are.
 */
export function placeByTokens(text: string, spots: Spot[], jsx: boolean): boolean {
  const upTo = spotCursor(spots)
  const lastStart = spots.at(-1)?.start ?? 0
  let certain = !text.includes('String.raw')
  let hasGuessed = false
  let end = 0
  for (const token of jsx ? jsTokens(text, { jsx }) : jsTokens(text)) {
    const start = end
    end += token.value.length
    certain &&= !isDoubtful(token)
    hasGuessed ||= isGuess(token, jsx)
    if (jsx && !certain) break
    for (const spot of upTo(end)) {
      const place = placeOf(token, text.endsWith('String.raw', start))
      spot.contexts?.push({ kind: 'expression', text, spot, holder: { start, end } })
      const runsOn = spot.end > end && !(place === TEMPLATE && spot.form === 'brace')
      if (place === CODE || token.type === 'RegularExpressionLiteral' || runsOn) certain = false
      if (place === CODE) spot.place = spot.form === 'bare' || spot.malformed ? undefined : CODE
      else spot.place = isBackslashed(text, spot.start) ? undefined : place
    }
    // The rest of the file matters only because it may prove a guess wrong.
    if (end > lastStart && !hasGuessed) break
  }
  return certain
}

function isDoubtful(token: Token | JSXToken): boolean {
  return token.type === 'JSXPunctuator' || token.type === 'Invalid' || ('closed' in token && !token.closed)
}

/** Without the grammar, a tokenizer can only guess whether a `/` starts a RegExp, or a `<` a tag. */
function isGuess({ type, value }: Token | JSXToken, jsx: boolean): boolean {
  return type === 'Punctuator' ? value[0] === '/' || (jsx && value[0] === '<') : type === 'RegularExpressionLiteral'
}

function placeOf({ type, value }: Token | JSXToken, isRaw: boolean): Place | undefined {
  if (type === 'StringLiteral') return stringPlace(value[0])
  if (type.includes('Template')) return isRaw ? RAW_TEMPLATE : TEMPLATE
  if (type.endsWith('LineComment')) return commentPlace(value)
  return type === 'HashbangComment' || type === 'RegularExpressionLiteral' ? undefined : CODE
}

export function maskForTokens(text: string, spots: readonly Spot[]): string {
  const confusing = spots.filter(({ form }) => form === 'angle' || form === 'custom')
  return mask(text, confusing, identifierMask)
}
