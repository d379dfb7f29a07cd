import type { Span } from '@envbake/core'
import { decodeHTML } from 'entities/decode'
import jsTokens from 'js-tokens'
import { embed } from '../embed.ts'
import { identifierMask, maskForTokens } from '../javascript/lexical.ts'
import { type Language, mask, type Spot, spotCursor, Unreadable } from '../language.ts'
import type { Place } from '../place.ts'
import { svelteExpression, vueExpression } from './expressions.ts'
import { type MarkupKind, placeInMarkup } from './markup.ts'
import { inEntities, markupPlaces } from './places.ts'

const BLOCKS = String.raw`<!--.*?(?:-->|$)|<(script|style|i18n)(?=[\s>])(?:[^>]*/>|.*?(?:</\1|$))`
const IN_TAG = `(?:"[^"]*"|'[^']*'|[^<>"'])*?`

/** How a framework writes expressions in its markup. */
interface ExpressionSyntax {
  opener: string
  /** Matches the opener, and the markup in which it opens nothing. */
  landmarks: RegExp
  /** Where the expression whose code starts at `start` ends; -1 if it does not. */
  findEnd(text: string, start: number): number
  language: Language
  decode?(text: string): string
  enclose?(place: Place): Place
  /** `$NAME` reads the store in the variable `NAME`. */
  hasStores: boolean
}

export const VUE_EXPRESSIONS: ExpressionSyntax = {
  opener: '{{',
  landmarks: new RegExp(`${BLOCKS}|<([\\w-]+)${IN_TAG}\\sv-pre\\b.*?</\\2|<[a-z]${IN_TAG}>|\\{\\{`, 'gis'),
  findEnd: (text, start) => text.indexOf('}}', start),
  language: vueExpression,
  hasStores: false,
  // Vue looks for `}}` first and decodes entities afterwards.
  decode: decodeHTML,
  enclose: (place) => inEntities(markupPlaces({ component: true }).text, place),
}

export const SVELTE_EXPRESSIONS: ExpressionSyntax = {
  opener: '{',
  landmarks: new RegExp(`${BLOCKS}|\\{`, 'gis'),
  findEnd(text, start) {
    // `{/if}` would read as the start of a regular expression.
    if (/^\/\w/.test(text.slice(start, start + 2))) return text.indexOf('}', start)
    let depth = 0
    let at = start
    for (const { type, value } of jsTokens(text.slice(start))) {
      if (type === 'Punctuator' && value === '{') depth++
      if (type === 'Punctuator' && value === '}' && depth-- === 0) return at
      at += value.length
    }
    throw new Unreadable('Svelte', 'an expression is not closed', start - 1)
  },
  language: svelteExpression,
  hasStores: true,
}

export function component(kind: MarkupKind, syntax: ExpressionSyntax): Language {
  const { decode, enclose } = syntax
  // Expressions may hold `<`, `>` and quotes, so they are found first and hidden from the HTML tokenizer.
  const read: Language = (text, spots) => {
    const expressions = findExpressions(maskForTokens(text, spots), syntax)
    const upTo = spotCursor(spots)
    const inMarkup: (readonly Spot[])[] = []
    for (const { start, end } of expressions) {
      inMarkup.push(upTo(start))
      embed(syntax.language, text, [{ start, end, spots: upTo(end), decode, enclose }])
    }
    placeInMarkup(text, [...inMarkup, upTo(text.length)].flat(), kind, read, expressions)
  }

  // Scripts and expressions are read one by one, but a name that one of them binds is the component's own in all.
  return (text, spots) => {
    read(text, spots)
    const nameOf = ({ start, end }: Span): string => text.slice(start, end).replace('$', '')
    const literals = spots.filter(({ form, declared, place }) => form === 'bare' && declared && place?.isCode)
    if (literals.length === 0) return
    const stores = syntax.hasStores ? findWords(text, new Set(literals.map(nameOf))) : []
    const placeholders = spots.filter(
      ({ form, place }) => form !== 'bare' && place && !place.hostForms?.some((host) => host === form),
    )
    if (stores.length > 0) read(mask(text, placeholders, identifierMask), stores)
    const namesBoundBy = (list: Spot[]): Set<string> => new Set(list.filter(({ binds }) => binds).map(nameOf))
    const [ownNames, storeNames] = [namesBoundBy(spots), namesBoundBy(stores)]
    for (const spot of literals) {
      spot.readsStore = storeNames.has(nameOf(spot))
      if (spot.readsStore || ownNames.has(nameOf(spot))) spot.place = undefined
    }
  }
}

/** Each `NAME` that may be an identifier, as a spot of which the languages will say whether it binds. */
function findWords(text: string, names: ReadonlySet<string>): Spot[] {
  const pattern = new RegExp(`(?<![\\w$<]|</)(?:${[...names].join('|')})(?![\\w$])`, 'g')
  const traits = { form: 'bare', claimed: true, declared: true } as const
  return [...text.matchAll(pattern)].map(({ 0: name, index }) => ({
    ...traits,
    start: index,
    end: index + name.length,
  }))
}

function findExpressions(text: string, { opener, landmarks, findEnd }: ExpressionSyntax): Span[] {
  const landmark = new RegExp(landmarks)
  const expressions: Span[] = []
  for (let match = landmark.exec(text); match; match = landmark.exec(text)) {
    if (!text.startsWith(opener, match.index)) continue
    const start = match.index + opener.length
    const end = findEnd(text, start)
    if (end === -1) break
    expressions.push({ start, end })
    landmark.lastIndex = end
  }
  return expressions
}
