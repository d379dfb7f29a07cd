import type { Span } from '@envbake/core'
import { decodeHTML, decodeHTMLAttribute } from 'entities/decode'
import { QuoteType, Tokenizer, type TokenizerCallbacks } from 'htmlparser2'
import { embed, type Section } from '../embed.ts'
import { type Language, mask, type Spot, spotCursor, Unreadable, withoutDollarsBeforeTags } from '../language.ts'
import { type Place, WORD_ONLY } from '../place.ts'
import { withWordsIn } from '../words.ts'
import { inEntities, inRawText, type MarkupTraits, markupPlaces } from './places.ts'

export interface MarkupKind extends MarkupTraits {
  /** The language of an element's content, if that is not markup. Names are in lower case. */
  contentLanguage(tag: string, attributes: ReadonlyMap<string, string>): Language | undefined
  attributeLanguage(name: string): Language | undefined
}

const RAW_TEXT = new Set(['script', 'style', 'xmp', 'plaintext', 'iframe', 'noembed', 'noframes'])
export function dropsFirstNewline(tag: string): boolean {
  return tag === 'pre' || tag === 'textarea' || tag === 'listing'
}

export function markup(kind: MarkupKind): Language {
  const language: Language = (text, spots) => placeInMarkup(text, spots, kind, language)
  return language
}

/** `language` reads the whole of such a file. `hidden` spans are the caller's to place: a component's expressions. */
export function placeInMarkup(
  text: string,
  allSpots: Spot[],
  kind: MarkupKind,
  language: Language,
  hidden: readonly Span[] = [],
): void {
  const spots = withoutDollarsBeforeTags(text, allSpots)
  const masked = mask(mask(text, spots), hidden)
  const options = { xmlMode: kind.xml ?? false, recognizeSelfClosing: kind.xml ?? false, decodeEntities: false }
  const tokenizer = new Tokenizer(options, new Placer(text, spots, kind, language))
  tokenizer.write(masked)
  tokenizer.end()
}

/** Follows the tokenizer, whose callbacks come in the order of the text. */
class Placer implements TokenizerCallbacks {
  private readonly text: string
  private readonly kind: MarkupKind
  private readonly places: ReturnType<typeof markupPlaces>
  private readonly upTo: ReturnType<typeof spotCursor>
  private tag = ''
  private tagEnd = -1
  private attributes = new Map<string, string>()
  private attribute = { name: '', start: -1, end: -1 }
  /** The open elements that switch between HTML and SVG or MathML, where scripts and styles have entities. */
  private readonly switches: string[] = []
  private block: { tag: string; language: Language; sections: Section[] } | undefined

  constructor(text: string, spots: Spot[], kind: MarkupKind, language: Language) {
    this.text = text
    this.kind = kind
    const places = markupPlaces(kind)
    const withWords = (place: Place): Place => withWordsIn(language, place)
    this.places = { ...places, text: withWords(places.text), preformatted: withWords(places.preformatted) }
    this.upTo = spotCursor(spots)
  }

  isInForeignContext(): boolean {
    return !this.kind.component && this.switches.length > 0 && this.switches.at(-1) !== 'foreignobject'
  }

  onopentagname(start: number, end: number): void {
    this.tag = this.text.slice(start, end).toLowerCase()
    this.attributes = new Map()
  }

  onattribname(start: number, end: number): void {
    this.attribute = { name: this.text.slice(start, end).toLowerCase(), start: -1, end: -1 }
  }

  onattribdata(start: number, end: number): void {
    if (this.attribute.start === -1) this.attribute.start = start
    this.attribute.end = end
  }

  onattribend(quote: number): void {
    const { name, start, end } = this.attribute
    if (start === -1) return
    this.attributes.set(name, this.text.slice(start, end).trim().toLowerCase())
    const spots = this.take(start, end)
    if (spots.length === 0) return
    const quoted = quote !== QuoteType.Unquoted
    const { text, tag } = this
    for (const spot of spots)
      spot.contexts?.push({ kind: 'attribute', text, spot, holder: { start, end }, tag, name, quoted })
    const language = this.kind.attributeLanguage(name)
    const inQuotes = { ...this.places.quoted, quote: text.charAt(start - 1) }
    if (!language) assign(spots, quoted ? inQuotes : this.places.wholeUnquoted({ start, end }))
    else {
      const enclose = (place: Place): Place => inEntities(quoted ? this.places.quoted : this.places.unquoted, place)
      embed(language, this.text, [{ start, end, spots, decode: decodeHTMLAttribute, enclose }])
    }
  }

