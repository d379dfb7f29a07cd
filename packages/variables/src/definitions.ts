import type { Grammar, Lookup, Problem } from '@envbake/core'
import { doubtAbout, Evaluator, ExpandError, isUpperCase, NATIVE, problemOf, readToken } from '@envbake/core'
import { attempt } from './attempt.ts'
import { type Definition, MAX_SIZE } from './dotenv.ts'
import { findMistakeInKept, isCiphertext } from './mistakes.ts'

/** A password may hold anything, so whatever is not a well-formed reference is text. */
const GRAMMAR: Grammar = { ...NATIVE, positional: 'never', malformed: 'text' }
/** Reached only by cycles that branch, or by chains of references longer than anyone writes. */
const MAX_DEPTH = 100

interface Resolved {
  value: string
  /** The variables whose values went into this one, also by way of others. */
  tookIn: Map<string, string>
}

/** One request for a name, with all the references that it leads to. */
interface Request {
  resolving: Set<Definition>
  resolved: Map<Definition, Resolved>
  /** The first reason not to use the value, in it or in one that it refers to. */
  mistake?: Problem
}

/** The variables of .env files, or of the environment. A value's references are resolved when it is first asked for. */
export class Definitions {
  /** For each name, the definition that wins comes last. */
  private readonly byName = new Map<string, Definition[]>()
  private readonly requests = new Map<string, Request>()
  private readonly outer: Lookup

  /** A later definition wins over an earlier one, and `outer` over all. */
  constructor(definitions: readonly Definition[], outer: Lookup) {
    this.outer = outer
    for (const definition of definitions) {
      const earlier = this.byName.get(definition.name)
      if (earlier) earlier.push(definition)
      else this.byName.set(definition.name, [definition])
    }
  }

  names(): string[] {
    return [...this.byName.keys()]
  }

  /** The definition that wins. */
  find(name: string): Definition | undefined {
    return this.byName.get(name)?.at(-1)
  }

  /** Throws an `ExpandError` for a value that must not be used. A `lenient` look gives what can be read of it. */
  get(name: string, lenient = false): Resolved | undefined {
    const definition = this.find(name)
    if (!definition) return undefined
    try {
      const request: Request = this.requests.get(name) ?? { resolving: new Set(), resolved: new Map() }
      const resolved = this.resolve(definition, request)
      this.requests.set(name, request)
      if (request.mistake && !lenient) throw new ExpandError([request.mistake])
      return resolved
    } catch (error) {
      if (lenient && error instanceof ExpandError) return undefined
      throw error
    }
  }

  private resolve(definition: Definition, request: Request): Resolved {
    const known = request.resolved.get(definition)
    if (known !== undefined) return known
    const { name, text, literal, mistake } = definition
    if (isCiphertext(text, () => this.names())) {
      const cure = 'run under "dotenvx run" with the private key, and take the value from the environment'
      throw new ExpandError([problemAt(definition, 'encrypted', `the value of ${name} is encrypted; ${cure}`)])
    }
    if (mistake) request.mistake ??= mistakeAt(definition, mistake)
    if (request.resolving.size >= MAX_DEPTH)
      throw new ExpandError([problemAt(definition, 'too-deep', `references nest more than ${MAX_DEPTH} deep`)])
    request.resolving.add(definition)
    const resolved = literal ? { value: text, tookIn: new Map() } : this.expand(definition, request)
    request.resolving.delete(definition)
    request.resolved.set(definition, resolved)
    return resolved
  }

  private expand(definition: Definition, request: Request): Resolved {
    const { text } = definition
    const tookIn = new Map<string, string>()
    let takesValue = true
    // A definition that is being resolved is passed over, which makes `A=${A:-x}` work and ends cycles.
    const nextOf = (name: string): Definition | undefined =>
      this.byName.get(name)?.findLast((candidate) => !request.resolving.has(candidate))
    const lookup: Lookup = (name) => {
      const next = nextOf(name)
      const outer = this.outer(name)
      const inner = outer === undefined && next ? this.resolve(next, request) : undefined
      const value = outer ?? inner?.value
      if (!takesValue || !value) return value
      for (const [other, taken] of inner?.tookIn ?? []) tookIn.set(other, taken)
      if (name !== definition.name) tookIn.set(name, value)
      return value
    }
    // If the lookup throws, the evaluator reports that with the place.
    const isUnset = (name: string): boolean => !nextOf(name) && attempt(() => this.outer(name) === undefined) === true
    const evaluator = new Evaluator(text, lookup, {
      unset: 'empty',
      positional: [],
      skips: (placeholder) => {
        const { form, name, operation } = placeholder
        // The evaluator asks this right before it looks the name up.
        takesValue = operation?.kind !== 'alternative'
        const stays = (form === 'bare' || (form === 'angle' && !isUpperCase(name))) && isUnset(name)
        const mistake = stays && !request.mistake && findMistakeInKept(placeholder, definition.name, text)
        if (mistake) request.mistake = mistakeAt(definition, mistake)
        return stays
      },
      observe: (placeholder, value) => {
        // An unset name has its own message.
        if (value === undefined) return
        const doubt = doubtAbout(placeholder, value, { source: text, unset: 'empty' })
        if (doubt) request.mistake ??= problemAt(definition, doubt.code, doubt.message)
      },
      onUnset: ({ name }) => {
        const cure = `set it, or write \${${name}:-} if it may be missing`
        request.mistake ??= mistakeAt(definition, `refers to ${name}, which is not set; ${cure}`)
      },
    })
    let value = ''
    let copied = 0
    for (let at = text.indexOf('$'); at !== -1; at = text.indexOf('$', at)) {
      const token = text[at - 1] === '\\' ? undefined : readToken(text, at, GRAMMAR)
      if (!token) {
        value += text.slice(copied, at - 1)
        copied = at
      } else if (token.type === 'placeholder') {
        value += text.slice(copied, at) + evaluator.text(token)
        if (value.length > MAX_SIZE) {
          const message = `the value of ${definition.name} is larger than 4 MiB with those that it refers to`
          throw new ExpandError([problemAt(definition, 'too-large', message)])
        }
        copied = token.end
      }
      at = token && token.type !== 'fault' ? token.end : at + 1
    }
    const [finding] = evaluator.findings
    if (finding?.cause instanceof ExpandError) throw finding.cause
    if (finding) throw new ExpandError([problemAt(definition, finding.code, finding.message)])
    return { value: value + text.slice(copied), tookIn }
  }
}

function mistakeAt(definition: Definition, description: string): Problem {
  return problemAt(definition, 'suspect-value', `the value of ${definition.name} ${description}`)
}

function problemAt({ name, file, line, column }: Definition, code: string, message: string): Problem {
  return problemOf(code, message, { variable: name, file, line, column })
}
