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
  const configured = findAndRead(given, { ...defaults, root })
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

function findAndRead(given: Options, context: Context): Configured {
  const { root } = context
  const alone: Configured = { options: given, file: undefined, declaredIn: undefined, watchFiles: [], faults: [] }
  if (given.config === false) return alone
  const [found, second] = given.config === undefined ? findConfigs(root) : [resolve(root, given.config)]
  if (found) return readConfig(given, context, found, second)
  return { ...alone, watchFiles: CONFIG_NAMES.map((name) => join(root, name)) }
}