  onopentagend(index: number): void {
    const { tag } = this
    this.take(index, index)
    this.tagEnd = index + 1
    if (/^(svg|math|foreignobject)$/.test(tag)) this.switches.push(tag)
    const language = this.kind.contentLanguage(tag, this.attributes)
    if (language) this.block ??= { tag, language, sections: [] }
  }

  onselfclosingtag(index: number): void {
    this.take(index, index)
    // HTML ignores the slash of `<script/>`.
    if (RAW_TEXT.has(this.tag) && !this.hasEntitiesEverywhere()) this.onopentagend(index)
    else this.tag = ''
  }

  onclosetag(start: number, end: number): void {
    const tag = this.text.slice(start, end).toLowerCase()
    this.take(end, end)
    if (tag === this.switches.at(-1)) this.switches.pop()
    if (tag === this.block?.tag) this.endBlock()
    this.tag = ''
  }

  ontext(start: number, end: number): void {
    const { tag, places } = this
    const spots = this.take(start, end)
    const isRaw = RAW_TEXT.has(tag) && !this.hasEntitiesEverywhere()
    const kind = isRaw || (this.block && !this.hasEntitiesEverywhere()) ? 'raw-text' : 'text'
    for (const spot of spots) spot.contexts?.push({ kind, tag: this.block?.tag ?? tag })
    if (this.block) {
      const decode = this.hasEntitiesEverywhere() ? decodeHTML : undefined
      const blockTag = this.block.tag
      const enclose = (place: Place): Place => (decode ? inEntities(places.text, place) : inRawText(blockTag, place))
      this.block.sections.push({ start, end, spots, decode, enclose })
      return
    }
    assign(spots, isRaw ? inRawText(tag, places.rawText) : places.text)
    if (dropsFirstNewline(tag) && !this.kind.xml) assign(adjoining(spots, this.tagEnd), places.preformatted)
  }

  oncdata(start: number, index: number, closerLength: number): void {
    const end = index - closerLength
    const spots = this.take(start, end)
    const { cdata } = this.places
    // In HTML proper, CDATA is a comment.
    if (!this.hasEntitiesEverywhere()) return
    for (const spot of spots) spot.contexts?.push({ kind: 'cdata', tag: this.tag })
    if (this.block) this.block.sections.push({ start, end, spots, enclose: (place) => inEntities(cdata, place) })
    else assign(spots, cdata)
  }

  oncomment(start: number, end: number): void {
    this.take(start, end)
  }

  ondeclaration(start: number, end: number): void {
    assign(this.take(start, end), this.places.quoted)
  }

  onprocessinginstruction(start: number, end: number): void {
    assign(this.take(start, end), this.places.quoted)
  }

  onend(): void {
    this.endBlock()
    const [leftOver] = this.upTo(this.text.length)
    if (leftOver)
      throw new Unreadable('markup', 'a tag is not closed, perhaps because a placeholder took its ">"', leftOver.start)
  }

  onattribentity(): void {}
  ontextentity(): void {}

  private hasEntitiesEverywhere(): boolean {
    return this.kind.xml === true || this.isInForeignContext()
  }

  /** The spots of a range. Those before it, which no callback took, are in the name of a tag or an attribute. */
  private take(start: number, end: number): readonly Spot[] {
    assign(this.upTo(start), WORD_ONLY)
    return this.upTo(end)
  }

  private endBlock(): void {
    if (this.block) embed(this.block.language, this.text, this.block.sections)
    this.block = undefined
  }
}

/** The spots that follow an offset with no text between them. Any of them may come first, if those before it are empty. */
function adjoining(spots: readonly Spot[], offset: number): Spot[] {
  const run: Spot[] = []
  for (const spot of spots) if (spot.start === (run.at(-1)?.end ?? offset)) run.push(spot)
  return run
}

function assign(spots: readonly Spot[], place: Place): void {
  for (const spot of spots) spot.place = place
}
