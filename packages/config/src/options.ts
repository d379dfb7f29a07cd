import { resolve } from 'node:path'
import { PLACEHOLDER_RULES, type PlaceholderOptions } from '@envbake/bake'
import { BOOLEAN, checkOptions, either, listOf, REGEXP, type Rule, type Rules, STRING } from '@envbake/core'
import type { VariableOptions } from '@envbake/variables'
import { checkDeclarations, declarationsOf, isRecord, NAME_OR_START, VARIABLE_RULES } from '@envbake/variables'

export type Pattern = string | RegExp

/** `env` is true by default, and `envDir` and `mode` are the bundler's. */
export interface Options extends PlaceholderOptions, VariableOptions {
  /** Globs relative to the root, or RegExps. In the files that one other than `**` names, every `$NAME` counts. Default: all text files outside `node_modules`. */
  include?: Pattern | readonly Pattern[] | undefined
  /** Wins over `include`. */
  exclude?: Pattern | readonly Pattern[] | undefined
  /** A folder that is copied into the output, baked. Default: Vite's; elsewhere none. */
  publicDir?: string | undefined
  /** Whether to make source maps. Default: if the bundler does. */
  sourcemap?: boolean | undefined
  /** The deploy-time variables, which `envbake-fill.mjs` fills in: names, or starts such as `VITE_*`. False bakes all, also the declared ones. */
  deploy?: readonly string[] | false | undefined
  /** The config file, relative to the root; false for none. Default: `envbake.config.*` in the root. */
  config?: string | false | undefined
  /** Where to write the types of `variables`. Default: `envbake-env.d.ts` beside a TypeScript config. */
  types?: string | false | undefined
}

/** What the bundler or the command says, beneath the options. */
export interface Context {
  root: string
  /** Default: `NODE_ENV`, or `production`. */
  mode?: string | undefined
  /** Default: the root. False: no .env files. */
  envDir?: string | false | undefined
  /** The command's flags, for a config function's `env`. */
  vars?: Options['vars']
  /** False if the command's flags turn off the environment and the files. */
  env?: boolean | undefined
}

const FALSE: Rule = { expected: 'false', accepts: (value) => value === false }
const PATTERNS = either(STRING, REGEXP, listOf(either(STRING, REGEXP)))
const RULES: Rules<Options> = {
  include: PATTERNS,
  exclude: PATTERNS,
  ...VARIABLE_RULES,
  publicDir: STRING,
  ...PLACEHOLDER_RULES,
  sourcemap: BOOLEAN,
  deploy: either(listOf(NAME_OR_START), FALSE),
  config: either(STRING, FALSE),
  types: either({ expected: 'a path that ends in .d.ts', accepts: (path) => /\.d\.ts$/.test(String(path)) }, FALSE),
}

export function checkPluginOptions(options: Options): void {
  checkOptions(options, RULES)
  checkDeclarations(declarationsOf(options) ?? {})
}

/** What a config gave is no set of options. */
export class WrongConfig extends Error {}

/** Takes what a config exports, or what its function returns. */
export function checkConfig(config: unknown, isReturned = false): Options {
  const cure = `write export default defineConfig(${isReturned ? '({ mode, env }) => ({ … })' : '{ … }'})`
  if (isReturned && config instanceof Promise) {
    config.catch(() => {})
    throw new WrongConfig('the function returns a promise, but a config is read synchronously; remove "async"')
  }
  if (config === undefined && !isReturned) throw new WrongConfig(`this config has no default export; ${cure}`)
  if (!isRecord(config) || 'then' in config) {
    const demand = isReturned
      ? 'the function must return an object'
      : 'the default export must be an object or a function'
    throw new WrongConfig(`${demand}; ${cure}`)
  }
  if ('config' in config) throw new WrongConfig('the option "config" belongs in the call of the plugin')
  // `$schema` is for editors.
  const { $schema: _, ...options } = config
  try {
    checkPluginOptions(options)
  } catch (error) {
    throw error instanceof TypeError ? new WrongConfig(error.message.replace(/^envbake: /, '')) : error
  }
  return options
}

/** Options in the call win over those of the config, key by key. */
export function overlay(config: Options, given: Options): Options {
  return { ...config, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) }
}

/** Which .env files the options select, with the defaults filled in and the folders made absolute. */
export function envOptions(options: Options, context: Context): { mode: string; envDir: string[] } {
  const envDir = options.envDir ?? context.envDir ?? '.'
  return {
    mode: options.mode ?? context.mode ?? process.env.NODE_ENV ?? 'production',
    envDir: envDir === false ? [] : [envDir].flat().map((folder) => resolve(context.root, folder)),
  }
}
