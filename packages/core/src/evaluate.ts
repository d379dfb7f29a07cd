import type { UnsetPolicy } from './dialects.ts'
import { ExpandError, type Finding } from './errors.ts'
import { compileGlob, escapeGlob, type Glob, TooManyWays } from './glob.ts'
import type { Conditional, Filter, Operation, Placeholder, Span, Word } from './nodes.ts'
import { changeCase, countCharacters, FILTERS, MAX_LENGTH, replace, substring, trim } from './operators.ts'
import { type Lookup, ValueTypeError } from './variables.ts'

/** Part of a result: the author's own words, or, if it has a `variable`, a value. */
export interface Piece {
  text: string
  variable?: string
  filter?: Filter | undefined
  /** How code spells a value that has a type: JSON, or `undefined`. */
  literal?: string | undefined
}

export interface Policy {
  unset: UnsetPolicy
  positional: readonly string[]
  /** Placeholders that stay as written, whatever the variables are. */
  skips?: ((placeholder: Placeholder) => boolean) | undefined
  /** Told of each placeholder that has neither a value nor a default. */
  onUnset?: (placeholder: Placeholder) => void
  /** Told of each placeholder that has an operator, with its variable's value. */
  observe?: ((placeholder: Placeholder, value: string | undefined) => void) | undefined
  /** Names that are empty while they are unset, whatever `unset` says. */
  isOptional?: ((name: string) => boolean) | undefined
  literalOf?: ((placeholder: Placeholder, text: string) => string | undefined) | undefined
}

export function joinPieces(pieces: readonly Piece[]): string {
  return pieces.reduce((joined, { text }) => joined + text, '')
}

export function lookupFinding(variable: string, { start, end }: Span, cause: unknown): Finding {
  if (cause instanceof ExpandError && (cause.code === 'suspect-value' || cause.code === 'too-large'))
    return { code: cause.code, message: `${variable} cannot be used: ${cause.message}`, variable, start, end, cause }
  // Only our own messages are known to hold no value.
  const reason =
    cause instanceof ValueTypeError || cause instanceof ExpandError
      ? cause.message
      : "the variable source threw; see the error's cause"
  return { code: 'lookup-failed', message: `${variable} cannot be read: ${reason}`, variable, start, end, cause }
}

type NamedSpan = Span & { name: string }
/** A string is a value, and pieces come from a word. Nothing leaves the placeholder as it is written. */
type Result = string | Piece[] | undefined

const FAILED = Symbol('failed')
const TOO_LONG = 'makes the result larger than 256 MiB'

/** Evaluates the placeholders of one text in order, and collects what goes wrong instead of stopping. */
export class Evaluator {
  findings: Finding[] = []
  /** The text that the placeholders' offsets point into. */
  source: string
  private readonly lookup: Lookup
  private readonly policy: Policy
  private assigned: Map<string, string> | undefined
  private overflowed = false

  constructor(source: string, lookup: Lookup, policy: Policy) {
    this.source = source
    this.lookup = lookup
    this.policy = policy
  }

  text(placeholder: Placeholder): string {
    const result = this.evaluate(placeholder)
    if (typeof result === 'string') return result
    return result ? joinPieces(result) : this.asWritten(placeholder)
  }

  /** Gives nothing if the placeholder stays as written. */
  pieces(placeholder: Placeholder): Piece[] | undefined {
    const result = this.evaluate(placeholder)
    if (typeof result !== 'string') return result
    const literal = this.policy.literalOf?.(placeholder, result)
    return [{ text: result, variable: placeholder.name, filter: placeholder.filter, literal }]
  }

  /** The value of a placeholder's variable, with the assignments so far. */
  variableOf(placeholder: Placeholder): string | undefined {
    const value = this.read(placeholder.name, placeholder.positional, placeholder)
    return value === FAILED ? undefined : value
  }

  /** Whether a result of this length is within the limit. */
  fits(length: number, placeholder: NamedSpan): boolean {
    if (length > MAX_LENGTH) this.overflow(placeholder, TOO_LONG)
    return !this.overflowed
  }

  /** Only the first placeholder that is past a limit is reported. */
  private overflow(placeholder: NamedSpan, predicate: string): void {
    if (!this.overflowed) this.report(placeholder, 'too-large', predicate)
    this.overflowed = true
  }

  private evaluate(placeholder: Placeholder): Result {
    if (this.policy.skips?.(placeholder)) return undefined
    if (!placeholder.operation && !placeholder.filter) return this.resolve(placeholder)
    if (this.overflowed) return []
    try {
      const result = this.resolve(placeholder)
      const filtered = placeholder.filter && result !== undefined ? applyFilter(placeholder.filter, result) : result
      if (filtered === undefined) return undefined
      const { length } = typeof filtered === 'string' ? filtered : joinPieces(filtered)
      return this.fits(length, placeholder) ? filtered : []
    } catch (error) {
      // The limit on a glob, or the engine's own on strings, which one step can reach from below ours.
      if (!(error instanceof RangeError)) throw error
      this.overflow(placeholder, error instanceof TooManyWays ? error.message : TOO_LONG)
      return []
    }
  }

