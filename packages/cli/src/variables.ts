import type { Recipe, Source } from '@envbake/bake'
import type { ExpandOptions, Lookup, StreamObserver } from '@envbake/core'
import type { Call } from './arguments.ts'
import { readEnvironment } from './environment.ts'
import { warn } from './messages.ts'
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
  const environment = call.usesEnvironment ? readEnvironment() : new Map<string, string>()
  const files = call.varFiles.length > 0 ? (await import('./var-files.ts')).readVarFiles(call, environment) : undefined
  const values = new Map([...(files ? [] : environment), ...call.vars])
  const find: Lookup = (name) => {
    const known = values.get(name)
    const defined = known === undefined ? files?.get(name) : undefined
    if (!defined) return known
    defined.warnings.forEach(warn)
    values.set(name, defined.value)
    return defined.value
  }
  const lookup = strays?.watch(find) ?? find
  return {
    lookup,
    flagged: new Set([...call.vars.keys(), ...(files?.names().filter((name) => files.find(name)?.file) ?? [])]),
    observer: { warn, onPositional: () => strays?.notePositional() },
    options: { ...call.options, home: call.tilde ? (await import('node:os')).homedir : undefined },
    source: {
      names: [...values.keys(), ...(files?.names() ?? [])],
      open: false,
      get(name) {
        const value = lookup(name)
        if (value === undefined) return undefined
        const taken = call.vars.has(name) ? undefined : files?.get(name)?.tookIn
        const tookIn = taken && [...taken].map(([name, value]) => ({ name, value, guarded: false }))
        // The guard is for bundles. Putting a secret into a server's configuration is what this command is for.
        return { value, guarded: false, ...(tookIn && { tookIn }) }
      },
    },
  }
}
