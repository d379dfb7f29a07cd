import { resolve } from 'node:path'
import {
  asSearchable,
  Counting,
  candidateFilter,
  isOpaqueFile,
  type Job,
  mentionedNames,
  startsAsBinary,
} from '@envbake/bake'
import { createSelector, packagePatterns } from '@envbake/config'
import type { Problem } from '@envbake/core'
import { type Deployment, deploymentOf } from '@envbake/deploy'
import { declarationsOf, mergeSources, peek } from '@envbake/variables'
import { digest, readIfText, realPath } from '../files.ts'
import type { Options } from '../options.ts'
import { type Instance, loadInstance, type Settings } from './instance.ts'

/**
 * The options, the selection and the variables, as they are when a build starts. All instances of the plugin in one
 * configuration act as one: most routes can be taken by only one plugin, and a second would scan the first's values.
 */
export class Project {
  readonly root: string
  /** Stands for the call of the plugin, which is the same in each build of a configuration. */
  readonly call: object
  readonly instances: readonly Instance[]
  /** The problems that are known before the first file. */
  readonly faults: readonly Problem[]
  readonly warnings: readonly Problem[]
  readonly watchFiles: string[]
  readonly configFiles: string[]
  /** Whether it has a config or `variables`, which may differ from one build to the next. */
  readonly isConfigured: boolean
  readonly publicDirs: string[]
  readonly reachesPackages: boolean
  /** Whether some source cannot list its names, as when `vars` is a function. */
  readonly hasUnlistedNames: boolean
  /** Nothing unless a variable is filled in at deployment. */
  readonly deployment: Deployment | undefined
  private prefilter: RegExp | undefined
  private countings: Counting[] | undefined
  private rules: string | undefined

  constructor(settings: Settings, given: readonly Options[]) {
    // Bundlers give real paths.
    const root = realPath(settings.root)
    const instances = given.map((options) => loadInstance(options, { ...settings, root }))
    this.root = root
    this.call = given[0] ?? this
    this.instances = instances
    this.faults = instances.flatMap(({ faults }) => faults)
    this.watchFiles = [...new Set(instances.flatMap(({ watchFiles }) => watchFiles))]
    this.warnings = instances.flatMap(({ warnings }) => warnings)
    this.configFiles = [...new Set(instances.flatMap(({ configFiles }) => configFiles))]
    this.isConfigured = instances.some(({ hasConfig, source }) => hasConfig || source.hasList)
    this.publicDirs = instances.flatMap(({ options }) => (options.publicDir ? resolve(root, options.publicDir) : []))
    this.reachesPackages = instances.some(({ options }) => packagePatterns(options).length > 0)
    this.hasUnlistedNames = instances.some(({ source }) => source.open)
    this.deployment = settings.deploys
      ? deploymentOf(
          instances.map(({ options }) => options),
          root,
          settings.fillsServer,
        )
      : undefined
  }

  get isActive(): boolean {
    return this.instances.length > 0
  }

  /** The names that are set or listed, as far as they can be told. A start such as `APP_*` stands for many. */
  get names(): string[] {
    return this.instances.flatMap(({ source, listed }) => [...source.names, ...listed])
  }

  /** Changes when the options change what is baked, whatever the values are. */
  get fingerprint(): string {
    this.rules ??= digest(describe(this.instances.map(rulesOf)))
    return this.rules
  }

  /** A declared name is baked also while it is missing. */
  isSet(name: string): boolean {
    const has = ({ source }: Instance): unknown => peek(source, name) ?? source.declared?.declarations.has(name)
    return this.isDeployTime(name) || this.instances.some(has)
  }

  /** Whether `$NAME` and `${NAME}` count in every file. */
  isListed(name: string): boolean {
    this.countings ??= this.instances.map(({ options, source }) => new Counting(options, source, false))
    return this.countings.some((counting) => counting.isListed(name))
  }

  isDeployTime(name: string): boolean {
    return this.deployment?.deferral.defers(name) ?? false
  }

  wantsMaps(bundlerDoes: boolean): boolean {
    return this.instances.some(({ options }) => options.sourcemap ?? bundlerDoes)
  }

  selects(file: string): boolean {
    return this.instances.some((instance) => instance.selects(file)) && !isOpaqueFile(file)
  }

  /** For a file of the output, which `include` is not meant to name. */
  excludes(file: string): boolean {
    return this.instances.every(({ options: { exclude } }) => !createSelector({ exclude }, this.root)(file))
  }

  /** The content of a file, if it is selected, exists and is text. */
  read(file: string): Buffer | undefined {
    return this.selects(file) ? readIfText(file) : undefined
  }

  /** Matches all code that may hold a placeholder. It is narrow only if the names cannot change while it is in use. */
  codeFilter(namesAreFixed: boolean): RegExp {
    if (!this.isActive) return /\b\B/
    if (this.instances.some(({ options }) => options.syntax)) return /^/
    return !namesAreFixed || this.hasUnlistedNames ? /\$/ : candidateFilter(this.names)
  }

  /** If one scan finds no candidate in the content: the names that would make one, if they were set. */
  passOver(content: string | Uint8Array): string[] | undefined {
    if (typeof content !== 'string' && startsAsBinary(content, true)) return []
    this.prefilter ??= this.codeFilter(true)
    const text = asSearchable(content)
    const names = text === undefined || this.prefilter.test(text) ? undefined : mentionedNames(text)
    // A plugin may have added to `vars` since the filter was made.
    return names?.some((name) => this.isSet(name)) ? undefined : names
  }

  /** Instances that write placeholders in the same way share a pass over a file. */
  passesOver(file: string): Omit<Job, 'filename'>[] {
    const selecting = this.instances.filter((instance) => instance.selects(file))
    return selecting.flatMap((instance) => {
      const sharing = selecting.filter((other) => other === instance || notationOf(other) === notationOf(instance))
      if (sharing[0] !== instance) return []
      const source = sharing.length > 1 ? mergeSources(sharing.map(({ source }) => source)) : instance.source
      const selected = sharing.some(({ selects }) => selects.names(file))
      return {
        recipe: instance.options,
        source,
        selected,
        guard: true,
        isForJavaScript: true,
        deferral: this.deployment?.deferral,
      }
    })
  }
}

function rulesOf({ options }: Instance): object {
  // A schema is no data. What it makes of a value is in the stamps.
  const declared = Object.entries(declarationsOf(options) ?? {}).map(([name, each]) => [
    name,
    { ...each, schema: undefined },
  ])
  return { ...options, vars: undefined, envDir: undefined, ...(declared.length > 0 && { variables: declared }) }
}

function notationOf({ options: { syntax, forms, only } }: Instance): string {
  return describe([syntax, forms, only])
}

/** JSON that also tells RegExps and functions apart. */
function describe(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) =>
    item instanceof RegExp || typeof item === 'function' ? String(item) : item,
  )
}
