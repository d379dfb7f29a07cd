import { PLACEHOLDER_RULES, type PlaceholderOptions, VARIABLE_RULES, type VariableOptions } from '@envbake/bake'
import { BOOLEAN, checkOptions, either, listOf, REGEXP, type Rules, STRING } from '@envbake/core'

/** What bundlers know the plugin by. */
export const NAME = 'envbake'

export type Pattern = string | RegExp

/** `env` is true by default, and `envDir` and `mode` are the bundler's. */
export interface Options extends PlaceholderOptions, VariableOptions {
  /** Globs relative to the root, or RegExps. Default: all text files outside `node_modules`. */
  include?: Pattern | readonly Pattern[] | undefined
  /** Wins over `include`. */
  exclude?: Pattern | readonly Pattern[] | undefined
  /** A folder that is copied into the output, baked. Default: Vite's; elsewhere none. */
  publicDir?: string | undefined
  /** Whether to make source maps. Default: if the bundler does. */
  sourcemap?: boolean | undefined
  /** The variables that a build leaves open, for `envbake-fill.mjs` to fill in. False bakes all, also the declared ones. */
  deploy?: readonly string[] | false | undefined
}

const PATTERNS = either(STRING, REGEXP, listOf(either(STRING, REGEXP)))
const RULES: Rules<Options> = {
  include: PATTERNS,
  exclude: PATTERNS,
  ...VARIABLE_RULES,
  publicDir: STRING,
  ...PLACEHOLDER_RULES,
  sourcemap: BOOLEAN,
  deploy: either(listOf(STRING), BOOLEAN),
}

/** A checked copy, which also tells this instance from another with the same options. */
export function ownOptions(options: Options = {}): Options {
  checkOptions(options, RULES)
  return { ...options }
}
