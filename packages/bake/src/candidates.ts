import {
  asciiWordEnd,
  type Fault,
  findReferences,
  formSwitches,
  type Grammar,
  isPlain,
  matchEnd,
  NATIVE,
  type Placeholder,
  plainPlaceholder,
  readToken,
} from '@envbake/core'
import type { Spot } from './languages/language.ts'
import { listedNames, type Recipe } from './options.ts'
import { peek, type Source } from './variables/variable.ts'

export class Candidate implements Spot {
  readonly start: number
  readonly end: number
  readonly form: Spot['form']
  readonly claimed: boolean
  declared = false
  readonly modifier: Spot['modifier']
  readonly malformed: boolean
  place: Spot['place']
  declare shorthandKey: Spot['shorthandKey']
  trail: Spot['trail']
  readonly name: string
  /** The token, unless it is a plain name: a large file's time goes into what outlives a garbage collection. */
  readonly detail: Placeholder | Fault | undefined

  constructor(token: Placeholder | Fault, name: string, form: Spot['form'], claimed: boolean) {
    const malformed = token.type === 'fault'
    this.start = token.start
    this.end = malformed ? token.start + 2 : token.end
    this.form = form
    this.claimed = claimed
    this.modifier = malformed || isPlain(token) ? undefined : token.filter ? 'filter' : 'operator'
    this.malformed = malformed
    this.name = name
    this.detail = malformed || token.positional || this.modifier ? token : undefined
  }

  get token(): Placeholder | Fault {
    const { detail, form, name, start, end } = this
    return detail ?? plainPlaceholder(form === 'custom' ? 'angle' : form, name, start, end)
  }
}

const UPPER_CASE = /^(?=_*[A-Z])[A-Z0-9_]{2,}$/
const BEFORE_NAME = /[ \t]*[#!]?/y
const MONGODB_VARIABLES = /^(?:ROOT|CURRENT|NOW|CLUSTER_TIME|REMOVE|DESCEND|PRUNE|KEEP|SEARCH_META|USER_ROLES)$/

export function isUpperCase(name: string): boolean {
  return UPPER_CASE.test(name)
}

/** Real files are full of dollars. A name is ours if it is UPPER_CASE, set, declared or assigned; `only` overrides all that. */
export class Claims {
  private readonly known = new Map<string, string | null>()
  private readonly recipe: Recipe
  private readonly source: Source
  private listed: readonly string[] | undefined

  constructor(recipe: Recipe, source: Source) {
    this.recipe = recipe
    this.source = source
  }

  has(name: string): boolean {
    return this.find(name) !== null
  }

  /** A claimed name as it was first seen, so that all its uses can share one string. */
  find(name: string): string | null {
    let found = this.known.get(name)
    if (found === undefined) {
      found = this.decide(name) ? name : null
      this.known.set(name, found)
    }
    return found
  }

  isDeclared(name: string): boolean {
    return this.source.declared?.declarations.has(name) ?? false
  }

  /** Where variables are declared, any other name is the file's own, unless the angle form shows that it is meant. */
  isForeign(name: string): boolean {
    const { declared } = this.source
    return declared?.closed === true && !declared.declarations.has(name) && !/^\d/.test(name)
  }

  /** Whether a placeholder counts, as far as its name and form say. */
  covers(placeholder: Placeholder): boolean {
    const { form, name } = placeholder
    return (
      (form === 'angle' || !this.isForeign(name)) && counts(placeholder, form === 'angle', this.has(name), this.recipe)
    )
  }

  add(name: string): void {
    this.known.set(name, name)
  }

  private decide(name: string): boolean {
    const { positional } = this.recipe
    this.listed ??= listedNames(this.recipe)
    if (this.listed) return this.listed.includes(name)
    if (positional?.length && /^\d+$/.test(name)) return Number(name) <= positional.length
    // Shells set `_` to the last command, and `$_` is all over real code.
    return isUpperCase(name) || (name !== '_' && this.isKnown(name))
  }

  private isKnown(name: string): boolean {
    const { declared } = this.source
    if (peek(this.source, name)) return true
    return declared !== undefined && (declared.declarations.has(name) || peek(declared.undeclared, name) !== undefined)
  }
}

/** An angle form with an operator or a filter is recognisable whatever its name. */
function counts(token: Placeholder | Fault, isAngle: boolean, claimed: boolean, { only }: Recipe): boolean {
  if (token.name === undefined) return false
  const isMarked = token.type === 'fault' ? token.hasOperator : !isPlain(token)
  return claimed || (isAngle && isMarked && !only)
}

/** Everything that would be a placeholder in a suitable place, those inside others too. */
export function findCandidates(text: string, recipe: Recipe, claims: Claims): Candidate[] {
  if (recipe.syntax) {
    return findReferences(text, recipe.syntax)
      .filter(({ name }) => claims.has(name))
      .map(({ name, start, end }) => new Candidate(plainPlaceholder('angle', name, start, end), name, 'custom', true))
  }
  const grammar: Grammar = {
    ...NATIVE,
    forms: recipe.forms ? formSwitches(recipe.forms) : NATIVE.forms,
    positional: recipe.positional?.length ? 'always' : 'never',
    owns: (name) => claims.has(name),
  }
  const candidates: Candidate[] = []
  for (let start = text.indexOf('$'); start !== -1; start = text.indexOf('$', start + 1)) {
    const next = text[start + 1]
    const form = next === '<' ? 'angle' : next === '{' ? 'brace' : 'bare'
    // A first look at the name spares most dollars the parser.
    const name = form === 'bare' ? wordAt(text, start + 1) : bracketedWord(text, start + 2)
    const claimedName = name === '' ? null : claims.find(name)
    const claimed = claimedName !== null
    if (form === 'angle' ? !name : !claimed || claims.isForeign(name) || isForeignDoubleDollar(text, start, name))
      continue
    const token = readToken(text, start, grammar)
    if (token.type === 'escape' || !counts(token, form === 'angle', claimed, recipe)) continue
    // `$< NAME` is a Makefile's, or a comparison.
    if (token.type === 'fault' && token.tolerated && !token.hasOperator) continue
    if (token.type === 'placeholder' && token.operation?.kind === 'assign') claims.add(name)
    const candidate = new Candidate(token, claimedName ?? name, form, claimed)
    candidate.declared = claims.isDeclared(name)
    candidates.push(candidate)
    // Each of the openers inside would be read a hundred levels deep again.
    if (token.type === 'fault' && token.code === 'too-deep') start = token.end - 1
  }
  return candidates
}

function wordAt(text: string, start: number): string {
  return text.slice(start, asciiWordEnd(text, start))
}

function bracketedWord(text: string, start: number): string {
  return wordAt(text, start) || wordAt(text, matchEnd(BEFORE_NAME, text, start))
}

/** `$$ROOT` and `$$name$$` are no escapes of ours. */
function isForeignDoubleDollar(text: string, start: number, name: string): boolean {
  if (text[start - 1] !== '$' || text[start - 2] === '$' || !text.startsWith(name, start + 1)) return false
  const end = start + 1 + name.length
  return MONGODB_VARIABLES.test(name) || /^\$\$(?![\w{<$])/.test(text.slice(end, end + 3))
}
