import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { type Lookup, listNames, type Problem, toLookup, type Variables } from '@envbake/core'
import { lazy } from '../lazy.ts'
import type { VariableOptions } from '../options.ts'
import { Definitions } from './definitions.ts'
import { readEnvFile } from './dotenv.ts'

interface Variable {
  value: string
  /** It comes from the environment or a .env file, and nothing says that it is meant for the public. */
  guarded: boolean
  warnings?: Problem[]
}

/** The variables of one build. */
export interface Source {
  get(name: string): Variable | undefined
  /** The names that are set, as far as they can be listed. */
  names: readonly string[]
  /** A function, for one, may know more than `names`. */
  open: boolean
}

const util = lazy<typeof import('node:util')>('node:util')

const PUBLIC_PREFIXES = ['VITE_', 'PUBLIC_', 'NEXT_PUBLIC_', 'REACT_APP_']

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
export function loadSource(options: VariableOptions): Source {
  const { vars = {}, env = true, prefix = [] } = options
  const prefixes = [prefix].flat()
  const own = toLookup(vars)
  // A copy, since `process.env` ignores case on Windows.
  const environment = new Map(env ? Object.entries(process.env) : [])
  const outer: Lookup = (name) => own(name) ?? environment.get(name)
  const files = new Definitions(envFilePaths(options).filter(isReadable).flatMap(readEnvFile), outer)
  const hasPrefix = (name: string): boolean => prefixes.some((start) => name.startsWith(start))
  const isAdmitted = (name: string): boolean => prefixes.length === 0 || hasPrefix(name)
  const isPublic = (name: string): boolean => hasPrefix(name) || PUBLIC_PREFIXES.some((start) => name.startsWith(start))
  const foundNames = [...environment.keys(), ...files.names()].filter(isAdmitted)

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
      const found = value === undefined ? files.get(name) : { value }
      return found && { ...found, guarded: !isPublic(name) }
    },
  }
}

/** The first source that has a name wins. */
export function mergeSources(sources: readonly Source[]): Source {
  return {
    get names() {
      return sources.flatMap(({ names }) => names)
    },
    open: sources.some(({ open }) => open),
    get: (name) => sources.reduce<Variable | undefined>((found, source) => found ?? source.get(name), undefined),
  }
}

/** A look that does not fail. If the variable is used after all, the evaluator reports why it cannot be read. */
export function peek(source: Source, name: string): Variable | undefined {
  try {
    return source.get(name)
  } catch {
    return undefined
  }
}
