import type { Fault, Placeholder } from '@envbake/core'
import { findReferences, isPlain, isUpperCase, nestedPlaceholders, plainPlaceholder, readToken } from '@envbake/core'
import type { Counting } from './counting.ts'
import { isForeignDoubleDollar, isInDollarQuotes } from './host-dollars.ts'
import type { Spot } from './languages/language.ts'
import type { Recipe } from './options.ts'

/** What would be a placeholder in a suitable place. */
export interface Candidate extends Spot {
  name: string
  token: Placeholder | Fault
  /** False for one that does not count, but that the project is asked about. It is never evaluated. */
  counts: boolean
  /** In a template, it is ours also where the language has a use for its form. */
  ignoresHost?: boolean
}

const OPENING = /\$(?:[<{][ \t]*[#!]?)?(\w*)/g

function candidateOf(token: Placeholder | Fault, form: Spot['form'], counts: boolean, counting: Counting): Candidate {
  const { start, name = '' } = token
  const malformed = token.type === 'fault'
  const claimed = isUpperCase(name) || counting.isListed(name) || !counts
  return {
    name,
    token,
    form,
    counts,
    start,
    end: malformed ? start + 2 : token.end,
    claimed,
    // In a component's code, `$t` and `$route` are the framework's.
    declared: form !== 'custom' && (isUpperCase(name) || counting.isDeclared(name)),
    modifier: malformed || isPlain(token) ? undefined : token.filter ? 'filter' : 'operator',
    malformed,
    place: undefined,
  }
}

/** Finds those inside others too. Their places are not known yet, so each is read as it would be in a style. */
export function findCandidates(text: string, recipe: Recipe, counting: Counting): Candidate[] {
  if (recipe.syntax) {
    return findReferences(text, recipe.syntax)
      .filter(({ name }) => counting.takesCustom(name))
      .map(({ name, start, end }) => candidateOf(plainPlaceholder('angle', name, start, end), 'custom', true, counting))
  }
  const grammar = counting.grammar(true)
  const candidates: Candidate[] = []
  let skipped = 0
  for (const { 1: name = '', index: start } of text.matchAll(OPENING)) {
    const form = text[start + 1] === '<' ? 'angle' : text[start + 1] === '{' ? 'brace' : 'bare'
    if (name === '' || start < skipped) continue
    if (form !== 'angle' && !counting.takesName(name) && !counting.asksAbout(name)) continue
    if (isForeignDoubleDollar(text, start, name)) continue
    const token = readToken(text, start, grammar)
    // `$< NAME` is a Makefile's, or a comparison.
    if (token.type === 'escape' || (token.type === 'fault' && token.tolerated && !token.hasOperator)) continue
    const counts =
      counting.takes(token, form === 'angle') &&
      (form === 'angle' || counting.isListed(name) || !isInDollarQuotes(text, start))
    if (!counts && (token.type === 'fault' || !counting.asksAbout(name))) continue
    candidates.push(candidateOf(token, form, counts, counting))
    if (counts && token.type === 'placeholder' && token.operation?.kind === 'assign') counting.noteAssigned(name)
    // Each of the openers inside would be read a hundred levels deep again.
    if (token.type === 'fault' && token.code === 'too-deep') skipped = token.end
  }
  return candidates
}

/** Only in a style's value does a formatter turn `:-word` into `: -word`. Elsewhere that is read again, as bash would. */
export function rereadOutsideStyles(text: string, found: Candidate[], counting: Counting): Candidate[] {
  if (!found.some(({ token }) => mayHaveSpacedOperator(token))) return found
  const grammar = counting.grammar(false)
  return found.flatMap((candidate) => {
    const { start, end, form, place, counts } = candidate
    if (place?.isStyleValue || !mayHaveSpacedOperator(candidate.token)) return candidate
    const token = readToken(text, start, grammar)
    if (token.type === 'escape') return []
    const stays = counts ? counting.takes(token, form === 'angle') : token.type === 'placeholder'
    return stays ? { ...candidate, token, end: token.type === 'fault' ? end : token.end } : []
  })
}

function mayHaveSpacedOperator(token: Placeholder | Fault): boolean {
  if (token.type === 'fault') return token.hasOperator
  return !!token.operation && ('spaced' in token.operation || nestedPlaceholders(token).some(mayHaveSpacedOperator))
}

/** Whether the file's language has given it a place, and has no use of its own for its form there. */
export function isLive({ place, form, ignoresHost }: Candidate): boolean {
  return place !== undefined && (form === 'custom' || ignoresHost || !place.hostForms?.includes(form))
}
