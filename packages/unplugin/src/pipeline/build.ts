import { basename, extname, isAbsolute, resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { bakeFile, type Filling, type Job, languageOfFile, type Outcome } from '@envbake/bake'
import { type Problem, problemOf, type Reference } from '@envbake/core'
import { isDebugging } from '@envbake/variables'
import { withoutQuery } from '../files.ts'
import { logBaked, logPassedOver } from './debug-log.ts'
import { Problems } from './problems.ts'
import type { Project } from './project.ts'

export type Content = string | Uint8Array
type Like<Given> = Given extends string ? string : Buffer

/** What a bundler's adapter knows of a file beyond its name. */
export type Circumstances = Pick<Job, 'language' | 'forServer' | 'reserved'>

export interface Baked<Result> {
  /** Undefined if the file stays as it is. */
  content: Result | undefined
  /** One for each pass that met a placeholder. */
  outcomes: Outcome<unknown>[]
  errors: Problem[]
  /** No cache may keep it: it may differ in a project with the same fingerprint, or has problems to report again. */
  isVolatile: boolean
}

/** The variables that went into a file, each with what stood for it. */
export type NamesUsed = [name: string, filling: Filling][]

export interface BuildTraits {
  /** A dev server has no end of the build: warnings go here at once, and errors are thrown. */
  live?: ((warning: string) => void) | undefined
  /** The bundler says that the output runs on a server. */
  forServer?: boolean | undefined
}

const PASSED_OVER: Baked<never> = { content: undefined, outcomes: [], errors: [], isVolatile: false }

const MOVE_OR_EXCLUDE = 'move the placeholder to a file that the bundler loads itself, or exclude this one'

/** One build of a project: each file's result, the problems, and what went in. */
export class Build {
  readonly project: Project
  readonly problems: Problems
  readonly traits: Readonly<BuildTraits>
  /** What was written since is this build's. Other plugins may have begun before we did. */
  readonly startedAt: number
  /** The files with a placeholder that were baked, in this build or in another that it draws on. */
  readonly bakedFiles = new Map<string, NamesUsed>()
  /** What each of those held before. One that a plugin has made up is on no disk. */
  readonly originals = new Map<string, Buffer>()
  /** The files that the bundler says went in, packages too. */
  readonly inputs = new Set<string>()
  /** The path of the filler, once it is written. */
  filler: string | undefined
  private readonly texts = new Map<string, string>()
  /** The texts with a dollar that baking left as they were. */
  private readonly unchanged = new Set<string>()
  private readonly results = new Map<string, { original: Content; baked: Baked<string | Buffer> }>()

  constructor(project: Project, traits: BuildTraits = {}, startedAt = Date.now()) {
    this.startedAt = startedAt
    this.project = project
    this.traits = traits
    this.problems = new Problems(project.root)
    if (!traits.live) this.problems.add(project.faults)
    for (const warning of project.warnings) this.problems.warn(warning)
  }

  /** For a dev server, which has no start of the build at which a wrong config or a missing variable would show. */
  checkConfiguration(): void {
    const { faults, isConfigured } = this.project
    if (this.traits.live && isConfigured && faults.length > 0) throw this.problems.toError(faults)
  }

  /** Bakes a file that goes into the output. */
  bake<Given extends Content>(file: string, content: Given, circumstances?: Circumstances): Baked<Like<Given>> {
    const baked = this.preview(file, content, circumstances)
    if (baked.outcomes.length === 0) {
      if (baked.errors.length > 0) this.checkConfiguration()
      if (!this.traits.live && baked !== PASSED_OVER) this.unchanged.add(asText(content))
      this.explainIfPassedOver(file)
      return baked
    }
    const names = baked.outcomes.flatMap((outcome) => [...outcome.names])
    this.bakedFiles.set(resolve(file), names)
    // A dev server has no output to check, and would keep each edit of a file for hours.
    if (!this.traits.live) {
      this.texts.set(asText(baked.content ?? content), resolve(file))
      this.originals.set(resolve(file), Buffer.from(content))
    }
    if (isDebugging()) logBaked(this.project, file, [...new Map(names).keys()])
    this.report(baked.errors)
    return baked
  }

  /** The new content of a file on disk, or nothing if it stays as it is. */
  bakeFromDisk(file: string, circumstances?: Circumstances): Buffer | undefined {
    const content = this.project.read(file)
    if (!content) this.explainIfPassedOver(file)
    return content && this.bake(file, content, circumstances).content
  }

  /** What `bake` would give, without counting the file as part of the build. The work is done once for both. */
  preview<Given extends Content>(file: string, content: Given, given?: Circumstances): Baked<Like<Given>>
  preview(file: string, content: Content, given: Circumstances = {}): Baked<string | Buffer> {
    if (!this.project.hasCandidate(content)) return PASSED_OVER
    const circumstances = { ...given, forServer: given.forServer ?? this.traits.forServer ?? false }
    const key = [typeof content, circumstances.language, circumstances.forServer, file].join()
    const earlier = this.results.get(key)
    if (earlier && isDeepStrictEqual(earlier.original, content)) return earlier.baked
    const baked = this.runPasses(file, content, circumstances)
    // A dev server's one build lasts for hours, in which `vars` may change.
    if (baked.outcomes.length > 0 && !this.traits.live) this.results.set(key, { original: content, baked })
    return baked
  }

  /** The result for a file on disk, if it holds a placeholder. */
  previewFromDisk(file: string): Baked<Buffer> | undefined {
    const content = this.project.read(file)
    const baked = content && this.preview(file, content)
    return baked?.outcomes.length ? baked : undefined
  }

  hasBaked(file: string): boolean {
    return this.bakedFiles.has(resolve(file))
  }

  /** Counts a file as baked whose result comes from another build or process. */
  recordBaked(file: string, names: NamesUsed): void {
    this.bakedFiles.set(resolve(file), [...(this.bakedFiles.get(resolve(file)) ?? []), ...names])
  }

  /** For a file whose baked text did not get into the output after all. */
  forget(file: string): void {
    this.bakedFiles.delete(resolve(file))
  }

  /** What baking gave in this build, as far as something in it may look like a placeholder. */
  seenTexts(): string[] {
    return [...this.texts.keys(), ...this.unchanged]
  }

  /** The file that has become this content, which therefore must not be read for placeholders again. */
  sourceOf(content: Content): string | undefined {
    return this.texts.get(asText(content))
  }

  /** Takes paths or module ids. */
  addInputs(ids: Iterable<string>): void {
    for (const id of ids) if (isAbsolute(id)) this.inputs.add(resolve(withoutQuery(id)))
  }

  /** Under `DEBUG=envbake`, says why a file is not baked. */
  explainIfPassedOver(file: string): void {
    if (isDebugging() && isAbsolute(file) && !this.hasBaked(file)) logPassedOver(this.project, file)
  }

  /** Reports those of the files that went into the build with a placeholder, but were never baked. */
  reportUnreached(files: Iterable<string>, reason: string): void {
    for (const file of new Set(files)) if (!this.hasBaked(file)) this.reportUnbaked(file, reason)
  }

  /** Fails the build if baking would change the file, or for the first of the given placeholders. */
  reportUnbaked(file: string, reason: string, cure = MOVE_OR_EXCLUDE, missed?: Reference[]): void {
    const baked = missed ? undefined : this.previewFromDisk(file)
    const [first] = missed ?? referencesIn(baked)
    // Without a placeholder that counts, the errors are about names that the project has not listed.
    if (!first && baked?.errors.length) this.report(baked.errors)
    else if (missed ? first : baked?.content) {
      const message = `${first?.name ?? 'an escape'} was not baked, because ${reason}; ${cure}`
      this.report([problemOf('unreachable', message, { ...first, variable: first?.name, file })])
    }
  }

  private report(errors: Problem[]): void {
    const { problems, traits } = this
    if (traits.live) problems.printWarnings(traits.live)
    if (traits.live && errors.length > 0) throw problems.toError(errors)
    problems.add(errors)
  }

  private runPasses(filename: string, content: Content, circumstances: Circumstances): Baked<string | Buffer> {
    const outcomes: Outcome<string | Buffer>[] = []
    for (const job of this.project.jobsFor(filename)) {
      const outcome = bakeFile(outcomes.at(-1)?.content ?? content, { ...circumstances, ...job })
      if (outcome) outcomes.push(outcome)
    }
    // Under a config that cannot be read, nobody knows what a placeholder is.
    const faults = this.project.faults.filter(({ code }) => outcomes.length > 0 || code === 'config')
    return {
      content: outcomes.findLast(({ changed }) => changed)?.content,
      outcomes,
      errors: [...faults, ...outcomes.flatMap(({ errors }) => errors)],
      isVolatile: outcomes.length + faults.length > 0 || this.project.hasUnknownNames,
    }
  }
}

/** A plugin may write a file under another extension, and whoever reads the output goes by that one. */
export function writtenAs(file: string, name: string): Circumstances {
  const keepsExtension = `${basename(file)}.`.includes(`${extname(name)}.`)
  return { language: keepsExtension ? undefined : languageOfFile(name) }
}

export function referencesIn(baked: Baked<unknown> | undefined): Reference[] {
  return baked?.outcomes.flatMap((outcome) => outcome.references()) ?? []
}

export function asText(content: Content): string {
  return typeof content === 'string' ? content : Buffer.from(content).toString()
}
