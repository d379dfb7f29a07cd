import type { Span } from '@envbake/core'
import { WORD_ONLY } from '../place.ts'
import type { Reader } from './reader.ts'

export interface Tag {
  /** As written. Empty for a fragment. */
  name: string
  /** By their names in lower case. An expression counts as empty. */
  attributes: Map<string, string>
  selfClosing: boolean
}

export interface Attribute extends Span {
  name: string
  /** Empty if the value has none. The span lies inside the quotes. */
  quote: string
}

/** Each is called with the reader at the start of its part, and moves it to the end. */
export interface TagParts {
  value(attribute: Attribute, tag: Tag): void
  /** What stands between two braces. */
  expression(): void
}

export const TAG_START = /<(?=[A-Za-z_$>])([^\s/>{]*)/y
const PART = /\s*(?:(\/?>)|\/\*.*?\*\/|\/\/[^\n]*|(\{)|([^\s=>{/]+)(\s*=\s*)?|.)/sy
const VALUE = /"([^"]*)"|'([^']*)'|`((?:\\.|[^`\\])*)`|([^\s>{][^\s>]*)/sy

/** Reads the opening tag that starts here. */
export function readTag(reader: Reader, parts: TagParts): Tag {
  const [opener = '<', name = ''] = reader.look(TAG_START) ?? []
  const tag: Tag = { name, attributes: new Map(), selfClosing: false }
  reader.placeUpTo(reader.at + opener.length, WORD_ONLY)
  for (let part = reader.look(PART); part; part = reader.look(PART)) {
    const [written, end, brace, attribute, equals] = part
    reader.placeUpTo(reader.at + written.length, attribute ? WORD_ONLY : undefined)
    if (end) return { ...tag, selfClosing: end === '/>' }
    if (brace) parts.expression()
    if (attribute) tag.attributes.set(attribute.toLowerCase(), '')
    if (attribute && equals) readValue(reader, attribute.toLowerCase(), tag, parts)
  }
  return tag
}

function readValue(reader: Reader, name: string, tag: Tag, parts: TagParts): void {
  const match = reader.look(VALUE)
  if (!match) return
  const quote = match[4] === undefined ? match[0].charAt(0) : ''
  const start = reader.at + quote.length
  const end = reader.at + match[0].length - quote.length
  tag.attributes.set(name, reader.text.slice(start, end).trim().toLowerCase())
  reader.at = start
  parts.value({ name, quote, start, end }, tag)
  reader.at = end + quote.length
}

/** Where the content of an element ends that holds no tags. */
export function endOfRawText(reader: Reader, { name }: Tag): number {
  const closer = new RegExp(`</${name.replace(/\W/g, '\\$&')}[\\s>]`, 'gi')
  return reader.look(closer)?.index ?? reader.text.length
}
