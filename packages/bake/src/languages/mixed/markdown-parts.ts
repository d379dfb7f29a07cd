import type { Span } from '@envbake/core'
import { lazy } from '../../lazy.ts'
import { MAX_NESTING, TooDeep } from '../language.ts'
import type { Place } from '../place.ts'
import { AUTOLINK, codeBlockPlace, inlineCodePlace } from './markdown-places.ts'

const micromark = lazy<Pick<typeof import('micromark'), 'parse' | 'postprocess' | 'preprocess'>>('./micromark.cjs')
/** micromark's time grows faster than the depth of quotes and lists. */
const TOO_DEEP = new RegExp(String.raw`^(?:[ \t]*(?:>|(?:[-+*]|\d+[.)])[ \t])){${MAX_NESTING + 1}}`, 'm')

/** A stretch of Markdown that is not plain prose. Code and autolinks have a place, which every dialect shares. */
export interface MarkdownPart extends Span {
  kind: 'code-block' | 'inline-code' | 'autolink' | 'html' | 'address' | 'image'
  place?: Place
}

/** The parts in the order of the text, none inside another. `disabled` names constructs of micromark. */
export function findMarkdownParts(text: string, disabled: readonly string[] = []): MarkdownPart[] {
  if (TOO_DEEP.test(text)) throw new TooDeep(text.search(TOO_DEEP))
  const { parse, postprocess, preprocess } = micromark()
  // Emphasis changes no escape.
  const parser = parse({ extensions: [{ disable: { null: ['attention', ...disabled] } }] })
  const events = postprocess(parser.document().write(preprocess()(text, undefined, true)))
  const linesWithBar = text.split('\n').map((line) => line.includes('|'))
  const parts: MarkdownPart[] = []
  /** What stands before the code on its line, with a list's markers as spaces. */
  const indentAt = (offset: number): string =>
    text
      .slice(text.lastIndexOf('\n', offset) + 1, offset)
      .replace(/[^\t>]/g, ' ')
      .replace(/>$/, '> ')
  let fenced: Place | undefined
  let inImage = false
  for (const [event, { type, start: from, end: to }] of events) {
    const span = { start: from.offset, end: to.offset }
    if (type === 'image') inImage = event === 'enter'
    if (event === 'exit' || span.start < (parts.at(-1)?.end ?? 0)) continue
    if (type === 'codeFencedFenceSequence')
      fenced = codeBlockPlace(indentAt(span.start), text.slice(span.start, span.end))
    if (type === 'codeIndented') fenced = undefined
    if (type === 'codeFlowValue')
      parts.push({ ...span, kind: 'code-block', place: fenced ?? codeBlockPlace(indentAt(span.start)) })
    if (type === 'codeText')
      parts.push({ ...span, kind: 'inline-code', place: inlineCodePlace(linesWithBar[from.line - 1] === true) })
    if (type === 'autolink') parts.push({ ...span, kind: 'autolink', place: AUTOLINK })
    if (type === 'htmlFlowData' || type === 'htmlTextData') parts.push({ ...span, kind: 'html' })
    if (/^(?:resource|definition)(?:Destination|Title)$|^codeFencedFenceInfo$/.test(type))
      parts.push({ ...span, kind: 'address' })
    if (type === 'labelText' && inImage) parts.push({ ...span, kind: 'image' })
  }
  return parts
}
