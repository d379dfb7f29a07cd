import type { Span } from '@envbake/core'
import { embed } from '../embed.ts'
import { jsTokens, maskForTokens, templateExpression } from '../javascript/lexical.ts'
import { type Language, type Place, type Spot, spotCursor, Unreadable } from '../language.ts'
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
  enclose(place: Place): Place
}

const VUE_EXPRESSIONS: ExpressionSyntax = {
  opener: '{{',
  landmarks: new RegExp(`${BLOCKS}|<([\\w-]+)${IN_TAG}\\sv-pre\\b.*?</\\2|<[a-z]${IN_TAG}>|\\{\\{`, 'gis'),
  findEnd: (text, start) => text.indexOf('}}', start),
  // Vue looks for `}}` first and decodes entities afterwards.
  enclose: (place) => inEntities(markupPlaces({ component: true }).text, place),
}

const SVELTE_EXPRESSIONS: ExpressionSyntax = {
  opener: '{',
  landmarks: new RegExp(`${BLOCKS}|\\{`, 'gis'),
  findEnd(text, start) {
    // `{/if}` would read as the start of a regular expression.
    if (/^\/\w/.test(text.slice(start, start + 2))) return text.indexOf('}', start)
    let depth = 0
    let at = start
    for (const { type, value } of jsTokens()(text.slice(start))) {
      if (type === 'Punctuator' && value === '{') depth++
      if (type === 'Punctuator' && value === '}' && depth-- === 0) return at
      at += value.length
    }
    throw new Unreadable('Svelte', 'an expression is not closed', start - 1)
  },
  enclose: (place) => place,
}

export function vueComponent(kind: MarkupKind): Language {
  return component(kind, VUE_EXPRESSIONS)
}

export function svelteComponent(kind: MarkupKind): Language {
  return component(kind, SVELTE_EXPRESSIONS)
}

/** Expressions may hold `<`, `>` and quotes, so they are found first and hidden from the HTML tokenizer. */
function component(kind: MarkupKind, syntax: ExpressionSyntax): Language {
  const language: Language = (text, spots) => {
    const expressions = findExpressions(maskForTokens(text, spots), syntax)
    const upTo = spotCursor(spots)
    const inMarkup: (readonly Spot[])[] = []
    for (const { start, end } of expressions) {
      inMarkup.push(upTo(start))
      embed(templateExpression, text, [{ start, end, spots: upTo(end), enclose: syntax.enclose }])
    }
    placeInMarkup(text, [...inMarkup, upTo(text.length)].flat(), kind, language, expressions)
  }
  return language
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
