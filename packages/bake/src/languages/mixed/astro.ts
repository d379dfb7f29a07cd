import { joinPieces, matchEnd, type Span } from '@envbake/core'
import jsTokens from 'js-tokens'
import { embed, type Section } from '../embed.ts'
import { javascript } from '../javascript/javascript.ts'
import { type Language, MAX_NESTING, TooDeep, Unreadable } from '../language.ts'
import { dropsFirstNewline, type MarkupKind } from '../markup/markup.ts'
import { AS_IS, escaping, needsEscape, type Place, Refusal, WORD_ONLY, within } from '../place.ts'
import { IN_RAW_ELEMENT } from '../unknown.ts'
import { withWordsIn } from '../words.ts'
import { MARKUP, QUOTED, readHtmlValue, readRawText } from './html-parts.ts'
import { angleFormOnly, embedExpression, Reader } from './reader.ts'
import { type Attribute, endOfRawText, readTag, TAG_START, type Tag } from './tags.ts'

const FRONT_MATTER = /[^<{]*?---/y
const FENCE = /---/y
const LANDMARK = /<!--|<\/|<[A-Za-z_$>]|\{|$/g
const TYPE_PARAMETERS = /<\w+(?:\s*,|\s+extends\s)/y
const VOID_ELEMENTS = /^(?:area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr)$/
const typescript = javascript({ lang: 'ts' })
const tsx = javascript({ lang: 'tsx' })

/** Astro trims the lines of a template, but not their entities. */
const KEEPING_SPACE = escaping((value) =>
  value.replace(/[^\S ]|(?<!\S) | (?!\S)/g, (space) => `&#${space.charCodeAt(0)};`),
)

/** Under `define:vars`, Astro makes a string of each `style`, entities and all. */
const WITHOUT_ENTITIES = escaping((value) => {
  if (!/[&<>"'{}|\r\n\t]/.test(value)) return value
  throw new Refusal(`Astro would escape its value twice under define:vars; write style={'…'}`)
})

/**
 * Astro's compiler in Go decodes the entities in a plain element's attribute, and puts the result into a template literal with
 * its `&` and its backslashes as they are. So these two are escaped once more.
 */
export const FOR_GO_COMPILER = escaping((value) => value.replaceAll('\\', '\\\\').replaceAll('&amp;', '&amp;amp;'))

/** A prop or a directive gets its string with the entities still in it, so only an expression can hold any value. */
function propPlace(span: Span, quote: string): Place {
  return {
    span,
    ...(quote && { quote }),
    write(pieces) {
      const first = pieces.find(needsEscape)
      const isPlain = quote ? /^[\w .,:/@-]*$/ : /^[\w.:-]+$/
      if (!first || pieces.every((piece) => !needsEscape(piece) || isPlain.test(piece.text))) return pieces
      const written = joinPieces(pieces)
      return [{ ...first, text: `{${JSON.stringify(written.slice(quote.length, written.length - quote.length))}}` }]
    },
  }
}

/** `html` says what is in scripts, styles and attributes; `page` reads what Astro passes on as plain HTML. */
export function astro(html: MarkupKind, page: Language, attribute = AS_IS): Language {
  const template: Language = angleFormOnly((text, spots) =>
    new Template(new Reader(text, spots), { html, page, template, attribute }).readToEnd(),
  )
  return angleFormOnly((text, spots) => {
    const reader = new Reader(text, spots)
    const opener = reader.look(FRONT_MATTER)
    if (opener) {
      reader.placeUpTo(opener[0].length, undefined)
      embed(typescript, reader.text, [reader.take(reader.endOfCode({ jsx: false, stop: FENCE }))])
    }
    new Template(reader, { html, page, template, attribute }).readToEnd()
  })
}

interface Languages {
  html: MarkupKind
  page: Language
  template: Language
  /** What the compiler needs on top of HTML's escapes, in an attribute. */
  attribute: Place
}

/** Markup holds expressions, which hold markup again. Unlike JSX, that has void elements, comments and scripts. */
class Template {
  private readonly reader: Reader
  private readonly languages: Languages
  private readonly text: Place
  private depth = 0

  constructor(reader: Reader, languages: Languages) {
    this.reader = reader
    this.languages = languages
    this.text = { ...withWordsIn(languages.template, within(KEEPING_SPACE, MARKUP.text)), isAstroText: true }
  }

  readToEnd(): void {
    while (this.reader.at < this.reader.text.length) this.readNext([])
  }

  /** Reads the text up to the next tag, comment or expression, and that too. Keeps the list of open elements. */
  private readNext(open: string[]): void {
    const { reader } = this
    const { 0: landmark = '', index = reader.text.length } = reader.look(LANDMARK) ?? {}
    reader.placeUpTo(index, this.text)
    if (landmark === '{') {
      reader.at++
      this.readExpression()
    } else if (landmark === '<!--') {
      // Astro sends comments to the browser.
      const closer = reader.look(/-->|$/g)
      reader.placeUpTo((closer?.index ?? index) + 3, MARKUP.text)
    } else if (landmark === '</') {
      const [written = '</', name = ''] = reader.look(/<\/\s*([^\s>]*)\s*>?/y) ?? []
      reader.placeUpTo(index + written.length, WORD_ONLY)
      if (open.includes(name)) open.length = open.lastIndexOf(name)
    } else if (landmark) this.readElementStart(open)
  }

  private readElementStart(open: string[]): void {
    const { reader } = this
    const tag = readTag(reader, {
      value: (attribute, owner) => this.readValue(attribute, owner),
      expression: () => this.readExpression(),
    })
    const { name, attributes } = tag
    if (tag.selfClosing || VOID_ELEMENTS.test(name)) return
    open.push(name)
    // A script without attributes is TypeScript.
    const isProcessed = name === 'script' && attributes.size === 0
    const language = isProcessed ? typescript : this.languages.html.contentLanguage(name, attributes)
    if (language) readRawText(reader, tag, language)
    else if (name === 'xmp') reader.placeUpTo(endOfRawText(reader, tag), IN_RAW_ELEMENT)
    else if (name === 'math' || attributes.has('is:raw'))
      embed(this.languages.page, reader.text, [reader.take(endOfRawText(reader, tag))])
    else if (dropsFirstNewline(name))
      for (const spot of reader.upTo(reader.masked[reader.at] === '$' ? reader.at + 1 : reader.at))
        spot.place = withWordsIn(this.languages.template, within(KEEPING_SPACE, MARKUP.preformatted))
  }

  private readValue(attribute: Attribute, tag: Tag): void {
    const { reader } = this
    const { name, quote, start, end } = attribute
    // Astro merges a `class` into a `class:list`, which may come later in the tag.
    const isMerged = name === 'class' && reader.text.includes('class:list')
    const isProp =
      isMerged || /^[A-Z]|[.-]|^slot$/.test(tag.name) || /^(?:set|class|client|transition|define):/.test(name)
    if (quote === '`') {
      reader.at--
      embed(typescript, reader.text, [reader.take(end + 1)])
    } else if (isProp) reader.placeUpTo(end, propPlace({ start: start - quote.length, end: end + quote.length }, quote))
    else if (name === 'style' && /<style[^>]*\sdefine:vars/.test(reader.text))
      readHtmlValue(reader, attribute, this.languages.html, WITHOUT_ENTITIES)
    else readHtmlValue(reader, attribute, this.languages.html, QUOTED, this.languages.attribute)
  }

  /** Reads from after an opening brace to after its closing one. */
  private readExpression(): void {
    const { reader } = this
    const { at: start } = reader
    if (++this.depth > MAX_NESTING) throw new TooDeep(start)
    const sections: Section[] = []
    const braces = { open: 0 }
    for (;;) {
      const end = endOfJavaScript(reader.masked, reader.at, braces)
      if (end === undefined) throw new Unreadable('Astro', 'an expression is not closed', start - 1)
      sections.push(reader.take(end))
      if (reader.masked[end] === '}') break
      const open: string[] = []
      do this.readNext(open)
      while (open.length > 0 && reader.at < reader.text.length)
    }
    embedExpression(tsx, reader.text, sections)
    reader.at++
    this.depth--
  }
}

/** The next element, or the end of the expression. `braces` counts the open ones from one call to the next. */
function endOfJavaScript(text: string, from: number, braces: { open: number }): number | undefined {
  let at = from
  for (const { type, value } of jsTokens(text.slice(from), { jsx: true })) {
    if (type === 'JSXPunctuator') return startsElement(text, at) ? at : endOfJavaScript(text, at + 1, braces)
    if (type === 'Punctuator' && value === '{') braces.open++
    if (type === 'Punctuator' && value === '}' && braces.open-- === 0) return at
    at += value.length
  }
  return undefined
}

function startsElement(text: string, offset: number): boolean {
  const isHere = (pattern: RegExp): boolean => matchEnd(pattern, text, offset) > offset
  return text.startsWith('<!--', offset) || (isHere(TAG_START) && !isHere(TYPE_PARAMETERS))
}