  private resolve(placeholder: Placeholder): Result {
    const { operation } = placeholder
    let name = placeholder.name
    let value = this.read(name, placeholder.positional, placeholder)
    if (placeholder.indirect && typeof value === 'string') {
      name = value
      value = this.read(name, /^\d+$/.test(name), placeholder)
    }
    if (value === FAILED) return undefined
    if (operation) this.policy.observe?.(placeholder, value)
    if (operation && 'word' in operation) return this.choose(placeholder, operation, name, value)
    if (value !== undefined) return operation ? this.transform(placeholder, operation, value) : value

    const isOptional = this.policy.isOptional?.(name)
    if (!isOptional) this.policy.onUnset?.(placeholder)
    if (isOptional || this.policy.unset === 'empty') return operation?.kind === 'length' ? '0' : ''
    const cure = 'set it, or give it a default with ":-"'
    if (this.policy.unset === 'error')
      this.report(placeholder, 'unset', `${describeAbsence(placeholder, value)}; ${cure}`)
    return undefined
  }

  private read(name: string, isPositional: boolean, placeholder: Placeholder): string | undefined | typeof FAILED {
    const assigned = this.assigned?.get(name)
    if (assigned !== undefined) return assigned
    if (isPositional) {
      const values = this.policy.positional
      if (name === '#') return String(values.length)
      return Number(name) === 0 && values.length > 0 ? values.join(' ') : values[Number(name) - 1]
    }
    try {
      return this.lookup(name)
    } catch (cause) {
      this.findings.push(lookupFinding(placeholder.name, placeholder, cause))
      return FAILED
    }
  }

  private choose(placeholder: Placeholder, operation: Conditional, name: string, value: string | undefined): Result {
    const { kind, word, emptyIsUnset } = operation
    const isSet = value !== undefined && !(emptyIsUnset && value === '')
    if (kind === 'alternative') return isSet ? this.word(word) : []
    if (isSet) return value
    const pieces = this.word(word)
    if (kind === 'assign') {
      this.assigned ??= new Map()
      this.assigned.set(name, joinPieces(pieces))
    }
    if (kind !== 'required') return pieces
    const message = joinPieces(pieces).slice(0, 2000)
    this.report(placeholder, 'required', describeAbsence(placeholder, value) + (message && `: ${message}`))
    return undefined
  }

  private transform(placeholder: Placeholder, operation: Exclude<Operation, Conditional>, value: string): Result {
    switch (operation.kind) {
      case 'length':
        return String(countCharacters(value))
      case 'trim':
        return trim(value, this.glob(operation.pattern), operation)
      case 'replace':
        return replace(value, this.glob(operation.pattern), joinPieces(this.word(operation.replacement)), operation)
      case 'substring': {
        const part = substring(value, operation)
        if (part === undefined)
          this.report(placeholder, 'bad-range', 'is too short: the substring ends before it starts')
        return part
      }
      default:
        return changeCase(value, operation)
    }
  }

  private word(word: Word): Piece[] {
    return word.flatMap((node) =>
      typeof node === 'string' ? { text: node } : (this.pieces(node) ?? { text: this.asWritten(node) }),
    )
  }

  /** A value in a pattern is data, and matches only itself. */
  private glob(pattern: Word): Glob {
    const parts = this.word(pattern).map(({ text, variable }) => (variable === undefined ? text : escapeGlob(text)))
    return compileGlob(parts.join(''))
  }

  private asWritten({ start, end }: Span): string {
    return this.source.slice(start, end)
  }

  private report({ name, start, end }: NamedSpan, code: string, predicate: string): void {
    this.findings.push({ code, message: `${name} ${predicate}`, variable: name, start, end })
  }
}

/** The name behind an indirection is a value, so it stays out of the message. */
function describeAbsence({ indirect }: Placeholder, value: string | undefined): string {
  const state = value === undefined ? 'not set' : 'empty'
  return indirect ? `or the variable that it names is ${state}` : `is ${state}`
}

/** A filter works on values. The author's own words go in as written. */
function applyFilter(filter: Filter, result: string | Piece[]): string | Piece[] {
  if (typeof result === 'string') return FILTERS[filter](result)
  return result.map((piece) =>
    piece.variable === undefined ? piece : { ...piece, text: FILTERS[filter](piece.text), filter, literal: undefined },
  )
}
