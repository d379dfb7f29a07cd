import MagicString, { type SourceMap } from 'magic-string'
import type { Edit } from './edits.ts'

/** The function holds on to nothing but the text and the edits, so a dev server can keep it for each file. */
export function lazyMap(text: string, edits: readonly Edit[], source?: string, hasTokens = true): () => SourceMap {
  // Without a segment at every word boundary, a token's column is lost when maps are combined.
  const hires = hasTokens ? 'boundary' : true
  return () => {
    const edited = new MagicString(text)
    for (const edit of edits) {
      if (edit.start === edit.end) edited.appendLeft(edit.start, edit.text)
      else edited.update(edit.start, edit.end, edit.text)
    }
    return edited.generateMap({ hires, includeContent: true, ...(source !== undefined && { source }) })
  }
}
