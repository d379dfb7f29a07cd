// bake's own places, by name. A minifier picks its own quotes, so the escapes here are right under any of them.
import type { Place, Surroundings } from '@envbake/bake'
import * as bake from '@envbake/bake'
import { isJson, joinPieces, type Piece } from '@envbake/core'
import type { Description, PlaceName } from '../description.ts'

/** A place to which all that it is given is data, the author's words too. */
function forAll(write: (text: string, around: Surroundings) => string, lessThan?: string): Place {
  return {
    ...(lessThan && { lessThan }),
    write: (pieces, around) => [{ text: write(joinPieces(pieces), around), variable: variableIn(pieces) }],
  }
}

function variableIn(pieces: Piece[]): string {
  return pieces.find(({ variable }) => variable !== undefined)?.variable ?? ''
}

function through(place: Place, text: string, around: Surroundings): string {
  return joinPieces(place.write([{ text, variable: '' }], around))
}

/** Also respells what the author's words hold that was safe in their source, and may not be here. */
function withWords(place: Place, unsafe: RegExp, spell: (found: string) => string): Place {
  const mend = (piece: Piece): Piece =>
    bake.needsEscape(piece) ? piece : { ...piece, text: piece.text.replace(unsafe, spell) }
  return { ...place, write: (pieces, around) => place.write(pieces.map(mend), around) }
}

const ESCAPE_OR_QUOTE = /\\(?:u\{([\da-f]+)\}|u([\da-f]{4})|x([\da-f]{2})|\r\n|(.))|["'`]|\$\{/gis
const BACKSLASHED: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', 0: '\0' }

/** What a text means between two quotes of JavaScript. */
function cook(written: string, quote: string): string {
  return written.replace(ESCAPE_OR_QUOTE, (found, point?: string, unit?: string, byte?: string, other = '\n') => {
    const hex = point ?? unit ?? byte
    if (found === quote || (found === '${' && quote === '`'))
      throw new bake.Refusal('it would end its string, and no code can be added at deployment; escape the quote')
    if (!found.startsWith('\\')) return found
    if (hex !== undefined) return String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff))
    return /[\n\r\u2028\u2029]/.test(other) ? '' : (BACKSLASHED[other] ?? other)
  })
}

/** JSON, or nothing for `undefined`. The author may also write a string in single quotes. */
function asJson(pieces: Piece[], around: Surroundings): string | undefined {
  const text = joinPieces(bake.jsonValuePlace((json) => json).write(pieces, around)).trim()
  if (text === 'undefined') return undefined
  if (/^'.*'$/s.test(text)) return JSON.stringify(cook(text.slice(1, -1), "'"))
  if (isJson(text)) return text
  throw new bake.Refusal(
    'no code can be added at deployment, so outside a string it must come to JSON; put it in quotes',
  )
}

