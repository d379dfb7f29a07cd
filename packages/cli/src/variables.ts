import type { Recipe } from '@envbake/bake'
import { type ExpandOptions, type Lookup, memoize, ValueTypeError } from '@envbake/core'
import { Definitions, debug, definitionsOfEnvironment, ENVIRONMENT, readEnvFile, type Source } from '@envbake/variables'
import type { Call } from './arguments.ts'
import { withFile } from './failure.ts'
import { debugOrigin } from './messages.ts'

/** All that expanding or baking a file needs from the call. */
export interface Setting {
  source: Source
  /** The names that `--var` or a `--var-file` sets, and not just the environment. */
  flagged: ReadonlySet<string>
  lookup: Lookup
  options: ExpandOptions
  /** From a config. With it, every input is baked, as in a build. */
  recipe?: Recipe
  /** From a config's `include` and `exclude`. */
  selects?: ((path: string) => boolean) | undefined
  /** The names that the inputs have asked for so far. */
  used: Set<string>
  /** The input is a pipe, and no flag says how to read it. */
  isUnnamed?: boolean
}

/** `--var` wins over the files, a later file over an earlier one, and the files over the environment. */
export async function loadSetting(call: Call): Promise<Setting> {
  const environment = call.usesEnvironment ? Object.entries(process.env) : []
  const defined = call.varFiles.flatMap((file) => withFile('read', file, () => readEnvFile(file)))
  for (const file of call.varFiles) debug(`read ${file}`)
  // The environment goes in as the earliest definitions, so that a file can refer to it and override it.
  const definitions = new Definitions([...definitionsOfEnvironment(environment), ...defined], (name) =>
    call.vars.get(name),
  )
  const originOf: Source['originOf'] = (name) => {
    if (call.vars.has(name)) return { label: '--var' }
    const definition = definitions.find(name)
    return definition?.file === undefined ? definition && ENVIRONMENT : { label: '--var-file' }
  }
  const get: Source['get'] = (name, lenient) => {
    debugOrigin(name, { originOf })
    const given = call.vars.get(name)
    const definition = given === undefined ? definitions.find(name) : undefined
    // A list says only whether a name is set.
    const answer = call.list ? undefined : definition && definitions.get(name, lenient)
    const value = given ?? answer?.value ?? definition?.text
    if (value === undefined) return undefined
    // Node puts this character in the place of the bytes of an argument or the environment that are not UTF-8.
    if (value.includes('\uFFFD') && !definition?.file && !lenient && !call.list)
      throw new ValueTypeError('its value is not UTF-8; convert it, as with iconv')
    return { value, tookIn: answer?.tookIn }
  }
  // A stream may ask for one name millions of times.
  const lookup: Lookup = memoize((name: string) => get(name)?.value)
  const flagged = new Set([...call.vars.keys(), ...defined.map(({ name }) => name)])
  const names = [...call.vars.keys(), ...definitions.names()]
  const { dialect, unset = dialect ? undefined : 'error' } = call.options
  return {
    source: { names, open: false, get, originOf, isListed: (name) => flagged.has(name) },
    flagged,
    lookup,
    options: { ...call.options, unset, home: call.tilde ? (await import('node:os')).homedir : undefined },
    used: new Set(),
    isUnnamed: call.inputs.length === 0 && call.lang === undefined,
  }
}
