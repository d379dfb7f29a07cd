import type { Finding, Piece, Span } from '@envbake/core'
import { doubtAboutLiteral, doubtAboutQuoted, joinPieces, TextBuilder } from '@envbake/core'
import { AS_IS, CONTEXT_LENGTH, needsEscape, type Place, Refusal } from './languages/place.ts'

const NOT_ASCII = /[^\0-\x7F]/
/** The engine aborts the process if one `replace` has too many matches. */
const MAX_ESCAPED_LENGTH = 2 ** 22
const MAX_ADDED = 2 ** 24

export interface Edit extends Span {
  text: string
}

interface Limits {
  escape: boolean
  /** JavaScript will read the file's JSON, and round a long integer. */
  isForJavaScript?: boolean | undefined
  /** Whether the file is in a legacy code page. */
  isLegacy(): boolean
  reserved?: RegExp | undefined
}

/** What replaces a span, before it is escaped for its place. */
interface Substitution extends Span {
  pieces: Piece[]
  place: Place
  /** Code that goes before it, whatever it comes to. */
  key?: string | undefined
}

/** Takes a failed placeholder's place, so that a bundler can parse on and reach the other files. Never shipped. */
export const STAND_IN: Piece[] = [{ text: 'null' }]

/** Turns substitutions, given in the order of the text, into edits that are escaped for their place. */
export class EditWriter {
  /** The values that cannot stand in their place. */
  readonly refusals: Finding[] = []
  private readonly text: string
  private readonly limits: Limits
  private readonly edits: Edit[] = []
  /** How many characters the escapes so far have added. */
  private added = 0
  /** For a place that wants its whole span: the part of it so far, and where its first placeholder starts. */
  private open: (Substitution & { subject: number }) | undefined

  constructor(text: string, limits: Limits) {
    this.text = text
    this.limits = limits
  }

  add(substitution: Substitution): void {
    const { place, start, end, pieces } = substitution
    if (this.open?.place !== place) this.closeSpan()
    if (!place.span) this.write(substitution, start)
    else {
      this.open ??= { start: place.span.start, end: place.span.start, pieces: [], place, subject: start }
      this.open.pieces.push({ text: this.text.slice(this.open.end, start) }, ...pieces)
      this.open.end = end
    }
  }

  finish(): Edit[] {
    this.closeSpan()
    return this.edits
  }

  private closeSpan(): void {
    const { open } = this
    if (!open) return
    const end = Math.max(open.end, open.place.span?.end ?? 0)
    open.pieces.push({ text: this.text.slice(open.end, end) })
    this.write({ ...open, end }, open.subject)
    this.open = undefined
  }

  private write({ start, end, pieces, place, key = '' }: Substitution, subject: number): void {
    if (this.added > MAX_ADDED) return
    let text: string
    try {
      const isRaw = !this.limits.escape || place.write === AS_IS.write
      if (!isRaw) checkValues(pieces, place, this.limits)
      const escaped = isRaw
        ? pieces
        : place.write(pieces, { before: this.outputBefore(start), after: this.text.slice(end, end + CONTEXT_LENGTH) })
      const { reserved } = this.limits
      text = joinPieces(reserved && !isRaw ? respell(escaped, reserved, place) : escaped)
      if (NOT_ASCII.test(text)) checkEncoding(pieces, escaped, this.limits)
      for (const piece of pieces) this.added -= piece.text.length
      this.added += text.length
      if (this.added > MAX_ADDED) throw new Refusal('escapes add more than 16 MiB to this file; use @raw', 'too-large')
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      const variable = pieces.find((piece) => piece.variable !== undefined)?.variable
      const message = error instanceof Doubted ? error.message : `${variable} cannot go here: ${error.message}`
      this.refusals.push({ code: error.code, message, variable, start: subject, end })
      text = joinPieces(STAND_IN)
    }
    this.edits.push({ start, end, text: key + text })
  }

  /** The last characters of the output before an offset of the input, in which earlier values may have a part. */
  private outputBefore(offset: number): string {
    let before = ''
    let end = offset
    for (let back = 1; before.length < CONTEXT_LENGTH && end > 0 && back <= CONTEXT_LENGTH; back++) {
      const edit = this.edits.at(-back)
      before = this.text.slice(Math.max(edit?.end ?? 0, end - CONTEXT_LENGTH), end) + before
      if (before.length < CONTEXT_LENGTH) before = (edit?.text.slice(-CONTEXT_LENGTH) ?? '') + before
      end = edit?.start ?? 0
    }
    return before
  }
}

/**
 * Escapes the `%` of a value's `%NAME%`, which Vite would expand: `\u0025` in a script, `\25 ` in a style, else `&#37;`.
 * If the placeholder's own word holds a tag, it is not known which of these fits, and the value stays.
 */
function respell(pieces: Piece[], reserved: RegExp, { lessThan }: Place): Piece[] {
  if (!lessThan && pieces.some((piece) => !needsEscape(piece) && piece.text.includes('<'))) return pieces
  const percent = lessThan?.replace(/3c/i, '25') ?? '&#37;'
  const hide = (text: string): string => text.replace(reserved, (found) => found.replaceAll('%', percent))
  return pieces.map((piece) => (needsEscape(piece) ? { ...piece, text: hide(piece.text) } : piece))
}

/** Its message names the variable already. */
class Doubted extends Refusal {}

/** Refuses what would be escaped rightly, and still be wrong or too much. */
function checkValues(pieces: Piece[], { isCode, takesJson, quote }: Place, { isForJavaScript }: Limits): void {
  const isLiteral = isCode || (takesJson && isForJavaScript)
  for (const { variable = '', text, literal = text, filter } of pieces.filter(needsEscape)) {
    if (text.length > MAX_ESCAPED_LENGTH)
      throw new Refusal('its value is larger than 4 MiB, which is too much to escape; use @raw', 'too-large')
    const doubt = isLiteral
      ? doubtAboutLiteral(variable, literal)
      : quote && !filter && doubtAboutQuoted(variable, text)
    if (doubt) throw new Doubted(doubt.message, doubt.code)
  }
}

function checkEncoding(given: Piece[], escaped: Piece[], { isLegacy }: Limits): void {
  const inValue = (pattern: RegExp) => (piece: Piece) => piece.variable !== undefined && pattern.test(piece.text)
  if (given.some(inValue(NOT_ASCII)) && isLegacy())
    throw new Refusal('its value is not ASCII, and the file is not UTF-8; save the file as UTF-8', 'encoding')
  if ([given, escaped].every((pieces) => pieces.some(inValue(/[\uD800-\uDFFF]/u))))
    throw new Refusal('its value is not valid Unicode', 'encoding')
}

export function applyEdits(text: string, edits: readonly Edit[]): string {
  const result = new TextBuilder()
  let copied = 0
  for (const edit of edits) {
    result.add(text.slice(copied, edit.start), edit.text)
    copied = edit.end
  }
  return result.finish(text.slice(copied))
}
