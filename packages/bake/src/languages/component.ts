import type { Span } from '@envbake/core'
import { embed } from './embed.ts'
import { jsTokens, maskForTokens, templateExpression } from './js-lexical.ts'
import { type Language, type Place, type Spot, spotCursor, Unreadable } from './language.ts'
import { type MarkupKind, placeInMarkup } from './markup.ts'
import { inEntities, markupPlaces } from './markup-places.ts'

/** How a framework writes expressions in its markup. */
interface ExpressionSyntax {
  opener: string
  /** Where the expression whose code starts at `start` ends; -1 if it does not. */
  findEnd(text: string, start: number): number
  enclose(place: Place): Place
}

export const VUE_EXPRESSIONS: ExpressionSyntax = {
  opener: '{{',
  findEnd: (text, start) => text.indexOf('}}', start),
  // Vue looks for `}}` first and decodes entities afterwards.
  enclose: (place) => inEntities(markupPlaces({ component: true }).text, place),
}

export const SVELTE_EXPRESSIONS: ExpressionSyntax = {
  opener: '{',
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

/** Expressions may hold `<`, `>` and quotes, so they are found first and hidden from the HTML tokenizer. */
export function component(kind: MarkupKind, syntax: ExpressionSyntax): Language {
  return (text, spots) => {
    const expressions = findExpressions(maskForTokens(text, spots), syntax)
    const upTo = spotCursor(spots)
    const inMarkup: (readonly Spot[])[] = []
    for (const { start, end } of expressions) {
      inMarkup.push(upTo(start))
      embed(templateExpression, text, [{ start, end, spots: upTo(end), enclose: syntax.enclose }])
    }
    placeInMarkup(text, [...inMarkup, upTo(text.length)].flat(), kind, expressions)
  }
}

function findExpressions(text: string, { opener, findEnd }: ExpressionSyntax): Span[] {
  const blockOrBrace = /<!--.*?(?:-->|$)|<(script|style|i18n)(?=[\s>])(?:[^>]*\/>|.*?(?:<\/\1|$))|\{/gis
  const expressions: Span[] = []
  for (let match = blockOrBrace.exec(text); match; match = blockOrBrace.exec(text)) {
    if (!text.startsWith(opener, match.index)) continue
    const start = match.index + opener.length
    const end = findEnd(text, start)
    if (end === -1) break
    expressions.push({ start, end })
    blockOrBrace.lastIndex = end
  }
  return expressions
}
