import type { JSXToken, Token } from 'js-tokens'
import jsTokens from 'js-tokens'
import { isBackslashed, mask, type Place, type Spot } from '../language.ts'
import { CODE, commentPlace, RAW_TEMPLATE, stringPlace, TEMPLATE } from './places.ts'

/** The token in which a spot starts. */
interface Holder {
  spot: Spot
  token: Token | JSXToken
  end: number
}

/** A mask that reads as an identifier. */
export function identifierMask(length: number): string {
  return '$'.padEnd(length, '_')
}

/**
 * Places the spots by tokens alone. Says whether those places are certain: they are not if a spot lies in code, or after
 * JSX or something that the tokenizer does not know, since only a parser can tell what those are.
 */
export function placeByTokens(text: string, spots: Spot[], jsx: boolean): boolean {
  const { holders, isSure } = findHolders(text, spots, jsx)
  let certain = isSure && !text.includes('String.raw')
  for (const { spot, token, end } of holders) {
    const place = placeOf(token, text.endsWith('String.raw', end - token.value.length))
    spot.contexts?.push({ kind: 'expression', text, spot, holder: { start: end - token.value.length, end } })
    const isInterpolation = place === TEMPLATE && spot.form === 'brace'
    if (place === CODE || token.type === 'RegularExpressionLiteral' || (spot.end > end && !isInterpolation))
      certain = false
    if (place === CODE) spot.place = spot.form === 'bare' || spot.malformed ? undefined : CODE
    else spot.place = isBackslashed(text, spot.start) ? undefined : place
  }
  return certain
}

function findHolders(text: string, spots: Spot[], jsx: boolean): { holders: Holder[]; isSure: boolean } {
  const holders: Holder[] = []
  let spot = spots[0]
  let isSure = true
  let hasGuessed = false
  let end = 0
  for (const token of jsx ? jsTokens(text, { jsx }) : jsTokens(text)) {
    end += token.value.length
    isSure &&= !isDoubtful(token)
    hasGuessed ||= isGuess(token, jsx)
    if (jsx && !isSure) break
    while (spot && spot.start < end) spot = spots[holders.push({ spot, token, end })]
    // The rest of the file matters only because it may prove a guess wrong.
    if (!spot && !hasGuessed) break
  }
  return { holders, isSure }
}

function isDoubtful(token: Token | JSXToken): boolean {
  return token.type === 'JSXPunctuator' || token.type === 'Invalid' || ('closed' in token && !token.closed)
}

/** Without the grammar, a tokenizer can only guess whether a `/` starts a RegExp, or a `<` a tag. */
function isGuess({ type, value }: Token | JSXToken, jsx: boolean): boolean {
  return type === 'Punctuator' ? value[0] === '/' || (jsx && value[0] === '<') : type === 'RegularExpressionLiteral'
}

function placeOf({ type, value }: Token | JSXToken, isRaw: boolean): Place | undefined {
  switch (type) {
    case 'StringLiteral':
      return stringPlace(value[0])
    case 'NoSubstitutionTemplate':
    case 'TemplateHead':
    case 'TemplateMiddle':
    case 'TemplateTail':
      return isRaw ? RAW_TEMPLATE : TEMPLATE
    case 'SingleLineComment':
    case 'MultiLineComment':
      return commentPlace(value)
    case 'HashbangComment':
    case 'RegularExpressionLiteral':
      return undefined
    default:
      return CODE
  }
}

export function maskForTokens(text: string, spots: readonly Spot[]): string {
  return mask(
    text,
    spots.filter(({ form }) => form === 'angle' || form === 'custom'),
    identifierMask,
  )
}
