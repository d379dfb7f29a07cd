import { existsSync, realpathSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { isRecord } from '@envbake/bake'
import { NOWHERE, type Position, type Problem } from '@envbake/core'
import { evaluateConfig } from './evaluate.ts'
import { checkPluginOptions, type Options } from './options.ts'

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
  if (!found) return { ...alone, watchFiles: CONFIG_NAMES.map((name) => join(root, name)) }

  const files = new Set([found, ...(second ? [second] : [])])
  const failed = (messages: string[], position = NOWHERE): Configured => ({
    ...alone,
    // With no name declared nothing is baked, where otherwise a secret could be.
    options: { ...given, only: [], types: false },
    file: found,
    watchFiles: [...files],
    faults: messages.map((message) => ({ code: 'config', message, variable: undefined, file: found, ...position })),
  })
  if (second) return failed([`${basename(second)} is a config too; remove one, or name one with the option "config"`])
  if (!existsSync(found)) return failed(['this config does not exist'])

  const real = realpathSync(found)
  let config: unknown
  try {
    config = evaluateConfig(real, files)
  } catch (error) {
    return failed([`this config cannot be loaded: ${summarize(error)}`], positionIn(error, real))
  }
  const faults = faultsIn(config)
  if (faults.length > 0) return failed(faults)
  const called = Object.entries(given).filter(([, value]) => value !== undefined)
  return {
    options: { ...(config as Options), ...Object.fromEntries(called) },
    file: found,
    declaredIn: given.variables ? undefined : found,
    watchFiles: [...files],
    faults: [],
  }
}

function faultsIn(config: unknown): string[] {
  const cure = 'write export default defineConfig({ … })'
  if (config === undefined) return [`this config has no default export; ${cure}`]
  if (!isRecord(config) || 'then' in config) return [`the default export must be an object; ${cure}`]
  if ('config' in config) return ['the option "config" belongs in the call of the plugin']
  try {
    checkPluginOptions(config)
    return []
  } catch (error) {
    if (!(error instanceof TypeError)) throw error
    return error.message.replace(/^envbake: /, '').split('\n')
  }
}

function summarize(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error)
  if (/^await is only valid/.test(message)) return 'it is read synchronously, so it cannot use await at its top level'
  return message
    .replace(/\nRequire stack:.*/s, '')
    .replace(/\s*\n\s*/g, ' ')
    .trim()
}

/** The loader keeps lines, but not columns. */
function positionIn(error: unknown, file: string): Position {
  const stack = error instanceof Error ? (error.stack ?? '') : ''
  const line = Number.parseInt(stack.split(`${file}:`)[1] ?? '', 10)
  return line > 0 ? { line, column: 1 } : NOWHERE
}
