import { existsSync, realpathSync } from 'node:fs'
import { basename } from 'node:path'
import { isRecord } from '@envbake/bake'
import { NOWHERE, type Position } from '@envbake/core'
import type { Configured } from './configure.ts'
import { evaluateConfig } from './evaluate.ts'
import { checkPluginOptions, type Options } from './options.ts'

/** Puts the options of the config `found` beneath those of the call. A `second` config beside it is a fault. */
export function readConfig(given: Options, found: string, second: string | undefined): Configured {
  const files = new Set([found, ...(second ? [second] : [])])
  const failed = (messages: string[], position = NOWHERE): Configured => ({
    // With no name declared nothing is baked, where otherwise a secret could be.
    options: { ...given, only: [], types: false },
    file: found,
    declaredIn: undefined,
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
