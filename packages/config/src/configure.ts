import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Problem } from '@envbake/core'
import type { Options } from './options.ts'
import { readConfig } from './read-config.ts'

export const CONFIG_NAMES = ['ts', 'mts', 'js', 'mjs', 'cjs', 'json'].map((extension) => `envbake.config.${extension}`)

/** The options of a call, with those of its config file beneath them. */
export interface Configured {
  options: Options
  /** The config file, if there is one. */
  file: string | undefined
  /** The config file, if `variables` are its own and not the call's. */
  declaredIn: string | undefined
  /** The config and the project's files that it imports; or where one may appear. */
  watchFiles: string[]
  /** What is wrong with the config. It is reported with a build's other problems, so that a watcher lives on. */
  faults: Problem[]
}

export function findConfigs(root: string): string[] {
  return CONFIG_NAMES.map((name) => join(root, name)).filter((path) => existsSync(path))
}

/** Reads the config afresh. Options in the call win, key by key. */
export function configure(given: Options, root: string): Configured {
  const alone: Configured = { options: given, file: undefined, declaredIn: undefined, watchFiles: [], faults: [] }
  if (given.config === false) return alone
  const [found, second] = given.config === undefined ? findConfigs(root) : [resolve(root, given.config)]
  if (found) return readConfig(given, found, second)
  return { ...alone, watchFiles: CONFIG_NAMES.map((name) => join(root, name)) }
}
