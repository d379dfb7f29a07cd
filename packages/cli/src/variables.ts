import type { Source } from '@envbake/bake'
import type { ExpandOptions, Lookup } from '@envbake/core'
import type { Call } from './arguments.ts'
import { warn } from './messages.ts'

/** All that expanding or baking a file needs from the call. */
export interface Setting {
  source: Source
  lookup: Lookup
  options: ExpandOptions
}

/** `--var` wins over the files, a later file over an earlier one, and the files over the environment. */
export async function loadSetting(call: Call): Promise<Setting> {
  const environment = new Map(call.usesEnvironment ? (Object.entries(process.env) as [string, string][]) : [])
  const files = call.varFiles.length > 0 ? (await import('./var-files.ts')).readVarFiles(call, environment) : undefined
  const values = new Map([...(files ? [] : environment), ...call.vars])
  const lookup: Lookup = (name) => {
    const known = values.get(name)
    const defined = known === undefined ? files?.get(name) : undefined
    if (!defined) return known
    defined.warnings.forEach(warn)
    values.set(name, defined.value)
    return defined.value
  }
  return {
    lookup,
    options: { ...call.options, home: call.tilde ? (await import('node:os')).homedir : undefined },
    source: {
      names: [...values.keys(), ...(files?.names() ?? [])],
      open: false,
      get(name) {
        const value = lookup(name)
        // The guard is for bundles. Putting a secret into a server's configuration is what this command is for.
        return value === undefined ? undefined : { value, guarded: false }
      },
    },
  }
}
