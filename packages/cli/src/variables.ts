import type { Recipe } from '@envbake/bake'
import type { ExpandOptions, Lookup, StreamObserver } from '@envbake/core'
import { Definitions, debug, definitionsOfEnvironment, ENVIRONMENT, readEnvFile, type Source } from '@envbake/variables'
import type { Call } from './arguments.ts'
import { readEnvironment } from './environment.ts'
import { attempt } from './failure.ts'
import { debugOrigin, warn } from './messages.ts'
import type { StrayArguments } from './stray-arguments.ts'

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
  observer: StreamObserver
}

/** `--var` wins over the files, a later file over an earlier one, and the files over the environment. */
export async function loadSetting(call: Call, strays?: StrayArguments): Promise<Setting> {
  const environment = call.usesEnvironment ? readEnvironment() : []
  const defined = call.varFiles.flatMap((file) => attempt('read', file, () => readEnvFile(file)))
  for (const file of call.varFiles) debug(`read ${file}`)
  // The environment goes in as the earliest definitions, so that a file can refer to it and override it.
  const definitions = new Definitions([...definitionsOfEnvironment(environment), ...defined], (name) =>
    call.vars.get(name),
  )
  const values = new Map(call.vars)
  const originOf: Source['originOf'] = (name) => {
    if (call.vars.has(name)) return { label: '--var' }
    const definition = definitions.find(name)
    return definition?.file === undefined ? definition && ENVIRONMENT : { label: '--var-file' }
  }
  const find: Lookup = (name) => {
    debugOrigin(name, { originOf })
    const known = values.get(name)
    if (known !== undefined) return known
    // A list says only whether a name is set.
    if (call.list) return definitions.find(name)?.text
    const answer = definitions.get(name)
    if (answer) values.set(name, answer.value)
    return answer?.value
  }
  const lookup = strays?.watch(find) ?? find
  return {
    lookup,
    flagged: new Set([...call.vars.keys(), ...defined.map(({ name }) => name)]),
    observer: { warn, onPositional: () => strays?.notePositional() },
    options: { ...call.options, home: call.tilde ? (await import('node:os')).homedir : undefined },
    source: {
      names: [...call.vars.keys(), ...definitions.names()],
      open: false,
      originOf,
      get(name) {
        const value = lookup(name)
        if (value === undefined) return undefined
        const taken = call.vars.has(name) || call.list ? undefined : definitions.get(name)?.tookIn
        const tookIn = taken && [...taken].map(([name, value]) => ({ name, value, guarded: false }))
        // The guard is for bundles. Putting a secret into a server's configuration is what this command is for.
        return { value, guarded: false, ...(tookIn && { tookIn }) }
      },
    },
  }
}
