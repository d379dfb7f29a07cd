import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { problemOf } from '@envbake/core'
import type { Context, Options } from './options.ts'
import { type Configured, readConfig } from './read-config.ts'
import { doubtsAboutPatterns } from './selection.ts'

export const CONFIG_NAMES = ['ts', 'mts', 'js', 'mjs', 'cjs', 'json'].map((extension) => `envbake.config.${extension}`)

export function findConfigs(root: string): string[] {
  return CONFIG_NAMES.map((name) => join(root, name)).filter((path) => existsSync(path))
}

/** Reads the config afresh. Options in the call win, key by key. */
export function configure(given: Options, root: string, defaults: Omit<Context, 'root'> = {}): Configured {
  const { config } = given
  const [found, second] = config === undefined ? findConfigs(root) : config === false ? [] : [resolve(root, config)]
  const watchFiles = config === false ? [] : CONFIG_NAMES.map((name) => join(root, name))
  const alone: Configured = { options: given, file: undefined, declaredIn: undefined, watchFiles, faults: [] }
  const configured = found ? readConfig(given, { ...defaults, root }, found, second) : alone
  const ofCall = faultsInPaths(given)
  const faults = faultsInPaths(configured.options).map((message) =>
    problemOf('config', message, { file: ofCall.includes(message) ? undefined : configured.file }),
  )
  return { ...configured, faults: [...configured.faults, ...faults] }
}

function faultsInPaths(options: Options): string[] {
  // In a string of JSON or JavaScript, the `\t` of `src\test` is a tab.
  return (['envDir', 'include', 'exclude', 'publicDir', 'types'] as const)
    .filter((key) => [options[key]].flat().some((path) => typeof path === 'string' && /[\0-\x1F]/.test(path)))
    .map((key) => `a backslash in "${key}" has made a control character; write paths with "/"`)
    .concat(doubtsAboutPatterns(options))
}
