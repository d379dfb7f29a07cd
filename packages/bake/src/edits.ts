import { type Finding, joinPieces, type Piece, type Span } from '@envbake/core'
import type { SourceMap } from 'magic-string'
import { Refusal } from './languages/language.ts'
import { lazy } from './lazy.ts'
import { STAND_IN, type Substitution } from './substitute.ts'

const magicString = lazy<typeof import('magic-string')>('magic-string')

/** Enough to see a `</script` or an entity that a value would complete. */
const CONTEXT_LENGTH = 12

export interface Edit extends Span {
  text: string
}

export interface Limits {
  escape: boolean
  /** Whether the file is in a legacy code page. */
  isLegacy(): boolean
}

/** Escapes each substitution for its place. What cannot stand there is added to `errors`. */
export function toEdits(text: string, substitutions: Substitution[], limits: Limits, errors: Finding[]): Edit[] {
  const edits: Edit[] = []
  let before = ''
  let copied = 0
  for (const { start, end, pieces, place, subject } of mergeBySpan(text, substitutions)) {
    before =
      start - copied >= CONTEXT_LENGTH
        ? text.slice(start - CONTEXT_LENGTH, start)
        : (before + text.slice(copied, start)).slice(-CONTEXT_LENGTH)
    let written: string
    try {
      const given = limits.escape ? pieces : pieces.map((piece): Piece => ({ ...piece, filter: 'raw' }))
      const escaped = place.write(given, { before, after: text.slice(end, end + CONTEXT_LENGTH) })
      written = joinPieces(escaped)
      if (/[^\0-\x7F]/.test(written)) checkEncoding(pieces, escaped, limits)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      const variable = pieces.find((piece) => piece.variable !== undefined)?.variable
      const code = error instanceof EncodingRefusal ? 'encoding' : 'unsafe-value'
      errors.push({
        code,
        message: `${variable} cannot go here: ${error.message}`,
        variable,
        start: subject ?? start,
        end,
      })
      written = joinPieces(STAND_IN)
    }
    edits.push({ start, end, text: written })
    before += written.slice(-CONTEXT_LENGTH)
    copied = end
  }
  return edits
}

class EncodingRefusal extends Refusal {}

function checkEncoding(given: Piece[], escaped: Piece[], { isLegacy }: Limits): void {
  const inValue = (pattern: RegExp) => (piece: Piece) => piece.variable !== undefined && pattern.test(piece.text)
  if (given.some(inValue(/[^\0-\x7F]/)) && isLegacy()) {
    throw new EncodingRefusal('its value is not ASCII, and the file is not UTF-8; save the file as UTF-8')
  }
  if ([given, escaped].every((pieces) => pieces.some(inValue(/\p{Surrogate}/u)))) {
    throw new EncodingRefusal('its value is not valid Unicode')
  }
}

/** `subject` is where the span's first placeholder starts. */
type Merged = Substitution & { subject?: number }

/** Joins the substitutions whose place wants its whole span, with the author's text around them. */
function mergeBySpan(text: string, substitutions: Substitution[]): Merged[] {
  const merged: Merged[] = []
  let open: Merged | undefined
  for (const [index, substitution] of substitutions.entries()) {
    const { place, start, end, pieces } = substitution
    if (!place.span) {
      merged.push(substitution)
      continue
    }
    open ??= { start: place.span.start, end: place.span.start, pieces: [], place, subject: start }
    open.pieces.push({ text: text.slice(open.end, start) }, ...pieces)
    open.end = end
    if (substitutions[index + 1]?.place === place) continue
    open.pieces.push({ text: text.slice(end, place.span.end) })
    merged.push({ ...open, end: Math.max(end, place.span.end) })
    open = undefined
  }
  return merged
}

export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = ''
  let copied = 0
  for (const edit of edits) {
    result += text.slice(copied, edit.start) + edit.text
    copied = edit.end
  }
  return result + text.slice(copied)
}

export function mapEdits(text: string, edits: readonly Edit[], source: string | undefined): SourceMap {
  const edited = new (magicString().default)(text)
  for (const { start, end, text: replacement } of edits) edited.update(start, end, replacement)
  // Without a segment at every word boundary, a token's column is lost when maps are combined.
  return edited.generateMap({ hires: 'boundary', includeContent: true, ...(source === undefined ? {} : { source }) })
}
