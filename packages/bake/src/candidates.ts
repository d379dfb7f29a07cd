import {
  asciiWordEnd,
  type Fault,
  findReferences,
  formSwitches,
  type Grammar,
  isPlain,
  isUpperCase,
  matchEnd,
  NATIVE,
  nestedPlaceholders,
  type Placeholder,
  plainPlaceholder,
  readToken,
} from '@envbake/core'
import { peek, type Source } from '@envbake/variables'
import type { Spot } from './languages/language.ts'
import { listedNames, type Recipe } from './options.ts'

/** What would be a placeholder in a suitable place. */
export interface Candidate extends Spot {
  name: string
  token: Placeholder | Fault
}

function candidateOf(token: Placeholder | Fault, form: Spot['form'], claims: Claims): Candidate {
  const { start, name = '' } = token
  const malformed = token.type === 'fault'
  return {
    name,
    token,
    form,
    start,
    end: malformed ? start + 2 : token.end,
    claimed: claims.has(name),
    declared: claims.isDeclared(name),
    modifier: malformed || isPlain(token) ? undefined : token.filter ? 'filter' : 'operator',
    malformed,
    place: undefined,
  }
}

const BEFORE_NAME = /[ \t]*[#!]?/y
const MONGODB_VARIABLES = /^(?:ROOT|CURRENT|NOW|CLUSTER_TIME|REMOVE|DESCEND|PRUNE|KEEP|SEARCH_META|USER_ROLES)$/

/** Real files are full of dollars. A name is ours if it is UPPER_CASE, set, declared or assigned; `only` overrides all that. */
export class Claims {
  private readonly known = new Map<string, boolean>()
  private readonly recipe: Recipe
  private readonly source: Source
  private listed: readonly string[] | undefined

  constructor(recipe: Recipe, source: Source) {
    this.recipe = recipe
    this.source = source
  }

  has(name: string): boolean {
    const claimed = this.known.get(name) ?? this.decide(name)
    this.known.set(name, claimed)
    return claimed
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
    this.known.set(name, true)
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

function grammarOf(recipe: Recipe, claims: Claims, spacedOperators: boolean): Grammar {
  return {
    ...NATIVE,
    forms: recipe.forms ? formSwitches(recipe.forms) : NATIVE.forms,
    positional: recipe.positional?.length ? 'always' : 'never',
    spacedOperators,
    owns: (name) => claims.has(name),
  }
}

/** Finds those inside others too. Their places are not known yet, so each is read as it would be in a style. */
export function findCandidates(text: string, recipe: Recipe, claims: Claims): Candidate[] {
  if (recipe.syntax) {
    return findReferences(text, recipe.syntax)
      .filter(({ name }) => claims.has(name))
      .map(({ name, start, end }) => ({
        ...candidateOf(plainPlaceholder('angle', name, start, end), 'custom', claims),
        declared: false,
      }))
  }
  const grammar = grammarOf(recipe, claims, true)
  const candidates: Candidate[] = []
  for (let start = text.indexOf('$'); start !== -1; start = text.indexOf('$', start + 1)) {
    const next = text[start + 1]
    const form = next === '<' ? 'angle' : next === '{' ? 'brace' : 'bare'
    const name = form === 'bare' ? wordAt(text, start + 1) : bracketedWord(text, start + 2)
    if (name === '') continue
    if (form !== 'angle' && (!claims.has(name) || claims.isForeign(name) || isForeignDoubleDollar(text, start, name)))
      continue
    const token = readToken(text, start, grammar)
    if (token.type === 'escape' || !counts(token, form === 'angle', claims.has(name), recipe)) continue
    // `$< NAME` is a Makefile's, or a comparison.
    if (token.type === 'fault' && token.tolerated && !token.hasOperator) continue
    candidates.push(candidateOf(token, form, claims))
    if (token.type === 'placeholder' && token.operation?.kind === 'assign') claims.add(name)
    // Each of the openers inside would be read a hundred levels deep again.
    if (token.type === 'fault' && token.code === 'too-deep') start = token.end - 1
  }
  return candidates
}

/** Only in a style's value does a formatter turn `:-word` into `: -word`. Elsewhere that is read again, as bash would. */
export function rereadOutsideStyles(
  text: string,
  candidates: Candidate[],
  recipe: Recipe,
  claims: Claims,
): Candidate[] {
  const grammar = grammarOf(recipe, claims, false)
  return candidates.flatMap((candidate) => {
    const { start, end, form, place, claimed } = candidate
    if (place?.isStyleValue || !mayHaveSpacedOperator(candidate.token)) return candidate
    const token = readToken(text, start, grammar)
    if (token.type === 'escape' || !counts(token, form === 'angle', claimed, recipe)) return []
    return { ...candidate, token, end: token.type === 'fault' ? end : token.end }
  })
}

function mayHaveSpacedOperator(token: Placeholder | Fault): boolean {
  if (token.type === 'fault') return token.hasOperator
  return (
    (token.operation !== undefined && 'spaced' in token.operation) ||
    nestedPlaceholders(token).some(mayHaveSpacedOperator)
  )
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
