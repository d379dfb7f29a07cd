import type { Edit } from '@envbake/bake'
import { positionFinder } from '@envbake/core'
import { attempt } from '@envbake/variables'
import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec'
import { descriptionOf, MARKERS } from '../description.ts'

export const INLINE_MAPS: RegExp = /(?<=sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,)[\w+/=]+/g

/** As in a source map, both count from 0. */
interface Point {
  line: number
  column: number
}

/** A plain map has `mappings`. An index map has `sections`, each with a map of the text from its offset on. */
interface SourceMap {
  mappings?: string
  sections?: { offset: Point; map: SourceMap }[]
}

const START: Point = { line: 0, column: 0 }

function plus(origin: Point, { line, column }: Point): Point {
  return { line: origin.line + line, column: line === 0 ? origin.column + column : column }
}

function minus({ line, column }: Point, origin: Point): Point {
  return { line: line - origin.line, column: line === origin.line ? column - origin.column : column }
}

function isBefore(a: Point, b: Point): boolean {
  return a.line < b.line || (a.line === b.line && a.column < b.column)
}

/** Where each point of a text is after its edits. One inside an edit goes to the start of that. */
function moverOf(text: string, edits: readonly Edit[]): (point: Point) => Point {
  const positionOf = positionFinder(text)
  const pointAt = (offset: number): Point => {
    const { line, column } = positionOf(offset)
    return { line: line - 1, column: column - 1 }
  }
  let last = { start: START, end: START, newStart: START, newEnd: START }
  const moves = edits.map((edit) => {
    const start = pointAt(edit.start)
    const newStart = plus(last.newEnd, minus(start, last.end))
    const lines = edit.text.split('\n')
    const newEnd = plus(newStart, { line: lines.length - 1, column: lines.at(-1)?.length ?? 0 })
    last = { start, end: pointAt(edit.end), newStart, newEnd }
    return last
  })
  // Points come in the order of the text.
  let passed = 0
  return (point) => {
    while (isBefore(moves[passed]?.start ?? point, point)) passed++
    while (passed > 0 && !isBefore(moves[passed - 1]?.start ?? point, point)) passed--
    const move = moves[passed - 1]
    if (!move) return point
    return isBefore(point, move.end) ? move.newStart : plus(move.newEnd, minus(point, move.end))
  }
}

function shift(map: SourceMap, origin: Point, move: (point: Point) => Point): void {
  const newOrigin = move(origin)
  if (map.sections) {
    for (const section of map.sections) {
      const start = plus(origin, section.offset)
      section.offset = minus(move(start), newOrigin)
      shift(section.map, start, move)
    }
    return
  }
  const lines: SourceMapSegment[][] = []
  for (const [line, segments] of decode(map.mappings as string).entries()) {
    for (const segment of segments) {
      const moved = minus(move(plus(origin, { line, column: segment[0] })), newOrigin)
      while (lines.length <= moved.line) lines.push([])
      segment[0] = moved.column
      lines[moved.line]?.push(segment)
    }
  }
  map.mappings = encode(lines)
}

/** A map of `text`, made true for that text after `edits`. Nothing if it is no source map that can be read. */
export function shiftMap(json: string, text: string, edits: readonly Edit[]): string | undefined {
  const moving = edits.filter((edit) => edit.text.length !== edit.end - edit.start || edit.text.includes('\n'))
  if (moving.length === 0) return json
  // A map may start with a byte-order mark, or with a line that stops it from being run.
  const start = json.indexOf('{')
  return attempt(() => {
    const map: SourceMap = JSON.parse(json.slice(start))
    shift(map, START, moverOf(text, moving))
    return json.slice(0, start) + JSON.stringify(map)
  })
}

/** Some maps hold a source as it was marked. They get its placeholders back. */
export function restorePlaceholders(map: string): Edit[] {
  return [...map.matchAll(MARKERS)].map(({ 0: marker, index }) => {
    const { text } = descriptionOf(marker)
    return { start: index, end: index + marker.length, text: JSON.stringify(text).slice(1, -1) }
  })
}
