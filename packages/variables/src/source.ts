import { basename, relative } from 'node:path'
import { types } from 'node:util'
import { type Lookup, listNames, nameMatcher, toLookup, ValueTypeError, type Variables } from '@envbake/core'
import { type DeclareOptions, declare } from './declared.ts'
import { Definitions } from './definitions.ts'
import { definitionsOfEnvironment } from './dotenv.ts'
import { envFilePaths, isReadable, readEnvFile } from './env-files.ts'
import { createListing, type ListingOptions, listedEntries } from './listing.ts'
import { declarationsOf } from './options.ts'
import { type Declared, ENVIRONMENT, type Source, type Variable } from './variable.ts'

/** Whether a source that lists names may answer to others, too. */
function hidesNames(vars: Variables): boolean {
  if (types.isProxy(vars)) return true
  if (vars instanceof Map) return vars.get !== Map.prototype.get
  return Object.getOwnPropertyNames(vars).length > Object.keys(vars).length
}

interface LoadOptions extends ListingOptions, DeclareOptions {
  /** With several folders in `envDir`, messages name a file by its path from here. Default: the working directory. */
  root?: string | undefined
}

/** Reads the environment and the files now. Later changes in them need a new source. */
export function loadSource(options: LoadOptions): Source {
  const { deferred = [] } = options
  const variables = declarationsOf(options)
  // Declaring a name admits it, whatever its prefix.
  const given = loadUndeclared(variables ? { ...options, prefix: [] } : options)
  const source = variables ? declare(given, variables, options) : given
  if (deferred.length === 0) return source
  const { get } = source
  return Object.assign(source, {
    get: (name: string, lenient?: boolean) => get(unlessDeferred(name, deferred), lenient),
  })
}

/** Only a placeholder can wait for a value. A reference in a .env file, or an indirection, cannot. */
function unlessDeferred(name: string, deferred: readonly string[]): string {
  if (!nameMatcher(deferred)(name)) return name
  const cure = 'use its own placeholder, or put the variable that refers to it into "deploy"'
  throw new ValueTypeError(`${name} is left open until deployment, so no other variable can refer to it; ${cure}`)
}

function loadUndeclared(options: LoadOptions): Source {
  const { vars = {}, env = true, envDir, root = '.', prefix = [], publicPrefix, deferred = [] } = options
  const prefixes = [prefix].flat()
  const own = toLookup(vars)
  const paths = envFilePaths(options).filter(isReadable)
  const defined = paths.flatMap(readEnvFile)
  // A copy, since `process.env` ignores case on Windows.
  const inherited = definitionsOfEnvironment(env ? Object.entries(process.env) : []).filter(
    ({ name, isNpms }) => !(isNpms && defined.some((definition) => definition.name === name)),
  )
  const environment = new Definitions(inherited, () => undefined)
  const outer: Lookup = (name) => own(unlessDeferred(name, deferred)) ?? environment.get(name)?.value
  const files = new Definitions(defined, outer)
  const labelOf = (file: string): string => ([envDir].flat().length > 1 ? relative(root, file) : basename(file))
  const hasPrefix = (name: string): boolean => prefixes.some((start) => name.startsWith(start))
  const isInList = nameMatcher(Array.isArray(options.variables) ? options.variables : [])
  const isAdmitted = (name: string): boolean => prefixes.length === 0 || hasPrefix(name) || isInList(name)
  const isPublic = nameMatcher(listedEntries({ prefix, publicPrefix }))
  const admitted = [...environment.names(), ...files.names()].filter(isAdmitted)
  const foundNames = [...admitted, ...deferred.filter((name) => !name.endsWith('*'))]

  return {
    // `vars` is the caller's, who may add to it during a build.
    get names() {
      return [...(listNames(vars) ?? []), ...foundNames]
    },
    files: paths,
    privateValues() {
      const inFiles = files.names().map((name) => [name, files.get(name, true)?.value] as const)
      const all = [...Object.entries(process.env), ...inFiles]
      return all.flatMap(([name, value]) => (value && !isPublic(name) ? { name, value } : []))
    },
    open: listNames(vars) === undefined || hidesNames(vars),
    get(name, lenient) {
      const given = own(name)
      if (given !== undefined) return { value: given }
      if (!isAdmitted(name)) return undefined
      // Next, Nuxt, Bun and `dotenv/config` copy the .env files into the environment. Then the file knows more.
      const isInherited = environment.find(name) && environment.find(name)?.text !== files.get(name, true)?.value
      return (isInherited ? environment : files).get(name, lenient)
    },
    isListed: createListing({ ...options, deploy: [...deferred, ...(options.deploy || [])] }),
    hasList: options.variables !== undefined,
    originOf(name) {
      if (own(name) !== undefined) return { label: 'vars' }
      if (!isAdmitted(name)) return undefined
      if (environment.find(name)) return ENVIRONMENT
      const definition = files.find(name)
      if (!definition?.file) return undefined
      const { file, line, column } = definition
      return { label: labelOf(file), place: { file, line, column } }
    },
  }
}

function mergeDeclared(sources: readonly Source[]): Declared | undefined {
  const all = sources.flatMap(({ declared }) => declared ?? [])
  if (all.length === 0) return undefined
  return {
    declarations: new Map(all.toReversed().flatMap(({ declarations }) => [...declarations])),
    closed: all.length === sources.length,
    faults: all.flatMap(({ faults }) => faults),
    undeclared: mergeSources(all.map(({ undeclared }) => undeclared)),
  }
}

/** The first source that has a name wins. */
export function mergeSources(sources: readonly Source[]): Source {
  return {
    declared: mergeDeclared(sources),
    get names() {
      return sources.flatMap(({ names }) => names)
    },
    open: sources.some(({ open }) => open),
    isListed: (name) => sources.some((source) => source.isListed?.(name)),
    hasList: sources.some(({ hasList }) => hasList),
    originOf: (name) => sources.find((source) => source.originOf?.(name))?.originOf?.(name),
    get: (name, lenient) =>
      sources.reduce<Variable | undefined>((found, source) => found ?? source.get(name, lenient), undefined),
  }
}
