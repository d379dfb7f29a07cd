import { characterAt, findMatch, type Glob } from './glob.ts'
import type { CaseChange, Filter, Replace, Substring, Trim } from './nodes.ts'
import { TextBuilder } from './text-builder.ts'

/** The longest result, in UTF-16 units. */
export const MAX_LENGTH = 2 ** 28

export function countCharacters(text: string): number {
  let count = 0
  for (const _ of text) count++
  return count
}

// Bash maps one character to one: `ß` has no upper case, and `İ` becomes a plain `i`.
function toUpper(character: string): string {
  const upper = character.toUpperCase()
  return upper.length === character.length ? upper : character
}

function toLower(character: string): string {
  return characterAt(character.toLowerCase(), 0)
}

function swap(character: string): string {
  const lower = toLower(character)
  return lower === character ? toUpper(character) : lower
}

const CASE_CHANGES = { upper: toUpper, lower: toLower, swap }

export function changeCase(value: string, { kind, all }: CaseChange): string {
  if (!all) return value.replace(/^./su, CASE_CHANGES[kind])
  const changed = new TextBuilder()
  for (const character of value) changed.add('', CASE_CHANGES[kind](character))
  return changed.finish('')
}

/** Gives nothing where bash says "substring expression < 0". */
export function substring(value: string, { offset, length }: Substring): string | undefined {
  const count = countCharacters(value)
  const start = offset < 0 ? count + offset : offset
  if (start < 0 || start > count) return ''
  const end = length === undefined ? count : length < 0 ? count + length : Math.min(count, start + length)
  if (end < start) return undefined
  return count === value.length ? value.slice(start, end) : value.slice(offsetOf(value, start), offsetOf(value, end))
}

function offsetOf(text: string, characters: number): number {
  let offset = 0
  for (let passed = 0; passed < characters; passed++) offset += characterAt(text, offset).length
  return offset
}

export function trim(value: string, glob: Glob, { side, longest }: Trim): string {
  const match = findMatch(glob, value, { where: side, longest })
  return match ? value.slice(0, match.start) + value.slice(match.end) : value
}

/** Stops replacing just past the limit, which the caller reports. */
export function replace(value: string, glob: Glob, replacement: string, { where }: Replace): string {
  const anchored = where === 'prefix' || where === 'suffix'
  if (glob.literal === '' && !anchored) return value
  const replaced = new TextBuilder()
  let from = 0
  do {
    const match = findMatch(glob, value, { where: anchored ? where : 'anywhere', longest: true, from })
    if (!match) break
    replaced.add(value.slice(from, match.start), replacement)
    from = match.end
  } while (where === 'all' && from < value.length && replaced.length <= MAX_LENGTH)
  return replaced.finish(value.slice(from))
}

const HTML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }

export const FILTERS: Record<Filter, (value: string) => string> = {
  raw: (value) => value,
  json: (value) => JSON.stringify(value),
  // encodeURIComponent throws on a lone surrogate.
  url: (value) => encodeURIComponent(value.replace(/[\uD800-\uDFFF]/gu, '\uFFFD')),
  html: (value) => value.replace(/[&<>"']/g, (character) => HTML_ENTITIES[character] ?? character),
}
