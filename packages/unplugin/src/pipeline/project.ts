import { resolve } from 'node:path'
import { asSearchable, Counting, candidateFilter, isOpaqueFile, type Job, startsAsBinary } from '@envbake/bake'
import { createSelector, packagePatterns } from '@envbake/config'
import { isUpperCase, memoize, type Problem } from '@envbake/core'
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
  readonly hasUnknownNames: boolean
  /** Nothing unless a variable is filled in at deployment. */
  readonly deployment: Deployment | undefined
  private readonly countings: Counting[]
  private readonly prefilter = memoize(() => this.codeFilter(true))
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
    this.hasUnknownNames = instances.some(({ source }) => source.open)
    this.countings = instances.map(({ options, source }) => new Counting(options, source, false))
    const options = instances.map((instance) => instance.options)
    this.deployment = settings.deploys ? deploymentOf(options, root, settings.fillsServer) : undefined
  }

  get isActive(): boolean {
    return this.instances.length > 0
  }

  /** The names that are set or listed, as far as they can be told. A start such as `APP_*` stands for many. */
  get names(): string[] {
    return this.instances.flatMap(({ source, listed }) => [...source.names, ...listed])
  }

  /** A file without a placeholder has none for as long as this stays. It changes with the options and the names that matter. */
  get fingerprint(): string {
    // An upper-case name is asked about whether it is set or not.
    const isAsked = (name: string): boolean => !isUpperCase(name) && this.countings.some((each) => each.asksAbout(name))
    const matters = (name: string): boolean => this.isListed(name) || isAsked(name)
    this.rules ??= digest(describe([this.instances.map(rulesOf), this.names.filter(matters).sort()]))
    return this.rules
  }

  /** A declared name is baked also while it is missing. */
  isSet(name: string): boolean {
    const has = ({ source }: Instance): unknown => peek(source, name) ?? source.declared?.declarations.has(name)
    return this.isDeployTime(name) || this.instances.some(has)
  }

  /** Whether `$NAME` and `${NAME}` count in every file. */
  isListed(name: string): boolean {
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
    return !namesAreFixed || this.hasUnknownNames ? /\$/ : candidateFilter(this.names)
  }

  /** False if one quick scan shows that nothing in the content looks like a placeholder. */
  hasCandidate(content: string | Uint8Array): boolean {
    if (typeof content !== 'string' && startsAsBinary(content, true)) return false
    const text = asSearchable(content)
    return text === undefined || this.prefilter().test(text)
  }

  /** Instances that write placeholders in the same way share a pass over a file. */
  jobsFor(filename: string): Job[] {
    const selecting = this.instances.filter((instance) => instance.selects(filename))
    const shared = { filename, guard: true, isForJavaScript: true, deferral: this.deployment?.deferral }
    return selecting.flatMap((instance) => {
      const sharing = selecting.filter((other) => other === instance || notationOf(other) === notationOf(instance))
      if (sharing[0] !== instance) return []
      const source = sharing.length > 1 ? mergeSources(sharing.map(({ source }) => source)) : instance.source
      const selected = sharing.some(({ selects }) => selects.names(filename))
      return { ...shared, recipe: instance.options, source, selected }
    })
  }
}

function rulesOf({ options, source }: Instance): object {
  // A schema is no data, and matters only to the files that are baked anew each time.
  const declarations = Object.entries(declarationsOf(options) ?? {})
  const declared = declarations.map(([name, each]) => [name, { ...each, schema: undefined }])
  return { ...options, vars: source.open, envDir: undefined, ...(declared.length > 0 && { variables: declared }) }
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
