import {
  type Finding,
  faultFinding,
  isPlain,
  listReferences,
  locate,
  type Problem,
  type Reference,
} from '@envbake/core'
import {
  codecOfFile,
  isDeclaredRequired,
  isLegacyText,
  isUtf32,
  peek,
  type Source,
  toBuffer,
  UTF8,
} from '@envbake/variables'
import type { SourceMap } from 'magic-string'
import { isBinaryText, isOpaqueFile, startsAsBinary } from './binary.ts'
import { type Candidate, Claims, findCandidates, rereadOutsideStyles } from './candidates.ts'
import { type Deferral, requestContexts } from './deferral.ts'
import { applyEdits, EditWriter } from './edits.ts'
import { withoutMessagePlaceholders } from './host-dollars.ts'
import type { Unreadable } from './languages/language.ts'
import { type LanguageName, languageOfContent, languageOfFile } from './languages/table.ts'
import { findNearMisses } from './near-misses.ts'
import type { Recipe } from './options.ts'
import { assignPlaces } from './placing.ts'
import { warnOfSnippets } from './snippets.ts'
import { lazyMap } from './source-map.ts'
import { type Context, Substituter } from './substitute.ts'
import { assignTemplatePlaces, impliedLanguage } from './templates.ts'
import { listUses, type Use } from './uses.ts'

export interface Job {
  filename: string | undefined
  /** Overrides what the file's name says. */
  language?: LanguageName | undefined
  recipe: Recipe
  source: Source
  /** The output is for a server, so what only seems to be a credential is a warning. */
  forServer?: boolean | undefined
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
  warnings: Problem[]
  /** The variables that went in, each with whether its default stood in for it somewhere. */
  names: ReadonlyMap<string, boolean>
  map(): SourceMap
  references(): Reference[]
  uses(): Use[]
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
  if (isUtf32(bytes)) return refuseUtf32(bytes, job)
  const codec = codecOfFile(bytes)
  const outcome = bakeText(codec.decode(bytes), job, codec === UTF8)
  return outcome && { ...outcome, content: outcome.changed ? codec.encode(outcome.content) : bytes }
}

function refuseUtf32(bytes: Buffer, job: Job): Outcome<Buffer> | undefined {
  const outcome = bakeText(bytes.toString('latin1', 4).replaceAll('\0', ''), job, false)
  const finding = { code: 'encoding', message: 'this file is UTF-32; save it as UTF-8', start: 0, end: 0 }
  const errors = locate('', [finding], { file: job.filename, excerpt: 'none' })
  return outcome && { ...outcome, content: bytes, changed: false, errors }
}

function bakeText(text: string, job: Job, mayBeLegacy: boolean): Outcome<string> | undefined {
  const { filename, recipe, source, forServer, deferral } = job
  const named = job.language ?? languageOfFile(filename ?? '')
  if ((!named && isOpaqueFile(filename ?? '')) || isBinaryText(text, named !== undefined)) return undefined

  const implied = named || recipe.escape === false ? undefined : impliedLanguage(filename ?? '', text)
  const language = named ?? implied ?? languageOfContent(text)
  const claims = new Claims(recipe, source)
  if (deferral && !recipe.only) for (const name of deferral.names) claims.add(name)
  const all = { candidates: findCandidates(text, recipe, claims), text }
  const { candidates: found, text: ours } = withoutMessagePlaceholders(all, filename ?? '', language)
  const context: Context = {
    text: ours,
    recipe,
    source,
    claims,
    unset: recipe.unset ?? 'keep',
    forServer,
    deferral,
  }
  if (deferral) requestContexts(found, deferral)
  const unreadable = implied ? undefined : assignPlaces(text, found, language, recipe)
  const unescaped = new Map<string | undefined, Finding>()
  if (implied) assignTemplatePlaces(text, found, implied, recipe, unescaped)
  const candidates = rereadOutsideStyles(text, found, recipe, claims)
  let legacy: boolean | undefined
  const isLegacy = (): boolean => {
    legacy ??= mayBeLegacy && isLegacyText(text, /^(?:html|xml|css)$/.test(language))
    return legacy
  }
  const writer = new EditWriter(text, { escape: recipe.escape ?? true, isLegacy, reserved: job.reserved })
  const substituter = new Substituter(context)
  if (!unreadable) substituter.run(candidates, writer)
  const { deferred } = substituter
  const marks = deferred.length > 0 ? deferral?.mark({ ...job, text, language, deferred }) : undefined
  const edits = marks ? [...writer.finish(), ...marks.edits].sort((a, b) => a.start - b.start) : writer.finish()

  const errors = [...substituter.errors, ...writer.refusals, ...(marks?.refusals ?? [])]
  const warnings = [
    ...substituter.warnings.values(),
    ...unescaped.values(),
    ...writer.doubts,
    ...onceForEachName(warnOfSnippets(filename ?? '', substituter.replaced, context)),
    ...onceForEachName(findNearMisses(filename ?? '', language, candidates, context)),
  ]
  if (unreadable) (wouldMatter(candidates, context) ? errors : warnings).push(...explain(unreadable, candidates))
  if (edits.length + errors.length + warnings.length === 0) return undefined
  return {
    content: applyEdits(text, edits),
    changed: edits.length > 0,
    errors: locate(text, errors, { file: filename }),
    warnings: locate(text, warnings, { file: filename }),
    names: substituter.names,
    map: lazyMap(text, edits, filename, language !== 'text'),
    references: () =>
      listReferences(text, substituter.placeholders, {
        unset: context.unset,
        skips: (token) => !claims.covers(token),
      }).map((reference) =>
        source.declared && isDeclaredRequired(reference.name, source) ? { ...reference, required: true } : reference,
      ),
    uses: () => listUses(text, substituter.evaluated, claims),
  }
}

function onceForEachName(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.toReversed().map((finding) => [`${finding.code} ${finding.variable}`, finding])).values()]
}

/** A file that cannot be read is no failure if baking would have left it as it is anyway. */
function wouldMatter(candidates: Candidate[], { unset, source }: Context): boolean {
  if (unset !== 'keep' || source.declared?.closed || candidates.some(({ contexts }) => contexts)) return true
  return candidates.some(({ token, form }) =>
    token.type === 'fault' ? form === 'angle' : form === 'angle' || !isPlain(token) || peek(source, token.name),
  )
}

/** An unclosed placeholder is the likeliest cause, and the more useful message. */
function explain({ message, offset }: Unreadable, candidates: Candidate[]): Finding[] {
  const faults = candidates.flatMap(({ token, form }) => (token.type === 'fault' && form === 'angle' ? token : []))
  const cure = 'so its placeholders cannot be baked safely; mend the syntax, or exclude the file'
  return [
    ...faults.map(faultFinding),
    { code: 'unreadable', message: `${message}, ${cure}`, start: offset, end: offset },
  ]
}
