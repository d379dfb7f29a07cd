import type { Span } from '@envbake/core'
import { type Language, mask, type Spot, spotCursor } from './language.ts'
import { type Escape, escaping, type Place, Refusal } from './place.ts'

/** A word, a number, a path or a plain address: nothing that ends a string, or opens a tag or an expression. */
const NO_SYNTAX = /^[\p{L}\p{N}_.:/-]*$/u

/** A place whose escapes envbake does not know. A filter is the author's word on how a value is spelt there. */
export function unknownPlace(reason: string): Place {
  const keepIfPlain: Escape = (value, _around, { filter }) => {
    if (filter || NO_SYNTAX.test(value)) return value
    const cure = 'use a filter such as @json or @html, or @raw to write it as it is'
    throw new Refusal(`${reason}, so its value may hold only letters, digits and "_.:/-"; ${cure}`)
  }
  return escaping(keepIfPlain, { isSyntax: () => false })
}

export const IN_FOREIGN_PART: Place = unknownPlace("this part is another tool's code")
export const IN_RAW_ELEMENT: Place = unknownPlace('this element has no escapes')

/** The tags of EJS, Lodash and PHP. One that is not closed takes the rest, so that the text is searched only once. */
const SERVER_TAGS = /<%.*?(?:(%>)|$)|<\?(?:php|=).*?(?:(\?>)|$)/gs
/** Those of Handlebars, Jinja, Liquid and Vue. In a script or a style, two braces in a row are its own. */
const MUSTACHES = /<(?:script|style)[\s>].*?(?:<\/(?:script|style)|$)|\{\{.*?(?:(\}\})|$)|\{%.*?(?:(%\})|$)/gis

/** The matches of a pattern in which a group has caught the closer, and the spots inside them. */
export function findParts(pattern: RegExp, text: string, spots: Spot[]): { parts: Span[]; inside: Set<Spot> } {
  const parts = [...mask(text, spots).matchAll(pattern)]
    .filter((match) => match.slice(1).some(Boolean))
    .map(({ 0: written, index }) => ({ start: index, end: index + written.length }))
  const upTo = spotCursor(spots)
  return { parts, inside: new Set(parts.flatMap(({ start, end }) => upTo(end, start))) }
}

/** For a page that a template engine may read before the browser does. */
export function withForeignParts(page: Language): Language {
  return (text, spots) => {
    const { parts, inside } = findParts(SERVER_TAGS, text, spots)
    const masked = mask(text, parts)
    const others = spots.filter((spot) => !inside.has(spot))
    page(masked, others)
    const inMustaches = [...findParts(MUSTACHES, masked, others).inside].filter(({ place }) => place)
    for (const spot of [...inside, ...inMustaches]) {
      spot.place = IN_FOREIGN_PART
      // The filler must not take it for a place of HTML.
      spot.contexts?.splice(0)
    }
  }
}
