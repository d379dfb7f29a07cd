import type { Finding, Placeholder, Problem, Reference } from '@envbake/core'
import { faultFinding, listReferences, locate, memoize } from '@envbake/core'
import { codecOfFile, isLegacyText, type Source, toBuffer, UTF8 } from '@envbake/variables'
import type { SourceMap } from 'magic-string'
import { findHiddenByEncoding, isBinaryText, isOpaqueFile, startsAsBinary } from './binary.ts'
import { type Candidate, findCandidates, rereadOutsideStyles } from './candidates.ts'
import { Counting } from './counting.ts'
import { type Deferral, requestContexts } from './deferral.ts'
import { applyEdits, EditWriter } from './edits.ts'
import { withoutMessagePlaceholders } from './host-dollars.ts'
import type { Unreadable } from './languages/language.ts'
import { type Reading, readingOf } from './languages/reading.ts'
import { type LanguageName, languageOfFile } from './languages/table.ts'
import { findNearMisses } from './near-misses.ts'
import type { Recipe } from './options.ts'
import { assignPlaces } from './placing.ts'
import { withoutSnippets } from './snippets.ts'
import { lazyMap } from './source-map.ts'
import { type Context, type Filling, Substituter } from './substitute.ts'
import { askAbout } from './unlisted.ts'

export interface Job {
  filename: string | undefined
  /** Overrides what the file's name says. */
  language?: LanguageName | undefined
  /** Beside `language`: the file is a template for that language. */
  isTemplate?: boolean | undefined
  recipe: Recipe
  source: Source
  /** The file was named, so `$NAME` and `${NAME}` count for every UPPER_CASE name. */
  selected?: boolean | undefined
  /** Whether to refuse what seems to be a secret. */
  guard?: boolean | undefined
  /** The output is for a server, where the guard passes more. */
  forServer?: boolean | undefined
  /** The file is part of an app, whose JSON is read by JavaScript. */
  isForJavaScript?: boolean | undefined
  /** Matches the `%NAME%` that a later tool would expand in a page. In a value, it gets another spelling. */
  reserved?: RegExp | undefined
  /** Leaves the deploy-time variables to the filler. The source must have been loaded with them as `deferred`. */
  deferral?: Deferral | undefined
}

/** What baking a file that holds a placeholder came to. With errors, `content` is only good for parsing on. */
export interface Outcome<Content> {
  content: Content
  changed: boolean
  errors: Problem[]
  /** The variables that went in. */
  names: ReadonlyMap<string, Filling>
  /** The placeholders that were evaluated, without those inside them. */
  evaluated: readonly Candidate[]
  map(): SourceMap
  references(): Reference[]
}

const DOLLAR = 0x24

/** The one path on which a file is baked. Gives nothing for a file without a placeholder. */
export function bakeFile(content: string, job: Job): Outcome<string> | undefined
export function bakeFile(content: Uint8Array, job: Job): Outcome<Buffer> | undefined
export function bakeFile(content: string | Uint8Array, job: Job): Outcome<string | Buffer> | undefined
export function bakeFile(content: string | Uint8Array, job: Job): Outcome<string | Buffer> | undefined {
  if (typeof content === 'string') return bakeText(content, job, true)
  const bytes = toBuffer(content)
  if (startsAsBinary(bytes, (job.language ?? languageOfFile(job.filename ?? '')) !== undefined)) return undefined
  if (!job.recipe.syntax && !bytes.includes(DOLLAR)) return undefined
  const codec = codecOfFile(bytes)
  const outcome = bakeText(codec.decode(bytes), job, codec === UTF8)
  return outcome && { ...outcome, content: outcome.changed ? codec.encode(outcome.content) : bytes }
}

function bakeText(text: string, job: Job, mayBeLegacy: boolean): Outcome<string> | undefined {
  const { filename, recipe, source, deferral } = job
  const named = job.language ?? languageOfFile(filename ?? '')
  if ((!named && isOpaqueFile(filename ?? '')) || isBinaryText(text, named !== undefined)) return undefined
  const reading: Reading = job.language
    ? { language: job.language, template: job.isTemplate ? 'strict' : undefined }
    : readingOf(named || recipe.escape !== false ? (filename ?? '') : '', text)
  const { language } = reading

  // Find.
  const counting = new Counting(recipe, source, job.selected ?? false)
  const all = withoutSnippets(text, filename ?? '', findCandidates(text, recipe, counting), counting)
  const [found, ours] = withoutMessagePlaceholders(all, text, filename ?? '', language)

  // Place.
  if (deferral) requestContexts(found, deferral)
  const unreadable = assignPlaces(text, found, reading, recipe)
  const candidates = rereadOutsideStyles(text, found, counting)

  // Evaluate.
  const context: Context = { ...job, text: ours, counting, unset: recipe.unset ?? 'error' }
  const isLegacy = memoize(() => mayBeLegacy && isLegacyText(text, /^(?:html|xml|css)$/.test(language)))
  const writer = new EditWriter(text, { ...job, escape: recipe.escape ?? true, isLegacy })
  const substituter = new Substituter(context)
  if (!unreadable) substituter.run(candidates, writer)

  // Write.
  const { deferred, evaluated } = substituter
  const marks = deferred.length > 0 ? deferral?.mark({ ...job, text, language, deferred }) : undefined
  const edits = writer.finish().concat(marks?.edits ?? [])
  if (marks) edits.sort((a, b) => a.start - b.start || a.end - b.end)
  const errors = [
    ...substituter.errors,
    ...writer.refusals,
    ...(marks?.refusals ?? []),
    ...findHiddenByEncoding(text, candidates),
    ...findNearMisses(candidates, language, context),
    ...(unreadable ? explain(unreadable, candidates, source) : []),
  ]
  if (edits.length + errors.length + evaluated.length === 0) return undefined
  return {
    content: applyEdits(text, edits),
    changed: edits.length > 0,
    errors: locate(text, errors, { file: filename }),
    names: substituter.names,
    map: lazyMap(text, edits, filename, language !== 'text'),
    evaluated,
    references: () => referencesOf(text, evaluated, context),
  }
}

function referencesOf(text: string, evaluated: Candidate[], { unset, counting, source }: Context): Reference[] {
  const placeholders = evaluated.flatMap(({ token }) => (token.type === 'placeholder' ? token : []))
  const skips = (token: Placeholder): boolean => !counting.takes(token, token.form === 'angle')
  return listReferences(text, placeholders, { unset, skips }).map((reference) => {
    const declared = source.declared?.declarations.get(reference.name)
    return declared ? { ...reference, required: !declared.optional && declared.default === undefined } : reference
  })
}

/** An unclosed placeholder is the likeliest cause, and the more useful message. */
function explain({ code, message, offset }: Unreadable, candidates: Candidate[], source: Source): Finding[] {
  // If none counts, the file need not be read once the project has a list.
  if (!candidates.some(({ counts }) => counts)) return candidates.map((candidate) => askAbout(candidate, false, source))
  const faults = candidates.flatMap(({ token, form }) => (token.type === 'fault' && form === 'angle' ? token : []))
  const cure = 'so its placeholders cannot be baked safely; mend the syntax, or exclude the file'
  return [...faults.map(faultFinding), { code, message: `${message}, ${cure}`, start: offset, end: offset }]
}
