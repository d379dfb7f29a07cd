import { joinPieces, type Piece, type Span } from '@envbake/core'
import type { CST, Document, DocumentOptions, ParseOptions, Scalar, SchemaOptions } from 'yaml'
import { lazy } from '../lazy.ts'
import { MAX_NESTING, mask, type Spot, spotCursor, TooDeep, Unreadable } from './language.ts'
import { backslashEscape, isDeclaredString, needsEscape, type Place, Refusal, WORD_ONLY } from './place.ts'
import { findParts, IN_FOREIGN_PART } from './unknown.ts'

const library = lazy<typeof import('yaml')>('yaml')

const OPTIONS = { schema: 'failsafe', uniqueKeys: false, keepSourceTokens: true } as const
/** Characters that only a double-quoted scalar holds, for this parser or for one of YAML 1.1. */
const NEEDS_ESCAPE = /[\0-\x08\v-\x1F\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]/
const ESCAPED_IN_QUOTES = new RegExp(`["\\\\\\n\\t]|${NEEDS_ESCAPE.source}`, 'g')
const SAFE_IN_ANY_STYLE = /^\w[\w./-]*$/
const STAND_IN = /\uE000(\d+)\uE001/g
/** The code of Helm or Ansible. On one line only, since two braces may also close two maps. */
const MUSTACHES = /\{\{.*?(?:(\}\})|$)|\{%.*?(?:(%\})|$)/gm

interface ScalarSite {
  span: Span
  style: Scalar.Type | undefined
  /** Text before and after the scalar that puts it in the same context in a document of its own. */
  frame: [string, string]
  /** Its line up to it, with its placeholders masked. */
  lead(): string
  /** What follows each line break of a value in a block scalar. */
  continuation: string
}

/** The library composes by recursion, and a RegExp that is compiled on a full stack aborts the process. */
function parse(text: string, options: ParseOptions & DocumentOptions & SchemaOptions = OPTIONS): Document[] | TooDeep {
  const { Lexer, Parser, Composer } = library()
  const parser = new Parser()
  const tokens: CST.Token[] = []
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme))
    if (parser.stack.length > MAX_NESTING) return new TooDeep(parser.offset)
  }
  return [...new Composer(options).compose([...tokens, ...parser.end()], true, text.length)]
}

/** Nothing unless the text is one document without an error. */
function parseOne(text: string, options?: DocumentOptions): Document | undefined {
  const documents = parse(text, options)
  return Array.isArray(documents) && documents.length === 1 ? documents.find(({ errors }) => !errors[0]) : undefined
}

