import { BOOLEAN, checkOptions, ExpandError, memoize, type Problem, type Rules, STRING } from '@envbake/core'
import { checkDeclarations, declarationsOf, loadSource, VARIABLE_RULES, type VariableOptions } from '@envbake/variables'
import { bakeFile } from './bake-file.ts'
import { PLACEHOLDER_RULES, type PlaceholderOptions } from './options.ts'
import { gatherUnlisted } from './unlisted.ts'

/**
 * Variables come from `vars` alone if it is given, else from the process environment.
 * `env: true` or an `envDir` adds the environment and the .env files to `vars`.
 */
export interface BakeOptions extends PlaceholderOptions, VariableOptions {
  /** Its extension says what language the code is in. Default: plain text. */
  filename?: string | undefined
  /** False gives `map: null`. Default: true. */
  sourcemap?: boolean | undefined
}

export interface BakeMap {
  version: number
  sources: string[]
  sourcesContent?: (string | null)[] | undefined
  names: string[]
  mappings: string
}

export interface BakeResult<Code = string> {
  code: Code
  /** Computed when it is first read. */
  readonly map: BakeMap | null
  /** Empty: whatever is in doubt is thrown. */
  warnings: Problem[]
}

const RULES: Rules<BakeOptions> = { filename: STRING, ...VARIABLE_RULES, ...PLACEHOLDER_RULES, sourcemap: BOOLEAN }

/**
 * Bakes variables into one file, each escaped for the place where it lands. Bytes give bytes, in the same encoding.
 * Gives null if there is nothing to change, and throws one `ExpandError` with every problem.
 *
 * @example bake(`'$<NAME>'`, { filename: 'a.js', vars: { NAME: "it's" } })?.code // 'it\'s'
 */
export function bake(code: string, options?: BakeOptions): BakeResult | null
export function bake(code: Uint8Array, options?: BakeOptions): BakeResult<Uint8Array> | null
export function bake(code: string | Uint8Array, options: BakeOptions = {}): BakeResult<string | Uint8Array> | null {
  if (typeof code !== 'string' && !(code instanceof Uint8Array))
    throw new TypeError('envbake: the code must be a string or a Uint8Array')
  checkOptions(options, RULES)
  checkDeclarations(declarationsOf(options) ?? {})
  const { filename, vars, envDir = options.env || options.mode ? '.' : undefined, sourcemap = true } = options
  const source = loadSource({ ...options, envDir, env: options.env ?? (vars === undefined || envDir !== undefined) })
  const outcome = bakeFile(code, { filename, recipe: options, source, selected: true, guard: true })
  const errors = [...(source.declared?.faults ?? []), ...(outcome?.errors ?? [])]
  if (errors.length > 0) throw new ExpandError(gatherUnlisted(errors))
  if (!outcome?.changed) return null
  const map = memoize(outcome.map)
  return {
    code: outcome.content,
    get map() {
      return sourcemap ? map() : null
    },
    warnings: [],
  }
}
