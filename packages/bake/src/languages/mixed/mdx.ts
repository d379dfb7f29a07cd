import type { Span } from '@envbake/core'
import { embed } from '../embed.ts'
import { javascript } from '../javascript/javascript.ts'
import { type Language, mask, placeUnlessEscaped } from '../language.ts'
import { type Place, WORD_ONLY } from '../place.ts'
import { withWordsIn } from '../words.ts'
import { withFrontMatter } from './front-matter.ts'
import { QUOTED } from './html-parts.ts'
import { findMarkdownParts, type MarkdownPart } from './markdown-parts.ts'
import { ADDRESS, PROSE } from './markdown-places.ts'
import { angleFormOnly, embedExpression, Reader } from './reader.ts'
import { readTag } from './tags.ts'

const NOT_IN_MDX = ['autolink', 'codeIndented', 'htmlFlow', 'htmlText']
/** An `import` or `export` cannot interrupt a paragraph. */
const MODULE_CODE = String.raw`(?=import |export )(?<=^|(?:^|\n)(?:[ \t\r]*|#[^\n]*|[-+\`~]{3,}\s*|[<{][^\n]*[>}]\s*)\n)\w`
const LANDMARK = new RegExp(String.raw`\\[!-#%-~]|</[^\s>]*|<[A-Za-z_$>]|\{|${MODULE_CODE}|$`, 'g')
const BLANK_LINE = /\r?\n[ \t]*\r?\n/y
const jsx = javascript({ lang: 'jsx' })

/** Micromark finds the code that the page shows. Between that code lie prose and the page's own JavaScript. */
const body: Language = (text, spots) => {
  const reader = new Reader(text, spots)
  const scripts: Span[] = []
  const findParts = (): MarkdownPart[] =>
    findMarkdownParts(mask(mask(text, spots), scripts), NOT_IN_MDX)
      .filter(({ kind }) => kind !== 'image')
      .reverse()
  const placeProse = (end: number, place: Place): void => placeUnlessEscaped(text, reader.take(end).spots, place)
  let parts = findParts()
  let landmark = reader.look(LANDMARK)
  while (reader.at < text.length) {
    if (landmark && landmark.index < reader.at) landmark = reader.look(LANDMARK)
    const { 0: written = '', index = text.length } = landmark ?? {}
    const part = parts.at(-1)
    if (part && part.start <= index) {
      parts.pop()
      if (part.start < reader.at) continue
      placeProse(part.start, prose)
      if (part.place) reader.placeUpTo(part.end, part.place)
      else placeProse(part.end, ADDRESS)
      continue
    }
    placeProse(index, prose)
    readScript(reader, written)
    scripts.push({ start: index, end: reader.at })
    // A backtick in the script was paired with one after it, so Markdown is read again without the scripts so far.
    while ((parts.at(-1)?.end ?? Number.POSITIVE_INFINITY) <= reader.at) parts.pop()
    if ((parts.at(-1)?.start ?? reader.at) < reader.at) parts = findParts()
  }
}
const prose: Place = withWordsIn(body, PROSE)

export const mdx: Language = angleFormOnly(withFrontMatter(body))

/** Reads what starts here with this landmark. */
function readScript(reader: Reader, landmark: string): void {
  const readExpression = (): void => {
    embedExpression(jsx, reader.text, [reader.take(reader.endOfCode({ jsx: true }))])
    reader.at++
  }
  if (/^\w/.test(landmark)) embed(jsx, reader.text, [reader.take(reader.endOfCode({ jsx: true, stop: BLANK_LINE }))])
  else if (/^<[^/]/.test(landmark))
    readTag(reader, {
      value: ({ end, quote }) => reader.placeUpTo(end, { ...QUOTED, quote }),
      expression: readExpression,
    })
  else reader.placeUpTo(reader.at + landmark.length, WORD_ONLY)
  if (landmark === '{') readExpression()
}
