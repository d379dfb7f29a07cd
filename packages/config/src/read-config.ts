import { existsSync, realpathSync } from 'node:fs'
import { basename } from 'node:path'
import { ExpandError, NOWHERE, type Position, type Problem, problemOf } from '@envbake/core'
import { type Declarations, declarationsOf } from '@envbake/variables'
import { type ConfigFunction, callConfig } from './config-function.ts'
import { evaluateConfig } from './evaluate.ts'
import { type Context, checkConfig, type Options, overlay, WrongConfig } from './options.ts'

/** The options of a call, with those of its config file beneath them. */
export interface Configured {
  options: Options
  /** The config file, if there is one. */
  file: string | undefined
  /** The config file, if `variables` are its own and not the call's. */
  declaredIn: string | undefined
  /** The config, the project's files that it imports and the .env files that its function was given; or where one may appear. */
  watchFiles: string[]
  /** What is wrong with the config. It is reported with a build's other problems, so that a watcher lives on. */
  faults: Problem[]
  /** If the config is a function: what it declares in each of the project's modes. */
  declarationsByMode?: (() => Declarations[]) | undefined
}

/** Puts the options of the config `found` beneath those of the call. A `second` config beside it is a fault. */
export function readConfig(given: Options, context: Context, found: string, second: string | undefined): Configured {
  const files = new Set([found, ...(second ? [second] : [])])
  const problem = (message: string, at = NOWHERE): Problem => problemOf('config', message, { file: found, ...at })
  const failed = (faults: readonly Problem[]): Configured => ({
    // With no name declared nothing is baked, where otherwise a secret could be.
    options: { ...given, only: [], types: false },
    file: found,
    declaredIn: undefined,
    watchFiles: [...files],
    faults: [...faults],
  })
  if (second)
    return failed([problem(`${basename(second)} is a config too; remove one, or name one with the option "config"`)])
  if (!existsSync(found)) return failed([problem('this config does not exist')])

  const real = realpathSync(found)
  try {
    const exported = evaluateConfig(real, files)
    const called =
      typeof exported === 'function' ? callConfig(exported as ConfigFunction, given, context, files) : undefined
    const config = called?.config ?? checkConfig(exported)
    if (Array.isArray(given.variables) && declarationsOf(config))
      throw new WrongConfig(`the list "variables" in the plugin's call would hide these declarations; remove that list`)
    return {
      options: overlay(config, given),
      file: found,
      declaredIn: given.variables ? undefined : found,
      watchFiles: [...files],
      faults: [],
      declarationsByMode: given.variables ? undefined : called?.declarationsByMode,
    }
  } catch (error) {
    if (error instanceof ExpandError) return failed(error.problems)
    if (error instanceof WrongConfig) return failed(error.message.split('\n').map((message) => problem(message)))
    return failed([problem(`this config cannot be loaded: ${summarize(error)}`, positionIn(error, real))])
  }
}

function summarize(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error)
  if (/^await is only valid/.test(message)) return 'it is read synchronously, so it cannot use await at its top level'
  // JSON.parse quotes its input, which may be a variable's value.
  const withoutInput = message.replace(/^Unexpected token .* is not valid JSON/s, 'a text is not valid JSON')
  return withoutInput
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
