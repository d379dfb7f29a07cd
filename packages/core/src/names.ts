import type { Grammar } from './dialects.ts'

/** As text, since a literal with such classes is slow to load, and only two dialects need them. */
const UNICODE_NAMES = {
  letters: String.raw`[\p{Alphabetic}_][\p{Alphabetic}\p{N}_]*`,
  alphanumeric: String.raw`[\p{Alphabetic}\p{N}_]+`,
}

export function isDigit(code: number): boolean {
  return code >= 48 && code <= 57
}

function isAsciiNameStart(code: number): boolean {
  return (code >= 65 && code <= 90) || code === 95 || (code >= 97 && code <= 122)
}

/** Where the name at `start` ends; `start` itself if there is none. */
export function nameEnd(text: string, start: number, names: Grammar['names']): number {
  if (names !== 'ascii') return matchEnd(new RegExp(UNICODE_NAMES[names], 'uy'), text, start)
  let end = start
  for (; end < text.length; end++) {
    const code = text.charCodeAt(end)
    if (!isAsciiNameStart(code) && !(end > start && isDigit(code))) break
  }
  return end
}

/** Where a sticky pattern's match at `start` ends; `start` itself if there is none. */
export function matchEnd(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start
  return pattern.test(text) ? pattern.lastIndex : start
}

export function textBefore(text: string, offset: number): string {
  return text.slice(Math.max(0, offset - 500), offset)
}

const UPPER_CASE = /^(?=_*[A-Z])[A-Z0-9_]{2,}$/

export function isUpperCase(name: string): boolean {
  return UPPER_CASE.test(name)
}
