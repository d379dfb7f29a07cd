import { decodeHTML } from 'entities/decode'
import type { Language, Spot } from '../language.ts'
import { mask, placeUnlessEscaped, spotCursor, withoutDollarsBeforeTags } from '../language.ts'
import { type MarkupKind, markup } from '../markup/markup.ts'
import { AS_IS, escaping, formsAcross, type Place, Refusal, type Surroundings, within } from '../place.ts'
import { findParts, IN_FOREIGN_PART } from '../unknown.ts'
import { withWordsIn } from '../words.ts'
import { withFrontMatter, withoutFrontMatter } from './front-matter.ts'
import { findMarkdownParts, type MarkdownPart } from './markdown-parts.ts'
import { ADDRESS, AUTOLINK, PROSE, SNIPPET_CURE, SVELTE_PROSE } from './markdown-places.ts'

/** What one tool makes of Markdown. */
interface Dialect {
  places: Record<'prose' | 'address' | 'image', Place>
  /** The constructs of micromark that the tool lacks. */
  disabled?: string[]
  /** Set if the result is a component, in which braces hold code. Says whether it would read a value in inline code. */
  readsInCode?(value: string, around: Surroundings): boolean
}

export const FOR_ASTRO: Dialect = { places: { prose: PROSE, address: ADDRESS, image: PROSE } }

/** Most tools decode entities before Vue reads the page, so a comment keeps two braces apart. */
const APART = escaping((value) => value.replace(/&#123;(?=&#123;)/g, '$&<!---->'))
const WITHOUT_ENTITIES = escaping((value) => {
  if (!/&#\d+;/.test(value)) return value
  throw new Refusal(`markdown-it drops the signs in an image's text; write <img alt="…">, or use @raw`)
})

export const FOR_VUE: Dialect = {
  places: { prose: within(APART, PROSE), address: ADDRESS, image: within(WITHOUT_ENTITIES, PROSE) },
  readsInCode: (value, around) => formsAcross(/\{\{/g, value, around),
}

export const FOR_MDSVEX: Dialect = {
  places: { prose: SVELTE_PROSE, address: SVELTE_PROSE, image: SVELTE_PROSE },
  disabled: ['codeIndented'],
  readsInCode: (value) => decodeHTML(value) !== value,
}

const CODE_ELEMENTS = /<(?:pre|code)[\s>].*?(?:(<\/(?:pre|code))|$)/gis
const SCRIPT_ELEMENTS = /<(?:script|style)[\s>].*?(?:(<\/(?:script|style))|$)/gis
const BRACES = /\{.*?(?:(\})|\n\s*\n|$)/gs

/** The text with blanks in place of all but its HTML. */
function htmlOf(text: string, parts: readonly MarkdownPart[]): string {
  let html = ''
  for (const { kind, start, end } of parts)
    if (kind === 'html') html += text.slice(html.length, start).replace(/[^\n]/g, ' ') + text.slice(start, end)
  return html.padEnd(text.length)
}

/** For a file that is baked as text: gives a place only to the spots in its code. */
export function markdownSnippets(text: string, spots: Spot[]): void {
  if (spots.length === 0) return
  const parts = findMarkdownParts(withoutFrontMatter(mask(text, spots)))
  const upTo = spotCursor(spots)
  const inCode = parts.flatMap((part) => (part.place?.isSnippet ? upTo(part.end, part.start) : []))
  const inElements = findParts(CODE_ELEMENTS, htmlOf(text, parts), spots).inside
  for (const spot of [...inCode, ...inElements]) spot.place = { ...AS_IS, isSnippet: true }
}

/** `html` tells what is in scripts, styles and attributes. */
export function markdown(html: MarkupKind, { places, disabled, readsInCode }: Dialect): Language {
  const page = markup({ ...html, inMarkdown: true })
  const body: Language = (text, allSpots) => {
    const spots = withoutDollarsBeforeTags(text, allSpots)
    const parts = findMarkdownParts(mask(text, spots), disabled)
    const htmlText = htmlOf(text, parts)
    const upTo = spotCursor(spots)
    const inHtml = new Set<Spot>()
    for (const { kind, start, end, place } of parts) {
      placeUnlessEscaped(text, upTo(start), prose)
      for (const spot of upTo(end)) {
        // `<$<URL>>` has the look of a tag until it is filled.
        const fillsTag = text[start] === '<' && spot.start === start + 1 && spot.end === end - 1
        if (kind === 'html' && !fillsTag) inHtml.add(spot)
        else if (kind === 'address' || kind === 'image') placeUnlessEscaped(text, [spot], places[kind])
        else if (kind === 'inline-code' && place && readsInCode) spot.place = within(refusing(readsInCode), place)
        else spot.place = place ?? AUTOLINK
      }
    }
    placeUnlessEscaped(text, upTo(text.length), prose)
    if (inHtml.size > 0) page(htmlText, [...inHtml])

    const scripts = findParts(SCRIPT_ELEMENTS, htmlText, spots)
    const code = [...scripts.parts, ...parts.filter(({ place }) => place)].sort((a, b) => a.start - b.start)
    // Markdown is applied to a script that starts inside a paragraph.
    const foreign = [...scripts.inside].filter((spot) => !inHtml.has(spot))
    const inBraces = readsInCode ? findParts(BRACES, mask(text, code), spots).inside : []
    for (const spot of [...foreign, ...inBraces]) spot.place &&= IN_FOREIGN_PART
  }
  const prose = withWordsIn(body, places.prose)
  return withFrontMatter(body)
}

function refusing(isSyntax: (value: string, around: Surroundings) => boolean): Place {
  return escaping((value, around) => {
    if (!isSyntax(value, around)) return value
    throw new Refusal(`the page's component would read its value as syntax; ${SNIPPET_CURE}`)
  })
}