const CSS_TOKEN = /(["'])(?:\\.|(?!\1)[^\\\n\r\f])*\1|\/\*.*?\*\/|(?<=^|[\s,(])url\([^"'() \\\0-\x1F\x7F]*\)/gis

/** bake's CSS tokenizer is too large for the filler. This accepts no value that the tokenizer refuses. */
function isSelfContained(value: string): boolean {
  let rest = value.replace(CSS_TOKEN, (_, quote) => (quote ? 'string' : ' token '))
  // A minifier drops a declaration that a later one overrides.
  if (rest.includes('!')) throw new bake.Refusal('a fill cannot add !important; write that in the style sheet')
  if (/["'\\;{}]|\/\*|url\((?! *string *\))/i.test(rest)) return false
  for (let shorter = ''; shorter !== rest; ) [shorter, rest] = [rest, rest.replace(/\([^()[\]]*\)|\[[^()[\]]*\]/g, '_')]
  return !/[()[\]]/.test(rest)
}

const CSS = bake.stylePlaces({}, isSelfContained)
const cssEscape = (found: string): string => (found.length > 1 ? found : `\\${found}`)
const underAnyQuote = (piece: Piece): Piece => ({ ...piece, text: piece.text.replace(/\\.|["']/gs, cssEscape) })
const entity = (found: string): string => `&#${found.charCodeAt(0)};`
const percent = (found: string): string => `%${found.charCodeAt(0).toString(16).toUpperCase()}`
const COMMENT = bake.within(bake.commentPlace('//!') ?? bake.AS_IS, bake.commentPlace('/*!') ?? bake.AS_IS)

const PLACES: Partial<Record<PlaceName, Place>> = {
  plain: bake.AS_IS,
  // The script decodes it. What is left unencoded means nothing in any string, attribute or element.
  percent: forAll((text) => {
    if (/[\uD800-\uDFFF]/u.test(text)) throw new bake.Refusal('its value is not valid Unicode')
    return encodeURIComponent(text)
      .replace(/['()*!]/g, percent)
      .replace(/%(?:3A|2F|3F|3D|2C|40)/g, decodeURIComponent)
  }),
  // The script reads the first item of this list, so an empty list gives `undefined`.
  code: { write: (pieces, around) => [{ text: `[${asJson(pieces, around) ?? ''}]`, variable: variableIn(pieces) }] },
  string: forAll((text, around) => {
    if (text === '' && around.before.endsWith('$') && around.after.startsWith('{')) return '\\'
    return through(bake.stringPlace('"'), text, around).replace(/['`$<]|^\{/g, bake.backslashEscape)
  }),
  // A tag may read the raw text, where each escape shows. No tool changes these quotes.
  'tagged-template': forAll((text, around) => through(bake.TEMPLATE, text, around), '\\u003C'),
  comment: forAll((text, around) => through(COMMENT, text, around), '\\u003C'),
  'json-string': bake.stringPlace('"'),
  'json-value': {
    lessThan: '\\u003C',
    write: (pieces, around) => [{ text: asJson(pieces, around) ?? 'null', variable: variableIn(pieces) }],
  },
  'css-string': { ...CSS.double, write: (pieces, around) => CSS.double.write(pieces, around).map(underAnyQuote) },
  'css-url': withWords(CSS.url, /\\(?:[\da-f]{1,6} ?|.)|["'() ]/gis, cssEscape),
  'css-comment': CSS.comment,
  'css-value': CSS.elsewhere,
}

for (const kind of ['html', 'xml'] as const) {
  const { text, preformatted, quoted, unquoted, cdata } = bake.markupPlaces({ xml: kind === 'xml' })
  const bare = withWords(unquoted, /["'=<>`\s]/g, entity)
  PLACES[`${kind}-text`] = text
  PLACES[`${kind}-pre`] = preformatted
  PLACES[`${kind}-cdata`] = cdata
  PLACES[`${kind}-attribute`] = withWords(quoted, /["']/g, entity)
  // A minifier took its quotes. Left empty, it would take the next attribute for its value.
  PLACES[`${kind}-unquoted`] = {
    write: (pieces, around) =>
      joinPieces(pieces) === '' && around.before.endsWith('=') && /^(?:[\s>]|\/>)/.test(around.after)
        ? [{ text: '""' }]
        : bare.write(pieces, around),
  }
}

/** `names` go from the outermost place to the innermost. */
function compose(names: readonly PlaceName[], innermost?: Place): Place {
  const enclose = (inner: Place | undefined, name: PlaceName): Place => {
    if (name.startsWith('raw-')) return bake.inRawText(name.slice('raw-'.length), inner ?? bake.AS_IS)
    const place = PLACES[name] ?? bake.AS_IS
    if (!inner) return place
    return /^(?:html|xml)-/.test(name)
      ? bake.inEntities(place, inner)
      : { ...place, write: bake.within(place, inner).write }
  }
  return names.reduceRight(enclose, innermost) ?? bake.AS_IS
}

/** A word with markup or quotes of its own has each of its values escaped for where that lands. */
function withLandings(place: Place, landings: readonly PlaceName[][]): Place {
  return {
    ...place,
    write(pieces, around) {
      if (pieces.every(({ variable }) => variable !== undefined)) return place.write(pieces, around)
      let values = 0
      return pieces.flatMap((piece, index) => {
        if (piece.variable === undefined) return piece
        const near = { before: joinPieces(pieces.slice(0, index)), after: joinPieces(pieces.slice(index + 1)) }
        return compose(landings[values++] ?? []).write([piece], near)
      })
    },
  }
}

/** A placeholder that is the file's own text splits a word, perhaps right after a backslash. */
function joinWords(pieces: Piece[]): Piece[] {
  const joined: Piece[] = []
  for (const piece of pieces) {
    const goesOn = piece.variable === undefined && joined.at(-1)?.variable === undefined
    joined.push(goesOn ? { text: (joined.pop()?.text ?? '') + piece.text } : piece)
  }
  return joined
}

const NO_RELATIVE_URL = /^(?:[a-z][\w+.-]*:|[/#?"'\\)\s>]|$)/i

/** The place of a description whose marker stands in the places `names`. */
export function placeOf({ quote, landings, url, raw, asText }: Description, names: readonly PlaceName[]): Place {
  const innermost = compose(names.slice(-1))
  const place = compose(names.slice(0, -1), landings ? withLandings(innermost, landings) : innermost)
  const prepare = (given: Piece): Piece => {
    const piece: Piece = raw && given.variable !== undefined ? { ...given, filter: 'raw' } : given
    return quote && !bake.needsEscape(piece) ? { text: cook(piece.text, quote), variable: piece.variable ?? '' } : piece
  }
  return {
    // These decide which checks a value gets.
    isCode: names.at(-1) === 'code' && !asText,
    quote: asText ? '"' : (quote ?? innermost.quote),
    write(pieces, around) {
      if (url === 'start' && !NO_RELATIVE_URL.test(joinPieces(pieces) + around.after))
        throw new bake.Refusal('no file can be bundled at deployment; give a whole URL, or a path that starts with "/"')
      return place.write(joinWords(pieces).map(prepare), around)
    },
  }
}
