import type { Span } from '@envbake/core'
import type { SourceMap } from 'magic-string'
import type { Edit } from './edits.ts'
import { lazy } from './lazy.ts'

const magicString = lazy<typeof import('magic-string')>('magic-string')

/** magic-string keeps two objects for each edit. Those of a section are gone before a garbage collection moves them. */
const SECTION_EDITS = 512
const LINE_WITH_TEXT = /\n./
/** The segment of a section's first character. */
const ORIGIN = 'AAAA'

interface Section extends Span {
  edits: readonly Edit[]
}

/** The function holds on to nothing but the text and the edits, so the rest of a bake can be freed before it runs. */
export function deferredMap(
  text: string,
  edits: readonly Edit[],
  source: string | undefined,
  hasTokens: boolean,
): () => SourceMap {
  // Without a segment at every word boundary, a token's column is lost when maps are combined. A segment for every
  // character is quicker to write, but slower for the tools that read the maps of code.
  const hires = hasTokens ? 'boundary' : true
  return () => {
    let mappings = ''
    for (const { start, end, edits: own } of sections(text, edits)) {
      const edited = new (magicString().default)(text.slice(start, end))
      for (const edit of own) edited.update(edit.start - start, edit.end - start, edit.text)
      mappings += edited.generateMap({ hires }).mappings.slice(start === 0 ? 0 : ORIGIN.length)
    }
    // The map of an empty text has all other fields, with the name in magic-string's spelling.
    const whole = new (magicString().default)('').generateMap(source === undefined ? {} : { source })
    return Object.assign(whole, { sourcesContent: [text], mappings })
  }
}

/**
 * Neighbours share the first character of a line, which both map alike. A segment is relative to the one before, so a
 * section's mappings go on from that character's segment in the section before.
 */
function* sections(text: string, edits: readonly Edit[]): Generator<Section> {
  let start = 0
  let first = 0
  for (const [index, edit] of edits.entries()) {
    if (index < first + SECTION_EDITS) continue
    const gapStart = edits[index - 1]?.end ?? 0
    // An edit may begin the line, unless it is empty and so has no segment.
    const lineEnd = text.slice(gapStart, edit.text ? edit.start + 1 : edit.start).search(LINE_WITH_TEXT)
    if (lineEnd === -1) continue
    const shared = gapStart + lineEnd + 1
    yield { start, end: shared + 1, edits: edits.slice(first, index) }
    start = shared
    first = index
  }
  yield { start, end: text.length, edits: edits.slice(first) }
}
