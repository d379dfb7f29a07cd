import { matchEnd, memoize } from '@envbake/core'
import type { Candidate } from './candidates.ts'
import { identifierMask } from './languages/javascript/lexical.ts'
import { mask, type Spot, type Unreadable } from './languages/language.ts'
import { AS_IS, type Place, WORD_ONLY } from './languages/place.ts'
import type { Reading } from './languages/reading.ts'
import { type LanguageName, placeSpots, SCRIPT_LANGUAGES } from './languages/table.ts'
import { unknownPlace } from './languages/unknown.ts'
import type { Recipe } from './options.ts'

/** Why a language cannot read a file, if it cannot. */
type Failure = Unreadable | undefined

/** Has the file's language give each candidate its place. */
export function assignPlaces(text: string, candidates: Candidate[], reading: Reading, recipe: Recipe): Failure {
  const { language, template } = reading
  if (candidates.length === 0) return undefined
  const plain = withPlainLineEnds(text)
  if (template === 'loose') return void placeInTemplate(plain, candidates, language, recipe)
  if (template === 'strict') return placeWithBraces(plain, candidates, language, recipe)
  // In a script, `$NAME` and `${NAME}` may be code, which the file cannot do without.
  const blocks = candidates.filter(
    (candidate) => isVerbatim(candidate, recipe) && (candidate.form === 'angle' || !SCRIPT_LANGUAGES.has(language)),
  )
  const failure = placeSpots(plain, candidates, language)
  if (!failure || !readWithout(blocks, plain, candidates, language)) return failure
  for (const block of blocks) block.place = WORD_ONLY
  return undefined
}

/** The language sees each `${NAME}` as a name of the custom form, and so cannot take it for its own. */
function placeWithBraces(text: string, candidates: Candidate[], language: LanguageName, recipe: Recipe): Failure {
  const braces = candidates.filter(({ form }) => form === 'brace')
  for (const brace of braces) brace.form = 'custom'
  const failure = assignPlaces(mask(text, braces, identifierMask), candidates, { language }, recipe)
  for (const brace of braces) {
    brace.form = 'brace'
    brace.ignoresHost = true
  }
  return failure
}

/**
 * A template need not be valid until it is filled, and a value may bring syntax of its own: a list, a block of YAML,
 * some tags. So every placeholder counts in it, and only those in strings are escaped.
 */
function placeInTemplate(text: string, candidates: Candidate[], language: LanguageName, recipe: Recipe): void {
  // So that no language takes a `$NAME` or a `${NAME}` for its own, it gets to see a name of the custom form.
  const spots = candidates.map((each): Candidate => (each.form === 'angle' ? { ...each } : { ...each, form: 'custom' }))
  const renamed = spots.filter(({ form }) => form === 'custom')
  const masked = mask(text, renamed, identifierMask)
  const blocks = (): Spot[] => spots.filter((spot) => isVerbatim(spot, recipe) || isWholeLine(text, spot))
  const failure = placeSpots(masked, spots, language)
  const unknown = failure && !readWithout(blocks(), masked, spots, language) && unknownPlace(failure.message)
  // A place that takes a whole span is known by its identity.
  const lenientOf = memoize(lenient)
  for (const [index, candidate] of candidates.entries()) {
    const place = unknown || spots[index]?.place
    candidate.place = place ? lenientOf(place) : AS_IS
  }
}

function lenient(place: Place): Place {
  // Without its quote, the place lets a default hold that quote, as a shell's does: `"${A:-""}"`.
  const { quote, isSyntax = (): boolean => quote === undefined, ...traits } = place
  return {
    ...traits,
    hostForms: [],
    takesJson: false,
    write: (pieces, around) =>
      pieces.some(({ literal }) => literal !== undefined) || !isSyntax(pieces) ? place.write(pieces, around) : pieces,
  }
}

/** Not every tokenizer knows a byte-order mark or a lone carriage return, but all know a line feed. */
function withPlainLineEnds(text: string): string {
  const unmarked = text.startsWith('\uFEFF') ? `\n${text.slice(1)}` : text
  return unmarked.includes('\r') ? unmarked.replace(/\r(?!\n)/g, '\n') : unmarked
}

function isVerbatim({ token }: Candidate, recipe: Recipe): boolean {
  if (token.type !== 'placeholder') return false
  return recipe.escape === false || token.filter === 'raw' || token.operation?.kind === 'alternative'
}

function isWholeLine(text: string, { start, end }: Spot): boolean {
  const wholeLine = new RegExp(`(?<=^[ \\t]*)[^]{${end - start}}[ \\t]*$`, 'my')
  return matchEnd(wholeLine, text, start) > start
}

/** A block may stand for whole lines or members, for which no mask is valid syntax. Says whether the rest can be read. */
function readWithout(blocks: Spot[], text: string, spots: Spot[], language: LanguageName): boolean {
  if (blocks.length === 0) return false
  const blanked = mask(text, blocks, (length) => ' '.repeat(length))
  for (const spot of spots) {
    spot.place = undefined
    spot.contexts?.splice(0)
  }
  const others = spots.filter(({ start }) => blanked[start] === text[start])
  return placeSpots(blanked, others, language) === undefined
}
