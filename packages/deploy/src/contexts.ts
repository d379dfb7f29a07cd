import { type LanguageName, placeSpots, type Spot, type SyntaxContext } from '@envbake/bake'
import type { Span } from '@envbake/core'
import type { PlaceName } from './description.ts'

export type ContextOf<Kind extends SyntaxContext['kind']> = Extract<SyntaxContext, { kind: Kind }>

/** Has a language say where some spans of a text stand. Gives nothing if it cannot read the text. */
export function findContexts(text: string, spans: Span[], language: LanguageName): SyntaxContext[][] | undefined {
  const spots = spans.map(({ start, end }): Spot => ({ start, end, form: 'custom', claimed: true, contexts: [] }))
  const failure = placeSpots(text.replace(/^\uFEFF/, '\n'), spots, language)
  return failure ? undefined : spots.map((spot) => spot.contexts ?? [])
}

function isStringNode({ type, ...node }: ContextOf<'script'>['path']['node']): boolean {
  return type === 'TemplateElement' || (type === 'Literal' && 'value' in node && typeof node.value === 'string')
}

function placeOfContext(context: SyntaxContext, language: LanguageName, before: string): PlaceName | undefined {
  const markup = language === 'xml' ? 'xml' : 'html'
  switch (context.kind) {
    case 'script':
      if (context.path.node.type === 'TemplateElement' && context.path.parent?.key === 'quasi') return 'tagged-template'
      return isStringNode(context.path.node) && context.path.parent?.node.type !== 'JSXAttribute' ? 'string' : undefined
    case 'script-comment':
      return 'comment'
    case 'json': {
      const opener = context.text[context.holder.start]
      return opener === '"' ? 'json-string' : opener === "'" ? 'string' : opener === '/' ? undefined : 'json-value'
    }
    case 'style':
      if (context.token.endsWith('string-token')) return 'css-string'
      return context.token.endsWith('url-token') ? 'css-url' : context.token === 'comment' ? 'css-comment' : 'css-value'
    case 'attribute':
      return `${markup}-${context.quoted ? 'attribute' : 'unquoted'}`
    case 'text':
      return markup === 'html' && /<(?:pre|textarea|listing)\b[^<>]*>$/i.test(before) ? 'html-pre' : `${markup}-text`
    case 'cdata':
      return `${markup}-cdata`
    case 'raw-text':
      return `raw-${context.tag}`
    default:
      return undefined
  }
}

/** The places of these contexts, if the filler knows them all. `before` is the text of the file that leads up to it. */
export function placesOf(contexts: SyntaxContext[], language: LanguageName, before: string): PlaceName[] | undefined {
  if (language === 'text' || language === 'shell') return ['plain']
  const places = contexts.flatMap((context) => placeOfContext(context, language, before) ?? [])
  return places.length > 0 && places.length === contexts.length ? places : undefined
}
