import { LANGUAGES, type LanguageName, type Spot, type Step, Unreadable } from '@envbake/bake'
import type { Span } from '@envbake/core'
import type { PlaceName } from './gap.ts'

export type StepOf<Kind extends Step['kind']> = Extract<Step, { kind: Kind }>

/** Has a language say where some spans of a text stand. Gives nothing if it cannot read the text. */
export function findTrails(text: string, spans: readonly Span[], language: LanguageName): Step[][] | undefined {
  const spots = spans.map(
    ({ start, end }): Spot => ({
      start,
      end,
      form: 'custom',
      claimed: true,
      modifier: undefined,
      malformed: false,
      trail: [],
    }),
  )
  try {
    LANGUAGES[language].language(text.replace(/^\uFEFF/, '\n'), spots)
  } catch (error) {
    if (error instanceof Unreadable || error instanceof RangeError) return undefined
    throw error
  }
  return spots.map(({ trail = [] }) => trail)
}

function isStringNode({ type, ...node }: StepOf<'script'>['path']['node']): boolean {
  return type === 'TemplateElement' || (type === 'Literal' && 'value' in node && typeof node.value === 'string')
}

function placeOfStep(step: Step, language: LanguageName, before: string): PlaceName | undefined {
  const markup = language === 'xml' ? 'xml' : 'html'
  switch (step.kind) {
    case 'script':
      if (step.path.node.type === 'TemplateElement' && step.path.parent?.key === 'quasi') return 'tagged-template'
      return isStringNode(step.path.node) && step.path.parent?.node.type !== 'JSXAttribute' ? 'string' : undefined
    case 'script-comment':
      return 'comment'
    case 'json': {
      const opener = step.text[step.holder.start]
      return opener === '"' ? 'json-string' : opener === "'" ? 'string' : opener === '/' ? undefined : 'json-value'
    }
    case 'style':
      if (step.token.endsWith('string-token')) return 'css-string'
      return step.token.endsWith('url-token') ? 'css-url' : step.token === 'comment' ? 'css-comment' : 'css-value'
    case 'attribute':
      return `${markup}-${step.quoted ? 'attribute' : 'unquoted'}`
    case 'text':
      return markup === 'html' && /<(?:pre|textarea|listing)\b[^<>]*>$/i.test(before) ? 'html-pre' : `${markup}-text`
    case 'cdata':
      return `${markup}-cdata`
    case 'raw-text':
      return `raw-${step.tag}`
    default:
      return undefined
  }
}

/** The places of a trail, if the filler knows them all. `before` is the text of the file that leads up to it. */
export function placesOf(trail: readonly Step[], language: LanguageName, before: string): PlaceName[] | undefined {
  if (language === 'text' || language === 'shell') return ['plain']
  const places = trail.flatMap((step) => placeOfStep(step, language, before) ?? [])
  return places.length > 0 && places.length === trail.length ? places : undefined
}

export function textBefore(text: string, offset: number): string {
  return text.slice(Math.max(0, offset - 500), offset)
}
