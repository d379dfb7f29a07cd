import { resolve } from 'node:path'
import {
  asSearchable,
  candidateFilter,
  dormantNames,
  isOpaqueFile,
  type Job,
  mergeSources,
  peek,
  startsAsBinary,
} from '@envbake/bake'
import { packagePatterns } from '@envbake/config'
import type { Problem } from '@envbake/core'
import { type Deployment, deploymentOf } from '../deploy/deployment.ts'
import { readIfText, realPath } from '../files.ts'
import type { Options } from '../options.ts'
import { type Instance, loadInstance, type Settings } from './instance.ts'

/** By its path: the source of each, and its bytes as they were left. */
type Copies = Map<string, { origin: string; left: Buffer }>

const copiesByCall = new WeakMap<object, Copies>()

/**
 * The options, the selection and the variables, as they are when a build starts. All instances of the plugin in one
 * configuration act as one: most routes can be taken by only one plugin, and a second would scan the first's values.
 */
export class Project {
  readonly root: string
  /** The copies that the last look has baked. They stay from one build of a configuration to the next. */
  readonly copies: Copies
  readonly instances: readonly Instance[]
  /** The problems that are known before the first file. */
  readonly faults: readonly Problem[]
  readonly warnings: readonly Problem[]
  readonly watchFiles: string[]
  readonly configFiles: string[]
  /** Whether it has a config or declarations, which may differ from one build to the next. */
  readonly isConfigured: boolean
  readonly publicDirs: string[]
  readonly reachesPackages: boolean
  /** Whether some source cannot list its names. */
  readonly isOpen: boolean
  /** Nothing unless a variable is left open until deployment. */
  readonly deployment: Deployment | undefined
  private screen: RegExp | undefined

  constructor(settings: Settings, given: readonly Options[]) {
    // Bundlers give real paths.
    const root = realPath(settings.root)
    const instances = given.map((options) => loadInstance(options, { ...settings, root }))
    this.root = root
    this.copies = copiesByCall.get(given[0] ?? this) ?? new Map()
    copiesByCall.set(given[0] ?? this, this.copies)
    this.instances = instances
    this.faults = instances.flatMap(({ faults }) => faults)
    this.watchFiles = [...new Set(instances.flatMap(({ watchFiles }) => watchFiles))]
    this.warnings = instances.flatMap(({ warnings }) => warnings)
    this.configFiles = [...new Set(instances.flatMap(({ configFiles }) => configFiles))]
    this.isConfigured = instances.some(({ hasConfig, source }) => hasConfig || source.declared !== undefined)
    this.publicDirs = instances.flatMap(({ options }) => (options.publicDir ? resolve(root, options.publicDir) : []))
    this.reachesPackages = instances.some(({ options }) => packagePatterns(options).length > 0)
    this.isOpen = instances.some(({ source }) => source.open)
    this.deployment = settings.deploys
      ? deploymentOf(
          instances.map(({ options }) => options),
          root,
        )
      : undefined
  }

  get isActive(): boolean {
    return this.instances.length > 0
  }

  /** The names that are set or asked for, as far as they can be listed. */
  get names(): string[] {
    return this.instances.flatMap(({ source, options }) => [...source.names, ...(options.only ?? [])])
  }

  /** A declared name is baked also while it is missing. */
  isSet(name: string): boolean {
    const has = ({ source }: Instance): unknown => peek(source, name) ?? source.declared?.declarations.has(name)
    return this.leavesOpen(name) || this.instances.some(has)
  }

  leavesOpen(name: string): boolean {
    return this.deployment?.deferral.names.has(name) ?? false
  }

  wantsMaps(bundlerDoes: boolean): boolean {
    return this.instances.some(({ options }) => options.sourcemap ?? bundlerDoes)
  }

  selects(file: string): boolean {
    return this.instances.some((instance) => instance.selects(file)) && !isOpaqueFile(file)
  }

  /** The content of a file, if it is selected, exists and is text. */
  read(file: string): Buffer | undefined {
    return this.selects(file) ? readIfText(file) : undefined
  }

  /** Matches all code that may hold a placeholder. It is narrow only if the names cannot change while it is in use. */
  codeFilter(namesAreFixed: boolean): RegExp {
    if (!this.isActive) return /\b\B/
    if (this.instances.some(({ options }) => options.syntax)) return /^/
    return !namesAreFixed || this.isOpen ? /\$/ : candidateFilter(this.names)
  }

  /** If one scan finds no candidate in the content: the names that would make one, if they were set. */
  passOver(content: string | Uint8Array): string[] | undefined {
    if (typeof content !== 'string' && startsAsBinary(content, true)) return []
    this.screen ??= this.codeFilter(true)
    const text = asSearchable(content)
    const names = text === undefined || this.screen.test(text) ? undefined : dormantNames(text)
    // A plugin may have added to `vars` since the screen was made.
    return names?.some((name) => this.isSet(name)) ? undefined : names
  }

  /** Instances that write placeholders in the same way share a pass over a file. */
  passesOver(file: string): Pick<Job, 'recipe' | 'source' | 'deferral'>[] {
    const selecting = this.instances.filter((instance) => instance.selects(file))
    return selecting.flatMap((instance) => {
      const sharing = selecting.filter((other) => other === instance || notationOf(other) === notationOf(instance))
      if (sharing[0] !== instance) return []
      const source = sharing.length > 1 ? mergeSources(sharing.map(({ source }) => source)) : instance.source
      return { recipe: instance.options, source, deferral: this.deployment?.deferral }
    })
  }
}

function notationOf({ options: { syntax, forms, only } }: Instance): string {
  return describe([syntax, forms, only])
}

/** JSON that also tells RegExps and functions apart. */
export function describe(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) =>
    item instanceof RegExp || typeof item === 'function' ? String(item) : item,
  )
}