export function yaml(text: string, spots: Spot[]): void {
  const { visit, isCollection } = library()
  const upTo = spotCursor(spots)
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n'
  let done = 0
  /** There lie comments, and the names of anchors, aliases and tags. */
  const placeBetweenScalars = (end: number): void => {
    for (const spot of upTo(end)) {
      const line = text.slice(Math.max(done, text.lastIndexOf('\n', spot.start) + 1), spot.start)
      if (!/(?:^|\s)#/.test(line)) spot.place = WORD_ONLY
    }
  }
  const masked = mask(text, spots)
  const foreign = findParts(MUSTACHES, text, spots).inside
  const documents = parse(masked)
  if (documents instanceof TooDeep) throw documents
  for (const document of documents) {
    const [error] = document.errors
    if (error) throw new Unreadable('YAML', error.message, error.pos[0])
    visit(document, {
      Scalar(key, { range, type, srcToken }, path) {
        if (!range) return
        const [start, end] = range
        const block = srcToken?.type === 'block-scalar' ? srcToken : undefined
        placeBetweenScalars(block ? end - block.source.length : start)
        const inside = upTo(end)
        done = end
        if (inside.length === 0) return
        const inFlow = path.some((node) => isCollection(node) && node.flow)
        const place = scalarPlace({
          span: { start, end },
          style: type,
          frame: inFlow ? ['[', ']'] : key === 'key' ? ['', ': v'] : [`${' '.repeat(block?.indent ?? 0)}k: `, ''],
          lead: () => masked.slice(masked.lastIndexOf('\n', start) + 1, start),
          continuation: `${lineEnd}${/^ *(?=\S)/m.exec(block?.source ?? '')?.[0] ?? ''}`,
        })
        // A scalar is written as a whole, so all of its spots share a place.
        const isForeign = inside.some((spot) => foreign.has(spot))
        for (const spot of inside) spot.place = isForeign ? IN_FOREIGN_PART : place
      },
    })
  }
  placeBetweenScalars(text.length)
}

/** Keeps the author's style if the parser then reads the right text back, and double-quotes the scalar if not. */
function scalarPlace(site: ScalarSite): Place {
  return {
    span: site.span,
    ...(site.style === 'QUOTE_DOUBLE' && { quote: '"' }),
    isSyntax: (pieces) => site.style === 'PLAIN' && isStructure(pieces, site),
    write(pieces) {
      const values = pieces.filter(needsEscape)
      const [first] = values
      const losesType = site.style === 'PLAIN' && values.some(isDeclaredString) && !readsAsString(joinPieces(pieces))
      if (!first || (!losesType && values.every(({ text }) => SAFE_IN_ANY_STYLE.test(text)))) return pieces
      const spell = (spellValue: (piece: Piece) => string): string =>
        joinPieces(pieces.map((piece) => (needsEscape(piece) ? { text: spellValue(piece) } : piece)))
      if (site.style === 'PLAIN' && first.filter === 'json' && joinPieces(pieces) === first.text) return pieces

      const withStandIns = spell((piece) => `\uE000${values.indexOf(piece)}\uE001`)
      const outline = readScalar(withStandIns, site)
      if (outline === undefined) throw new Refusal('its value is not inside one scalar; put it in quotes, or use @raw')
      const intended = outline.replace(STAND_IN, (whole, index: string) => values[Number(index)]?.text ?? whole)
      const inStyle = spell(({ text }) => spellInStyle(text, site))
      const holds = !losesType && isPortable(inStyle, site) && readScalar(inStyle, site) === intended
      const lineEnd = site.style?.startsWith('BLOCK') ? site.continuation.replaceAll(' ', '') : ''
      return [{ ...first, text: holds ? inStyle : `"${escapeQuoted(intended)}"${lineEnd}` }]
    },
  }
}

/** Whether what replaces a plain scalar is valid YAML of another kind: a list, a map, a quoted scalar, nothing. */
function isStructure(pieces: Piece[], site: ScalarSite): boolean {
  const written = joinPieces(pieces)
  // Further lines may belong to any collection around the scalar, so they cannot be tried apart from the file.
  if (written.includes('\n')) return /^[ \t]*(?:-\s|[^\s:]+:(?:\s|$)|[|>["'{])/m.test(written)
  if (readScalar(written, site) === written || losesTextToComment(pieces, site)) return false
  const [before, after] = site.frame
  return parseOne((before === '[' ? before : site.lead()) + written + after) !== undefined
}

/** `#fff` and `a #1` are text, but a value may switch off a line, or the rest of one. */
function losesTextToComment(pieces: Piece[], site: ScalarSite): boolean {
  if (joinPieces(pieces).startsWith('#')) return site.lead().trim() !== ''
  return pieces.some((piece) => needsEscape(piece) && /^[^"'[{#\s].*\s#/.test(piece.text))
}

/** Our parser reads YAML 1.2. PyYAML, libyaml and the others of 1.1 refuse more, or read another text. */
function isPortable(written: string, { style, frame }: ScalarSite): boolean {
  if (NEEDS_ESCAPE.test(written.replaceAll('\r\n', '\n'))) return false
  if (style?.startsWith('BLOCK')) return !/^[^\n]*\n\s*?\t/.test(written)
  if (style !== 'PLAIN') return true
  return written !== '=' && !(frame[0] === '[' ? /[\t?]|^:/ : /\t/).test(written)
}

/** Whether both versions of YAML take this for text without its quotes. In 1.1, `no` and `1:30` are none. */
function readsAsString(written: string): boolean {
  return (['1.1', '1.2'] as const).every((version) => {
    const contents = parseOne(written, { version })?.contents
    return library().isScalar(contents) && typeof contents.value === 'string'
  })
}

function escapeQuoted(text: string): string {
  return text.replace(ESCAPED_IN_QUOTES, backslashEscape)
}

function spellInStyle(value: string, { style, continuation }: ScalarSite): string {
  if (style === 'QUOTE_DOUBLE') return escapeQuoted(value)
  if (style === 'QUOTE_SINGLE') return value.replaceAll("'", "''")
  return style === 'PLAIN' ? value : value.replaceAll('\n', continuation)
}

/** The text of the scalar, or nothing if `written` is not exactly one scalar of the site's style. */
function readScalar(written: string, { frame: [before, after], style }: ScalarSite): string | undefined {
  const { isMap, isSeq, isScalar } = library()
  if (written === '' || (style !== 'QUOTE_DOUBLE' && !style?.startsWith('BLOCK') && /\n\S/.test(written)))
    return undefined
  const contents = parseOne(before + written + after)?.contents
  if (!(isMap(contents) || isSeq(contents)) || contents.items.length !== 1) return undefined
  const node = isSeq(contents) ? contents.items[0] : contents.items[0]?.[before ? 'value' : 'key']
  return isScalar(node) && node.type === style && node.value !== '<<' ? String(node.value) : undefined
}
