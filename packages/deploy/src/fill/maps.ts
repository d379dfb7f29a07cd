import type { Edit } from '@envbake/bake'
import { positionFinder } from '@envbake/core'
import { MARKERS } from '../gap.ts'
import { gapOf } from '../marker.ts'

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'
/** A segment: its first number, which is the column in the built file, and the rest. */
const SEGMENT = /^([g-z\d+/]*[A-Za-f])(.*)$/

export const INLINE_MAPS: RegExp = /(?<=sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,)[\w+/=]+/g

function decode(digits: string): number {
  const bits = [...digits].reduceRight((sum, digit) => sum * 32 + (DIGITS.indexOf(digit) & 31), 0)
  return bits % 2 ? -(bits - 1) / 2 : bits / 2
}

function encode(number: number): string {
  let digits = ''
  let bits = Math.abs(number) * 2 + Number(number < 0)
  for (; bits >= 32; bits = Math.floor(bits / 32)) digits += DIGITS[32 + (bits % 32)]
  return digits + DIGITS[bits]
}

/** Moves the segments of one line past its edits, whose offsets are columns. A value may add lines. */
function shiftLine(line: string, edits: readonly Edit[]): string {
  let shifted = ''
  let [column, written, shift, next] = [0, 0, 0, 0]
  const passEditsUpTo = (limit: number): void => {
    for (let edit = edits[next]; edit && edit.end <= limit; edit = edits[++next]) {
      const lines = edit.text.split('\n')
      shift = (lines.length > 1 ? 0 : edit.start + shift) + (lines.at(-1)?.length ?? 0) - edit.end
      if (lines.length > 1) written = 0
      shifted += ';'.repeat(lines.length - 1)
    }
  }
  for (const segment of line.split(',')) {
    const [, first, rest] = SEGMENT.exec(segment) ?? []
    if (first === undefined) continue
    column += decode(first)
    const { length } = shifted
    passEditsUpTo(column)
    const moved = Math.min(column, edits[next]?.start ?? column) + shift
    shifted += (length > 0 && shifted.length === length ? ',' : '') + encode(moved - written) + rest
    written = moved
  }
  passEditsUpTo(Number.POSITIVE_INFINITY)
  return shifted
}

/** The edit that keeps a map true when its file gets `edits`. Sources and names stay as they are. */
export function shiftMappings(map: string, text: string, edits: readonly Edit[]): Edit[] {
  const [start, end] = /(?<!\\)"mappings"\s*:\s*"([^"]*)"/d.exec(map)?.indices?.[1] ?? []
  if (start === undefined || end === undefined) return []
  const positionOf = positionFinder(text)
  const byLine = new Map<number, Edit[]>()
  for (const edit of edits) {
    const { line, column } = positionOf(edit.start)
    const inLine = byLine.get(line) ?? []
    inLine.push({ start: column - 1, end: column - 1 + edit.end - edit.start, text: edit.text })
    byLine.set(line, inLine)
  }
  const lines = map.slice(start, end).split(';')
  const shifted = lines.map((line, index) =>
    byLine.has(index + 1) ? shiftLine(line, byLine.get(index + 1) ?? []) : line,
  )
  return [{ start, end, text: shifted.join(';') }]
}

/** Some maps hold a source as it was marked. They get its placeholders back. */
export function restorePlaceholders(map: string): Edit[] {
  return [...map.matchAll(MARKERS)].map(({ 0: marker, index }) => {
    const { text } = gapOf(marker)
    return { start: index, end: index + marker.length, text: JSON.stringify(text).slice(1, -1) }
  })
}
