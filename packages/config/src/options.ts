import {
  checkDeclarations,
  PLACEHOLDER_RULES,
  type PlaceholderOptions,
  VARIABLE_RULES,
  type VariableOptions,
} from '@envbake/bake'
import { BOOLEAN, checkOptions, either, listOf, REGEXP, type Rule, type Rules, STRING } from '@envbake/core'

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
  /** The config file, relative to the root; false for none. Default: `envbake.config.*` in the root. */
  config?: string | false | undefined
  /** Where to write the types of `variables`. Default: `envbake-env.d.ts` beside a TypeScript config. */
  types?: string | false | undefined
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
  deploy: either(
    listOf({ expected: 'a name', accepts: (name) => typeof name === 'string' && /^[A-Za-z_]\w*$/.test(name) }),
    FALSE,
  ),
  config: either(STRING, FALSE),
  types: either({ expected: 'a path that ends in .d.ts', accepts: (path) => /\.d\.ts$/.test(String(path)) }, FALSE),
}

export function checkPluginOptions(options: Options): void {
  checkOptions(options, RULES)
  if (options.variables) checkDeclarations(options.variables)
}
