import { BOOLEAN, checkOptions, checkText, either, FUNCTION, listOf, type Rules } from './check-options.ts'
import { ExpandError, locate } from './errors.ts'

/** A rule's match. Offsets count from 0, and `end` is exclusive. */
export interface RuleMatch {
  /** The whole text being parsed. */
  text: string
  /** Where the search for this match began. */
  position: number
  start: number
  end: number
  /** The pattern's capture groups, from the first. */
  groups: (string | undefined)[]
}

/** Where to go on (default: the end of the match), and whether this match ends the parse. */
export interface Move {
  position?: number
  done?: boolean
}

/** A handler returns nothing, or a `Move`. Whatever else an arrow function happens to return is ignored. */
export type ParserRule<State> = readonly [pattern: RegExp, handler: (state: State, match: RuleMatch) => unknown]

export interface ParserDefinition<State, Result> {
  /** The earliest match wins, and the first rule breaks ties. */
  rules: readonly ParserRule<State>[]
  /** Makes the state of one parse. It may change `cursor.position` to start elsewhere. Default: an empty object. */
  init?(text: string, cursor: { position: number }): State
  /** Gets each stretch of text that no rule matched. */
  orphans?(state: State, orphan: string, start: number): unknown
  /** Turns the state into the result. Default: the state itself. */
  stop?(state: State): Result
  /** Reaching the end of the text before a handler says `done` is an error. Default: false. */
  requireTerminator?: boolean
  /** Text after the end of the parse is an error. Default: false. */
  mustReachEnd?: boolean
  /** How many recent results to keep and hand out again; `true` means 100. Default: none. */
  cache?: boolean | number
}

type Parsed<Result> = { result: Result; end: number }
export type Parser<Result> = (text: string, start?: number) => Parsed<Result>

const DEFINITION_RULES: Rules<ParserDefinition<unknown, unknown>> = {
  rules: listOf({
    expected: 'a pair of a RegExp and a function',
    accepts: (rule) => Array.isArray(rule) && rule[0] instanceof RegExp && typeof rule[1] === 'function',
  }),
  init: FUNCTION,
  orphans: FUNCTION,
  stop: FUNCTION,
  requireTerminator: BOOLEAN,
  mustReachEnd: BOOLEAN,
  cache: either(BOOLEAN, { expected: 'a count', accepts: (size) => Number.isInteger(size) && Number(size) >= 0 }),
}

/**
 * Makes a parser from a table of patterns and handlers.
 *
 * @example
 * const numbers = createParser({ init: (): string[] => [], rules: [[/(\d+)/, (found, { groups }) => found.push(groups[0])]] })
 * numbers('a1 b22') // { result: ['1', '22'], end: 6 }
 */
export function createParser<State = Record<string, unknown>, Result = State>(
  definition: ParserDefinition<State, Result>,
): Parser<Result> {
  checkOptions(definition, DEFINITION_RULES)
  if (!definition.rules) throw new TypeError('envbake: option "rules" is missing')
  const rules = definition.rules.map(([pattern, handler]): ParserRule<State> => [globalCopy(pattern), handler])
  const parser: Parser<Result> = (text, start = 0) => {
    checkText(text, 'the text')
    if (!isOffset(start, text)) throw new RangeError('envbake: the start position is outside the text')
    return run({ ...definition, rules }, text, start)
  }
  const size = definition.cache === true ? 100 : Number(definition.cache ?? 0)
  return size > 0 ? withCache(parser, size) : parser
}

/** A copy that searches from its `lastIndex`, so that the caller's RegExp keeps its state. */
export function globalCopy(pattern: RegExp): RegExp {
  return new RegExp(pattern, `${pattern.flags.replace(/[gy]/g, '')}g`)
}

function isOffset(position: number, text: string): boolean {
  return Number.isInteger(position) && position >= 0 && position <= text.length
}

function run<State, Result>(definition: ParserDefinition<State, Result>, text: string, start: number): Parsed<Result> {
  const failure = (code: string, message: string, at: number): ExpandError =>
    new ExpandError(locate(text, [{ code, message, start: at, end: at }]))
  const cursor = { position: start }
  // Without `init` or `stop`, the type parameters have their defaults.
  const state = definition.init ? definition.init(text, cursor) : ({} as State)
  const nextMatch = matchFinder(definition.rules, text)
  let { position } = cursor
  let done = false

  while (!done) {
    const next = nextMatch(position)
    const orphanEnd = next ? next.found.index : text.length
    if (orphanEnd > position) definition.orphans?.(state, text.slice(position, orphanEnd), position)
    if (!next) {
      if (definition.requireTerminator) throw failure('unterminated', 'the text ends before this is terminated', start)
      position = text.length
      break
    }
    const { found, handler } = next
    const end = found.index + found[0].length
    const returned = handler(state, { text, position, start: found.index, end, groups: found.slice(1) })
    const move: Move = typeof returned === 'object' && returned !== null ? returned : {}
    const target = move.position ?? end
    done = move.done === true
    if (!isOffset(target, text) || (!done && target <= position)) {
      const message = 'a rule must move the position forward and within the text, or end the parse'
      throw failure('no-progress', message, position)
    }
    position = target
  }
  if (definition.mustReachEnd && position < text.length)
    throw failure('trailing-text', 'unexpected text after the end', position)
  return { result: definition.stop ? definition.stop(state) : (state as unknown as Result), end: position }
}

/** Remembers each rule's next match, so that a rare rule does not search the whole text at every step. */
function matchFinder<State>(rules: readonly ParserRule<State>[], text: string) {
  const upcoming: (RegExpExecArray | null)[] = []
  return (position: number): { found: RegExpExecArray; handler: ParserRule<State>[1] } | undefined => {
    let best: { found: RegExpExecArray; handler: ParserRule<State>[1] } | undefined
    for (const [index, [pattern, handler]] of rules.entries()) {
      let found = upcoming[index]
      if (found === undefined || (found && found.index < position)) {
        pattern.lastIndex = position
        found = upcoming[index] = pattern.exec(text)
      }
      if (found && (!best || found.index < best.found.index)) best = { found, handler }
    }
    return best
  }
}

function withCache<Result>(parser: Parser<Result>, size: number): Parser<Result> {
  const recent = new Map<string, Parsed<Result>>()
  return (text, start = 0) => {
    const key = `${start}:${text}`
    const parsed = recent.get(key) ?? parser(text, start)
    recent.delete(key)
    recent.set(key, parsed)
    const [oldest = key] = recent.keys()
    if (recent.size > size) recent.delete(oldest)
    return parsed
  }
}
