import { existsSync, readdirSync } from 'node:fs'
import type { Declarations, VariableOptions } from '@envbake/variables'
import { attempt, declarationsOf, ENVIRONMENT, envFilePaths, isRecord, loadSource } from '@envbake/variables'
import { type Context, checkConfig, envOptions, type Options, overlay } from './options.ts'

/** What a config function is given. */
export interface ConfigEnv {
  /** The mode of this build, dev server or `--validate`. */
  mode: string
  /** The texts from the environment and the mode's .env files, before defaults and types are applied. */
  env: Readonly<Record<string, string | undefined>>
}

export type ConfigFunction = (given: ConfigEnv) => unknown

/** What a config function came to. */
export interface Called {
  config: Options
  /** What it declares in each of the project's modes, since one file of types serves them all. */
  declarationsByMode(): Declarations[]
}

const USUAL_MODES = ['production', 'development', 'test']

/** A value is resolved when it is read, so one that the config does not use cannot fail. */
function textsOf(where: VariableOptions, lenient: boolean): ConfigEnv['env'] {
  const source = loadSource(where)
  const properties = source.names.map((name) => {
    // Else `{ ...env }` would fail over a variable that is none of the project's, such as npm's COLOR.
    const enumerable = source.originOf?.(name) !== ENVIRONMENT || attempt(() => source.get(name)) !== undefined
    return [name, { enumerable, get: () => source.get(name, lenient)?.value }]
  })
  return Object.defineProperties({}, Object.fromEntries(properties))
}

/** The variables for `env`, if the function returns `config`. */
function variablesFor(config: Options, given: Options, context: Context): VariableOptions & { mode: string } {
  return {
    ...envOptions(overlay(config, given), context),
    vars: given.vars ?? context.vars,
    env: given.env ?? context.env,
  }
}

/**
 * The function may choose the .env files itself, so its first call can only have those of the bundler's folder. All
 * else that it returns may rest on values that are still missing, and is not checked.
 */
function askForFiles(define: ConfigFunction, initial: VariableOptions & { mode: string }): Options {
  // If a file is broken and the function chooses it after all, its next call reports that.
  const env = attempt(() => textsOf(initial, true)) ?? textsOf({ ...initial, envDir: [] }, true)
  let draft: unknown
  try {
    draft = define({ mode: initial.mode, env })
  } catch (error) {
    if (error instanceof Error && String(define).includes('envDir')) {
      error.message += '; the first call only learns "envDir" and lacks its values, so allow for a missing one'
    }
    throw error
  }
  return checkConfig(isRecord(draft) && !('then' in draft) ? { envDir: draft.envDir, mode: draft.mode } : draft, true)
}

/** Adds the .env files that the function may have read to `files`, also if it throws. */
export function callConfig(define: ConfigFunction, given: Options, context: Context, files?: Set<string>): Called {
  const initial = variablesFor({}, given, context)
  for (const file of envFilePaths(initial)) files?.add(file)
  const chosen = variablesFor(askForFiles(define, initial), given, context)
  for (const file of envFilePaths(chosen)) files?.add(file)
  const config = checkConfig(define({ mode: initial.mode, env: textsOf(chosen, false) }), true)
  if (envFilePaths(variablesFor(config, given, context)).join() !== envFilePaths(chosen).join())
    throw new Error('"envDir" and "mode" depend on the .env files that they select; take them from the environment')
  const modes = (): string[] => [...new Set([...USUAL_MODES, ...modesIn([chosen.envDir ?? []].flat()), initial.mode])]
  return {
    config,
    declarationsByMode: () => modes().flatMap((mode) => declarationsIn(mode, define, given, context)),
  }
}

/** With the mode's values, and with none, since another developer has not set the flags that this one has. */
function declarationsIn(mode: string, define: ConfigFunction, given: Options, context: Context): Declarations[] {
  const calls = [
    (): Options => checkConfig(define({ mode, env: {} }), true),
    (): Options => callConfig(define, { ...given, mode: undefined }, { ...context, mode }).config,
  ]
  // A build that cannot load its config has no output for the types to be true of.
  return calls.flatMap((call) => attempt(() => [declarationsOf(call()) ?? {}]) ?? [])
}

/** The modes that have a .env file. */
function modesIn(folders: string[]): string[] {
  const names = folders.flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []))
  return names.sort().flatMap((name) => /^\.env\.(?!(?:local|example|keys)$)(.+?)(?:\.local)?$/.exec(name)?.[1] ?? [])
}
