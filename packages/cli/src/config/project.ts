import { relative, resolve } from 'node:path'
import { type Configured, configure, createSelector, envOptions } from '@envbake/config'
import { ExpandError, type Problem, toLookup, ValueTypeError } from '@envbake/core'
import { debug, declarationsOf, declare, loadSource, peek, refuseSecretIn, type Source } from '@envbake/variables'
import type { Call } from '../arguments.ts'
import { FileError } from '../failure.ts'
import { debugOrigin } from '../messages.ts'
import type { Setting } from '../variables.ts'

/** The config in the working directory, and the variables that a build there would have. */
export interface ConfiguredProject {
  configured: Configured
  source: Source
  mode: string
}

export function withShortPath(problem: Problem): Problem {
  return { ...problem, file: problem.file && relative('.', problem.file) }
}

/** `--var` and `--var-file` win over the config's `vars`, the environment and the project's .env files. */
export function loadProject(call: Call, setting: Setting): ConfiguredProject {
  const root = resolve('.')
  // A config function must see what the flags give. In the call they would replace the config's own `vars`.
  const flags = {}
  for (const name of setting.flagged)
    Object.defineProperty(flags, name, { enumerable: true, get: () => setting.source.get(name)?.value })
  const context = { vars: flags, env: call.usesEnvironment }
  const configured = configure({ config: call.config || undefined, mode: call.mode }, root, context)
  const { options, file, faults, declaredIn } = configured
  if (faults.length > 0) throw new ExpandError(faults.map(withShortPath))
  if (!file)
    throw new FileError('there is no envbake.config.* here; write one with --init, or name one with --config=F')
  const variables = declarationsOf(options)
  const { envDir, mode } = envOptions(options, { root })
  const env = call.usesEnvironment && options.env !== false
  const flagged: Source['get'] = (name, lenient) =>
    setting.flagged.has(name) ? setting.source.get(name, lenient) : undefined
  // As `vars`, the flags also reach the references in the .env files.
  const own = toLookup(options.vars ?? {})
  const vars = setting.flagged.size > 0 ? (name: string) => flagged(name)?.value ?? own(name) : options.vars
  const listing = variables ? {} : { prefix: options.prefix, variables: options.variables, deploy: options.deploy }
  const found = loadSource({ ...listing, vars, env, envDir, mode })
  for (const path of [file, ...(found.files ?? [])]) debug(`read ${relative('.', path)}`)
  const given: Source = {
    ...found,
    names: [...setting.flagged, ...found.names],
    get(name, lenient) {
      const variable = flagged(name, lenient) ?? found.get(name, lenient)
      const direct = [...(variable?.tookIn ?? [])]
      const byFlags = direct.flatMap(([other]) => [...(flagged(other, true)?.tookIn ?? [])])
      return variable && { ...variable, tookIn: new Map([...direct, ...byFlags]) }
    },
    originOf: (name) => (setting.flagged.has(name) ? setting.source : found).originOf?.(name),
  }
  return { configured, mode, source: variables ? declare(given, variables, { configFile: declaredIn }) : given }
}

/** The setting of a run with `--config`. Flags win over the config. */
export function withConfig(call: Call, setting: Setting, { configured, source }: ConfiguredProject): Setting {
  const { faults = [], declarations } = source.declared ?? {}
  if (faults.length > 0 && !call.list && call.parse === undefined) throw new ExpandError(faults.map(withShortPath))
  const { unset = configured.options.unset, forms = configured.options.forms } = call.options
  const only = setting.options.only ?? configured.options.only
  const { syntax, escape: escapes, include, exclude } = configured.options
  const selects = include || exclude ? createSelector(configured.options, resolve('.')) : undefined
  const get: Source['get'] = (name, lenient) => {
    debugOrigin(name, source)
    return source.get(name, lenient)
  }
  return {
    ...setting,
    source: { ...source, get },
    selects: selects && ((path) => selects(resolve(path))),
    recipe: { ...setting.options, unset, forms, only, syntax, escape: escapes },
    options: {
      ...setting.options,
      // A declared variable that has no value by now is optional.
      unset: unset ?? (declarations && !only && !call.options.dialect ? 'empty' : setting.options.unset),
      forms,
      only: only ?? (declarations && [...declarations.keys()]),
    },
    lookup(name) {
      if (call.list) return peek(source, name)?.value
      if (declarations?.get(name)?.secret) throw new ValueTypeError('it is declared secret, so it is never filled in')
      const variable = get(name)
      refuseSecretIn(variable, source)
      return variable?.value
    },
  }
}
