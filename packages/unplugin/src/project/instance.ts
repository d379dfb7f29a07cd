import { resolve } from 'node:path'
import { envFilePaths, loadSource, type Source } from '@envbake/bake'
import { ExpandError, type Problem } from '@envbake/core'
import { deployFaults, deployNames } from '../deploy/deployment.ts'
import type { Options } from '../options.ts'
import { createSelector } from './selection.ts'

/** What the bundler's own configuration says. */
export interface Settings {
  root: string
  mode?: string | undefined
  /** Default: the root. False: no .env files. */
  envDir?: string | false
  /** Holds the bundler's own output, whose sources have had their turn. */
  cacheDir?: string
  /** The output gets a filler, so `deploy` names stay open. A dev server and a test runner bake them. */
  deploys?: boolean
}

/** One call of the plugin, with its defaults filled in and its variables read. */
export interface Instance {
  options: Options
  selects(file: string): boolean
  source: Source
  /** A change in one of these changes the instance. They need not exist. */
  watchFiles: string[]
  /** Reported with the build's other problems, so that a watcher or a dev server lives on and recovers. */
  faults: readonly Problem[]
}

export function loadInstance(given: Options, settings: Settings): Instance {
  const { root, cacheDir, mode = process.env.NODE_ENV ?? 'production' } = settings
  const envDir = given.envDir ?? settings.envDir ?? '.'
  const options = { ...given, mode: given.mode ?? mode, envDir: envDir === false ? undefined : resolve(root, envDir) }
  const known = { options, selects: createSelector(options, root, cacheDir), watchFiles: envFilePaths(options) }
  const deferred = settings.deploys ? deployNames(options) : []
  try {
    return { ...known, source: loadSource({ ...options, deferred }), faults: deployFaults(options, undefined) }
  } catch (error) {
    if (!(error instanceof ExpandError)) throw error
    return { ...known, source: loadSource({ ...options, deferred, envDir: undefined }), faults: error.problems }
  }
}

/** The instances that this one acts for: all that are listed if it is the first, none if not, itself if it is unlisted. */
export function instancesLedBy(options: Options, listed: readonly Options[]): readonly Options[] {
  if (!listed.includes(options)) return [options]
  return listed[0] === options ? listed : []
}
