import { existsSync, realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import {
  asSearchable,
  bakeFile,
  candidateFilter,
  dormantNames,
  envFilePaths,
  isOpaqueFile,
  isUpperCase,
  type LanguageName,
  loadSource,
  mergeSources,
  type Outcome,
  peek,
  type Source,
} from '@envbake/bake'
import { ExpandError, type Problem } from '@envbake/core'
import { digest, readIfFile } from './files.ts'
import { combineMaps } from './maps.ts'
import type { Options } from './options.ts'
import { createSelector, packagePatterns } from './selection.ts'

/** What the bundler's own configuration says. */
export interface Host {
  root: string
  mode?: string | undefined
  /** Default: the root. False: no .env files. */
  envDir?: string | false
  /** Holds the bundler's own output, whose sources have had their turn. */
  cacheDir?: string
}

export interface Baked<Content> {
  /** Undefined if the file stays as it is. */
  content: Content | undefined
  /** One for each pass that met a placeholder. */
  outcomes: Outcome<unknown>[]
  errors: Problem[]
  warnings: Problem[]
  map(): string
  stamp(): Stamp
}

/** Kept beside a cached result, to tell later whether it still holds. Stored, it holds no value. */
export interface Stamp {
  /** The result may change if one of these does, even if it was unset. */
  names: string[]
  /** Empty if none of them is set. */
  digest: string
}

interface Member {
  options: Options
  selects(file: string): boolean
  /** Members with the same way of writing placeholders share a pass. */
  notation: string
  source: Source
}

const NO_VARIABLES = loadSource({ env: false })

/**
 * All instances of the plugin in one bundler configuration. They act as one, because most routes can be taken by
 * only one plugin, and because a second pass would scan the first one's values.
 */
export class Bakery {
  readonly root: string
  /** What is wrong with the .env files. */
  faults: readonly Problem[] = []
  private readonly host: Host
  private readonly members: Member[] = []
  /** The narrow filter for the variables as they were last read. */
  private screen: RegExp | undefined

  constructor(host: Host, instances: readonly Options[] = []) {
    this.host = host
    // Bundlers give real paths.
    this.root = existsSync(host.root) ? realpathSync(host.root) : resolve(host.root)
    for (const options of instances) this.add(options)
  }

  add(given: Options): void {
    const { mode = process.env.NODE_ENV ?? 'production', envDir: hostDir = '.' } = this.host
    const envDir = given.envDir ?? hostDir
    this.members.push({
      options: {
        ...given,
        mode: given.mode ?? mode,
        envDir: envDir === false ? undefined : resolve(this.root, envDir),
      },
      selects: createSelector(given, this.root, this.host.cacheDir),
      notation: describe([given.syntax, given.forms, given.only]),
      source: NO_VARIABLES,
    })
  }

  /** Reads the environment and the .env files afresh. */
  reload(): void {
    this.faults = []
    this.screen = undefined
    for (const member of this.members) {
      try {
        member.source = loadSource(member.options)
      } catch (error) {
        if (!(error instanceof ExpandError)) throw error
        // Reported with the build's other problems, so that a watcher or a dev server lives on and recovers.
        this.faults = [...this.faults, ...error.problems]
        member.source = loadSource({ ...member.options, envDir: undefined })
      }
    }
  }

  get isActive(): boolean {
    return this.members.length > 0
  }

  get envFiles(): string[] {
    return [...new Set(this.members.flatMap(({ options }) => envFilePaths(options)))]
  }

  get publicDirs(): string[] {
    return this.members.flatMap(({ options }) => (options.publicDir ? resolve(this.root, options.publicDir) : []))
  }

  get reachesPackages(): boolean {
    return this.members.some(({ options }) => packagePatterns(options).length > 0)
  }

  /** Whether some source cannot list its names. */
  get isOpen(): boolean {
    return this.members.some(({ source }) => source.open)
  }

  wantsMaps(bundlerDoes: boolean): boolean {
    return this.members.some(({ options }) => options.sourcemap ?? bundlerDoes)
  }

  selects(file: string): boolean {
    return this.members.some((member) => member.selects(file)) && !isOpaqueFile(file)
  }

  /** The content of a file, if it is selected and exists. */
  read(file: string): Buffer | undefined {
    return this.selects(file) ? readIfFile(file) : undefined
  }

  /** Matches all code that may hold a placeholder. It is narrow only if the names cannot change while it is in use. */
  codeFilter(namesAreFixed: boolean): RegExp {
    if (!this.isActive) return /\b\B/
    if (this.members.some(({ options }) => options.syntax)) return /^/
    if (!namesAreFixed || this.isOpen) return /\$/
    return candidateFilter(this.members.flatMap(({ source, options }) => [...source.names, ...(options.only ?? [])]))
  }

  bake(file: string, content: string, language?: LanguageName): Baked<string>
  bake(file: string, content: Uint8Array, language?: LanguageName): Baked<Buffer>
  bake(file: string, content: string | Uint8Array, language?: LanguageName): Baked<string | Buffer>
  bake(file: string, content: string | Uint8Array, language?: LanguageName): Baked<string | Buffer> {
    return this.passOver(content) ?? this.runPasses(file, content, language)
  }

  /** The result for content in which a scan finds no candidate. Nothing if it takes a closer look. */
  passOver(content: string | Uint8Array): Baked<never> | undefined {
    this.screen ??= this.codeFilter(true)
    const text = asSearchable(content)
    const names = text === undefined || this.screen.test(text) ? undefined : dormantNames(text)
    // A plugin may have added to `vars` since the screen was made.
    return names && !this.setsAny(names) ? passedOver(names) : undefined
  }

  private setsAny(names: string[]): boolean {
    return this.members.some(({ source }) => names.some((name) => peek(source, name)))
  }

  private runPasses(file: string, content: string | Uint8Array, language?: LanguageName): Baked<string | Buffer> {
    const members = this.members.filter((member) => member.selects(file))
    const names = new Set<string>()
    const outcomes: Outcome<string | Buffer>[] = []
    for (const member of members) {
      const sharing = members.filter(({ notation }) => notation === member.notation)
      if (sharing[0] !== member) continue
      const merged = sharing.length > 1 ? mergeSources(sharing.map(({ source }) => source)) : member.source
      const get: Source['get'] = (name) => {
        names.add(name)
        return merged.get(name)
      }
      const source: Source = {
        get,
        open: merged.open,
        get names() {
          return merged.names
        },
      }
      const job = { filename: file, language, recipe: member.options, source }
      const outcome = bakeFile(outcomes.at(-1)?.content ?? content, job)
      if (outcome) outcomes.push(outcome)
    }
    const changes = outcomes.filter(({ changed }) => changed)
    return {
      content: changes.at(-1)?.content,
      outcomes,
      errors: outcomes.length > 0 ? [...this.faults, ...outcomes.flatMap(({ errors }) => errors)] : [],
      warnings: outcomes.flatMap(({ warnings }) => warnings),
      map: () => combineMaps(changes.map((outcome) => outcome.map().toString())),
      stamp: () => this.stamp([...names]),
    }
  }

  stamp(names: string[]): Stamp {
    const values = this.members.map(({ source }) => names.map((name) => peek(source, name)))
    return {
      names,
      // Most builds are never reused, and need not load the hash function.
      get digest() {
        return values.flat().some(Boolean) ? digest(JSON.stringify(values)) : ''
      },
    }
  }

  isFresh(stamp: Stamp): boolean {
    return this.stamp(stamp.names).digest === stamp.digest
  }

  /** Changes when the options change what is baked, whatever the values are. */
  fingerprint(): string {
    return digest(describe(this.members.map(({ options }) => ({ ...options, vars: undefined, envDir: undefined }))))
  }

  /** The names that count as placeholders only because they are set. */
  lowerCaseNames(): string[] {
    return this.members.flatMap(({ source }) => source.names.filter((name) => !isUpperCase(name))).sort()
  }
}

function passedOver(names: string[]): Baked<never> {
  const stamp = (): Stamp => ({ names, digest: '' })
  return { content: undefined, outcomes: [], errors: [], warnings: [], map: () => combineMaps([]), stamp }
}

/** The instances that this one acts for: all that are listed if it is the first, none if not, itself if it is unlisted. */
export function instancesLedBy(options: Options, listed: readonly Options[]): readonly Options[] {
  if (!listed.includes(options)) return [options]
  return listed[0] === options ? listed : []
}

function describe(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) =>
    item instanceof RegExp || typeof item === 'function' ? String(item) : item,
  )
}
