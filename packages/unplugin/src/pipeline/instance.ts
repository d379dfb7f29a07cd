import { configure, createSelector, deployFaults, deployNames, envOptions, writeTypes } from '@envbake/config'
import { ExpandError, type Problem } from '@envbake/core'
import { debug, envFilePaths, listedEntries, loadSource, type Source } from '@envbake/variables'
import { relativePath } from '../files.ts'
import type { Options } from '../options.ts'

/** What the bundler's own configuration says. */
export interface Settings {
  root: string
  mode?: string | undefined
  /** Default: the root. False: no .env files. */
  envDir?: string | false
  /** Names that start so are meant for a browser, as with Vite's `envPrefix`. */
  publicPrefix?: string | readonly string[] | undefined
  /** Holds the bundler's own output, whose sources have had their turn. */
  cacheDir?: string
  /** The output gets a filler, which fills in the `deploy` names. A dev server and a test runner bake them. */
  deploys?: boolean
  /** A framework's integration writes that filler, for the server's code too. */
  fillsServer?: boolean
}

/** One call of the plugin, with its defaults filled in and its variables read. */
export interface Instance {
  options: Options
  selects: ReturnType<typeof createSelector>
  source: Source
  /** The names, and the starts such as `APP_*`, that the options and the bundler list. */
  listed: string[]
  /** A change in one of these changes the instance. They need not exist. */
  watchFiles: string[]
  /** Those of `watchFiles` that hold options. A change in one may change any file's result. */
  configFiles: string[]
  hasConfig: boolean
  /** Reported with the build's other problems, so that a watcher or a dev server lives on and recovers. */
  faults: readonly Problem[]
  warnings: readonly Problem[]
}

export function loadInstance(call: Options, settings: Settings): Instance {
  const { root, cacheDir, publicPrefix } = settings
  const configured = configure(call, root, settings)
  const options = { ...configured.options, ...envOptions(configured.options, settings) }
  const deferred = settings.deploys ? deployNames(options) : []
  const configFile = configured.declaredIn
  const { source, faults } = loadVariables({ ...options, root, publicPrefix, deferred, configFile })
  for (const file of [configured.file ?? [], source.files ?? []].flat()) debug(`read ${relativePath(root, file)}`)
  return {
    options,
    selects: createSelector(options, root, cacheDir),
    source,
    listed: [...listedEntries({ ...options, publicPrefix }), ...(options.only ?? [])],
    watchFiles: [...new Set([...envFilePaths(options), ...configured.watchFiles])],
    configFiles: configured.watchFiles,
    hasConfig: configured.file !== undefined,
    faults: configured.faults.length > 0 ? configured.faults : [...faults, ...deployFaults(options, configured.file)],
    warnings: writeTypes(configured, root),
  }
}

function loadVariables(options: Parameters<typeof loadSource>[0]): Pick<Instance, 'source' | 'faults'> {
  try {
    const source = loadSource(options)
    return { source, faults: source.declared?.faults ?? [] }
  } catch (error) {
    if (!(error instanceof ExpandError)) throw error
    // What is missing without the .env files would only distract from what is wrong with them.
    return { source: loadSource({ ...options, envDir: undefined }), faults: error.problems }
  }
}

/** The instances that this one acts for: all that are listed if it is the first, none if not, itself if it is unlisted. */
export function instancesLedBy(options: Options, listed: readonly Options[]): readonly Options[] {
  if (!listed.includes(options)) return [options]
  return listed[0] === options ? listed : []
}
