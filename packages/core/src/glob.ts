import type { Span } from './nodes.ts'

const STAR = Symbol('*')
/** `*`, one character, or a test for one. */
type Step = typeof STAR | string | ((character: string) => boolean)

export interface Glob {
  steps: Step[]
  /** The one text that it matches, if it has no wildcard. */
  literal: string | undefined
}

// Sources, since a RegExp with Unicode properties takes long to build and is rarely needed.
// As glibc's UTF-8 locales define them: only ASCII digits are digits, and symbols are punctuation.
const CLASSES = new Map([
  ['alpha', String.raw`(?![0-9])[\p{Alphabetic}\p{Nd}]`],
  ['alnum', String.raw`[\p{Alphabetic}\p{Nd}]`],
  ['word', String.raw`[\p{Alphabetic}\p{Nd}_]`],
  ['digit', '[0-9]'],
  ['xdigit', '[0-9a-fA-F]'],
  ['upper', String.raw`[\p{Uppercase}\p{Lt}]`],
  ['lower', String.raw`\p{Lowercase}`],
  ['space', String.raw`(?![\x85\xA0\u2007\u202F])\p{White_Space}`],
  ['blank', String.raw`(?![\xA0\u2007\u202F])[\t\p{Zs}]`],
  ['cntrl', String.raw`[\p{Cc}\u2028\u2029]`],
  ['print', String.raw`[^\p{Cc}\p{Cn}\u2028\u2029]`],
  ['graph', String.raw`[\xA0\u2007\u202F]|[^\p{Cc}\p{Cn}\p{Z}]`],
  ['punct', String.raw`[\xA0\u2007\u202F]|[^\p{Cc}\p{Cn}\p{Z}\p{Alphabetic}\p{Nd}]`],
  ['ascii', String.raw`[\0-\x7F]`],
])
const CLASS_MEMBER = /\[:([a-z]{1,16}):\]|\\?(.)(?:-(?!\])\\?(.))?/suy

/** Makes every character of a text match only itself. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*?[\]!^-]/g, '\\$&')
}

export function compileGlob(pattern: string): Glob {
  const steps: Step[] = []
  let bracketsClose = true
  for (let at = 0; at < pattern.length; ) {
    const bracket: Bracket | undefined = pattern[at] === '[' && bracketsClose ? readBracket(pattern, at) : undefined
    if (bracket) {
      steps.push(bracket.test)
      at = bracket.end
      continue
    }
    const isEscaped = pattern[at] === '\\' && at + 1 < pattern.length
    const character = characterAt(pattern, isEscaped ? ++at : at)
    const written = isEscaped ? undefined : character
    at += character.length
    // Once one bracket is unclosed, so are the later ones: do not search to the end for each.
    if (written === '[') bracketsClose = false
    if (written === '?') steps.push(() => true)
    else if (written !== '*') steps.push(character)
    else if (steps.at(-1) !== STAR) steps.push(STAR)
  }
  return { steps, literal: steps.every((step) => typeof step === 'string') ? steps.join('') : undefined }
}

interface Bracket {
  test: (character: string) => boolean
  end: number
}

function readBracket(pattern: string, start: number): Bracket | undefined {
  const negated = pattern[start + 1] === '!' || pattern[start + 1] === '^'
  const members: Bracket['test'][] = []
  CLASS_MEMBER.lastIndex = start + (negated ? 2 : 1)
  do {
    const match = CLASS_MEMBER.exec(pattern)
    if (!match) return undefined
    const [, className, low = '', high = low] = match
    const named = className && new RegExp(CLASSES.get(className) ?? '[]', 'u')
    if (named) members.push((character) => named.test(character))
    else members.push((character) => codePoint(character) >= codePoint(low) && codePoint(character) <= codePoint(high))
  } while (pattern[CLASS_MEMBER.lastIndex] !== ']')
  return { test: (character) => members.some((test) => test(character)) !== negated, end: CLASS_MEMBER.lastIndex + 1 }
}

function codePoint(character: string): number {
  return character.codePointAt(0) ?? 0
}

export interface Search {
  /** `anywhere` finds the leftmost match at or after `from`. */
  where: 'prefix' | 'suffix' | 'anywhere'
  longest: boolean
  from?: number
}

const MAX_WAYS = 1000
export class TooManyWays extends RangeError {}

/** Follows all ways through the glob at once. Each costs a step for each character, so their number has a limit. */
export function findMatch(glob: Glob, text: string, { where, longest, from = 0 }: Search): Span | undefined {
  if (where === 'anywhere' && glob.literal !== undefined) {
    // A value in a pattern may be long.
    const start = text.indexOf(glob.literal, from)
    return start === -1 ? undefined : { start, end: start + glob.literal.length }
  }
  const backwards = where === 'suffix'
  const steps = backwards ? glob.steps.toReversed() : glob.steps
  let at = backwards ? text.length : from
  // From the index of the next step to the earliest offset from which it was reached.
  let ways = new Map<number, number>()
  let found: Span | undefined
  const reach = (step: number, origin: number): void => {
    if (ways.has(step)) return
    ways.set(step, origin)
    if (steps[step] === STAR) reach(step + 1, origin)
  }

  reach(0, at)
  while (ways.size > 0) {
    if (ways.size > MAX_WAYS) throw new TooManyWays(`matches in over ${MAX_WAYS} ways at once; shorten the pattern`)
    const origin = ways.get(steps.length)
    if (origin !== undefined) found = backwards ? { start: at, end: origin } : { start: origin, end: at }
    const character = backwards ? characterBefore(text, at) : characterAt(text, at)
    if (!character || (found && !longest)) break
    at += backwards ? -character.length : character.length
    const previous = ways
    ways = new Map()
    for (const [index, start] of previous) {
      if (found && !backwards && start > found.start) break
      const step = steps[index]
      if (step === STAR) reach(index, start)
      else if (typeof step === 'function' ? step(character) : step === character) reach(index + 1, start)
    }
    if (where === 'anywhere' && !found) reach(0, at)
  }
  return found
}

export function characterAt(text: string, at: number): string {
  return text.slice(at, at + ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1))
}

function characterBefore(text: string, at: number): string {
  return (text.codePointAt(at - 2) ?? 0) > 0xffff ? text.slice(at - 2, at) : text.charAt(at - 1)
}
