import { decodeHTMLAttribute } from 'entities/decode'
import { embed } from '../embed.ts'
import type { Language } from '../language.ts'
import type { MarkupKind } from '../markup/markup.ts'
import { inEntities, inRawText, markupPlaces } from '../markup/places.ts'
import { AS_IS, type Place, within } from '../place.ts'
import type { Reader } from './reader.ts'
import { type Attribute, endOfRawText, type Tag } from './tags.ts'

/** Braces get entities too, so that no value opens an expression. */
export const MARKUP = markupPlaces({ component: true })

/** In Markdown, a blank line would end the tag, and a bar the cell of a table. */
export const QUOTED: Place = markupPlaces({ component: true, inMarkdown: true }).quoted

/** Places the value of an attribute that reaches the browser as it is written. */
export function readHtmlValue(
  reader: Reader,
  { name, quote, start, end }: Attribute,
  html: MarkupKind,
  quoted = QUOTED,
  outer = AS_IS,
): void {
  const language = html.attributeLanguage(name)
  if (!language)
    reader.placeUpTo(end, within(outer, quote ? { ...quoted, quote } : MARKUP.wholeUnquoted({ start, end })))
  else {
    const enclose = (place: Place): Place => inEntities(within(outer, quote ? quoted : MARKUP.unquoted), place)
    embed(language, reader.text, [{ ...reader.take(end), decode: decodeHTMLAttribute, enclose }])
  }
}

/** Places the content of a `<script>` or a `<style>`. */
export function readRawText(reader: Reader, tag: Tag, language: Language): void {
  const enclose = (place: Place): Place => inRawText(tag.name, place)
  embed(language, reader.text, [{ ...reader.take(endOfRawText(reader, tag)), enclose }])
}
