import { type Form, joinPieces, type Piece, type Span } from '@envbake/core'
import { type Escape, escaping, formsAcross, needsEscape, type Place, Refusal, within } from '../place.ts'
import { IN_RAW_ELEMENT } from '../unknown.ts'

export interface MarkupTraits {
  xml?: boolean
  /** Vue or Svelte: a brace opens an expression. */
  component?: boolean
  /** A blank line would end the HTML and a bar the cell of a table, and the page may become a component. */
  inMarkdown?: boolean
}

const NAMED: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }
const ENTITY = /&#\d+;?|&#x[\da-f]+;?|&\w+;/gi

function entity(character: string): string {
  return NAMED[character] ?? `&#${character.codePointAt(0)};`
}

function checkCharacters(value: string, { xml }: MarkupTraits): void {
  if ((xml ? /[\0-\x08\v\f\x0E-\x1F\uFFFE\uFFFF]/ : /\0/).test(value))
    throw new Refusal(`its value has a control character that ${xml ? 'XML' : 'HTML'} cannot hold`)
}

/** Escapes the characters of the class `unsafe`, and those that are unsafe everywhere. */
function entities(unsafe: string, traits: MarkupTraits): Escape {
  const more = `${traits.component ? '{}' : ''}${traits.inMarkdown ? '{}|\\n\\t' : ''}`
  const pattern = new RegExp(`[&<>\\r${unsafe}${more}]`, 'g')
  return (value, around, { filter }) => {
    checkCharacters(value, traits)
    if (value === '' && formsAcross(ENTITY, value, around))
      throw new Refusal('its value is empty, so the text around it would join into an entity; write "&amp;" for "&"')
    // `@html` has been applied already, and its entities are to be read once.
    const escaped = value.replace(pattern, (character) =>
      character === '&' && filter === 'html' ? '&' : entity(character),
    )
    // The author's `&` or `<` must not join the value into an entity or a tag.
    return /&#?\w*$|<$/.test(around.before) ? escaped.replace(/^[\w#;/!?]/, entity) : escaped
  }
}

/** A whole element or a comment. A lone `<b>` or `a < b` is text. */
const ELEMENT =
  /<([\w:.-]+)[\s>].*<\/\1\s*>|<[\w:.-][^<>]*\/>|<(?:meta|link|base|img|input|br|hr)\b[^<>]*>|<!--.*-->|<!\[CDATA\[.*\]\]>/s

/** Text that has its entities already, or one end of a comment that switches off what lies between. */
const READY_TEXT = /^(?:[^<&]*&#?\w+;)+[^<&]*$|^\s*(?:<!--|-->)\s*$/

function holdsMarkup(pieces: Piece[]): boolean {
  return pieces.every((piece) => !needsEscape(piece) || ELEMENT.test(piece.text) || READY_TEXT.test(piece.text))
}

/** The content of `<xmp>` and its like, which has neither tags nor entities. */
const VERBATIM: Place = escaping((value) => {
  if (!/[\0\r]/.test(value)) return value
  throw new Refusal('its value has a control character that this element cannot hold')
})

export function markupPlaces(traits: MarkupTraits) {
  const hostForms: Form[] = traits.component ? ['brace'] : []
  const place = (escapeValue: Escape, isSyntax: Place['isSyntax'] = () => false): Place =>
    escaping(escapeValue, { hostForms, isSyntax })
  const text = entities('', traits)
  const unquoted = place(entities(`"'=\`\\s`, traits))
  return {
    text: place(text, holdsMarkup),
    /** HTML drops a line break right after `<pre>` and `<textarea>`. */
    preformatted: place((value, around, piece) => {
      const startsWithBreak =
        around.before.endsWith('>') && (value ? value.startsWith('\n') : /^[\r\n]/.test(around.after))
      return (startsWithBreak ? (traits.inMarkdown ? '&#10;' : '\n') : '') + text(value, around, piece)
    }, holdsMarkup),
    quoted: place(entities(traits.xml ? `"'\\n\\t` : `"'`, traits)),
    unquoted,
    /** A component's compiler decodes entities there all the same. */
    rawText: traits.component ? place(text) : traits.inMarkdown ? IN_RAW_ELEMENT : VERBATIM,
    /** An unquoted attribute that came out empty would take the next attribute as its value. */
    wholeUnquoted: (span: Span): Place => ({
      hostForms,
      span,
      write: (pieces, around) => (joinPieces(pieces) ? unquoted.write(pieces, around) : [{ text: '""' }]),
    }),
    cdata: place((value, { before }) => {
      checkCharacters(value, traits)
      const unsafe = before.endsWith(']') ? /\r|(?<=^|\])>|\]$/g : /\r|(?<=\])>|\]$/g
      return value.replace(unsafe, (character) => `]]>${entity(character)}<![CDATA[`)
    }),
  }
}

/** A place inside `<script>` or `<style>`, where there are no entities and a value must not end the element. */
export function inRawText(tag: string, inner: Place): Place {
  const ending = new RegExp(tag === 'script' ? '</?script|<!--' : `</${tag}`, 'gi')
  const guard = escaping((value, around) => {
    const escaped = inner.lessThan ? value.replaceAll('<', inner.lessThan) : value
    if (!formsAcross(ending, escaped, around)) return escaped
    throw new Refusal(`its value would end the <${tag}> element; put it in quotes, or use @raw`)
  })
  return within(guard, inner)
}

/** A script or style inside markup that has entities. The browser decodes those first, so even the `&` of `@html` is escaped. */
export function inEntities(outer: Place, inner: Place): Place {
  const unfiltered = (piece: Piece): Piece => (needsEscape(piece) ? { ...piece, filter: undefined } : piece)
  return within({ write: (pieces, around) => outer.write(pieces.map(unfiltered), around) }, inner)
}
