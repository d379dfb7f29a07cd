import { statSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { type Lookup, listNames, toLookup, ValueTypeError, type Variables } from '@envbake/core'
import { lazy } from '../lazy.ts'
import type { VariableOptions } from '../options.ts'
import { type DeclareOptions, declare } from './declared.ts'
import { Definitions } from './definitions.ts'
import { readEnvFile } from './dotenv.ts'
import type { Declared, Origin, Source, Variable } from './variable.ts'

export { peek, type Source } from './variable.ts'

const util = lazy<typeof import('node:util')>('node:util')

const PUBLIC_PREFIXES = ['VITE_', 'PUBLIC_', 'NEXT_PUBLIC_', 'REACT_APP_']

export function isPublicName(name: string): boolean {
  return PUBLIC_PREFIXES.some((start) => name.startsWith(start))
}

/** The .env files that would be read, whether or not they exist. The last wins. */
export function envFilePaths({ env = true, envDir, mode }: VariableOptions): string[] {
  if (!env || envDir === undefined) return []
  const names = ['.env', '.env.local', ...(mode ? [`.env.${mode}`, `.env.${mode}.local`] : [])]
  return names.map((name) => resolve(envDir, name))
}

/** `.env` may be a folder, such as a Python environment, or a named pipe that a secret manager feeds. */
function isReadable(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false })
  return stats !== undefined && !stats.isDirectory()
}

/** Whether a source that lists names may answer to others, too. */
function hidesNames(vars: Variables): boolean {
  if (util().types.isProxy(vars)) return true
  if (vars instanceof Map) return vars.get !== Map.prototype.get
  return Object.getOwnPropertyNames(vars).length > Object.keys(vars).length
}

/** Reads the environment and the files now. Later changes in them need a new source. */
export function loadSource(options: VariableOptions & DeclareOptions): Source {
  const { variables, deferred = [] } = options
  // Declaring a name admits it, whatever its prefix.
  const source = variables
    ? declare(loadUndeclared({ ...options, prefix: [] }), variables, options)
    : loadUndeclared(options)
  if (deferred.length === 0) return source
  const { get } = source
  return Object.assign(source, { get: (name: string) => get(unlessDeferred(name, deferred)) })
}

/** Only a placeholder can wait for a value. A reference in a .env file, or an indirection, cannot. */
function unlessDeferred(name: string, deferred: readonly string[]): string {
  if (!deferred.includes(name)) return name
  const cure = 'use its own placeholder, or leave the variable that refers to it open too'
  throw new ValueTypeError(`${name} is left open until deployment, so no other variable can refer to it; ${cure}`)
}

function loadUndeclared(options: VariableOptions & DeclareOptions): Source {
  const { vars = {}, env = true, prefix = [], deferred = [] } = options
  const prefixes = [prefix].flat()
  const own = toLookup(vars)
  // A copy, since `process.env` ignores case on Windows.
  const environment = new Map(env ? Object.entries(process.env) : [])
  const outer: Lookup = (name) => own(unlessDeferred(name, deferred)) ?? environment.get(name)
  const files = new Definitions(envFilePaths(options).filter(isReadable).flatMap(readEnvFile), outer)
  const hasPrefix = (name: string): boolean => prefixes.some((start) => name.startsWith(start))
  const isAdmitted = (name: string): boolean => prefixes.length === 0 || hasPrefix(name)
  const isPublic = (name: string): boolean => hasPrefix(name) || isPublicName(name)
  const isGuarded = (name: string): boolean => !isPublic(name) && (vars === process.env || own(name) === undefined)
  const foundNames = [...environment.keys(), ...files.names()].filter(isAdmitted).concat(deferred)

  return {
    // `vars` is the caller's, who may add to it during a build.
    get names() {
      return [...(listNames(vars) ?? []), ...foundNames]
    },
    open: listNames(vars) === undefined || hidesNames(vars),
    get(name) {
      const given = own(name)
      if (given !== undefined) return { value: given, guarded: vars === process.env && !isPublic(name) }
      if (!isAdmitted(name)) return undefined
      const value = environment.get(name)
      if (value !== undefined) return { value, guarded: !isPublic(name) }
      const defined = files.get(name)
      if (!defined) return undefined
      const tookIn = [...defined.tookIn].flatMap(([other, value]) =>
        other === name ? [] : { name: other, value, guarded: isGuarded(other) },
      )
      return { ...defined, tookIn, guarded: !isPublic(name) }
    },
    originOf(name) {
      if (own(name) !== undefined) return { label: 'vars' }
      return environment.has(name) ? { label: 'the environment' } : originInFiles(files, name)
    },
  }
}

function originInFiles(files: Definitions, name: string): Origin | undefined {
  const definition = files.find(name)
  if (!definition) return undefined
  const { file, line, column } = definition
  return { label: basename(file), place: { file, line, column } }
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
    get: (name) => sources.reduce<Variable | undefined>((found, source) => found ?? source.get(name), undefined),
  }
}
