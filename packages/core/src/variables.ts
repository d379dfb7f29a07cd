/** `undefined` and `null` mean unset. Numbers and booleans become text. */
export type Value = string | number | bigint | boolean | null | undefined

/** An object (only its own keys count), a `Map` or anything else with `get`, or a function. */
export type Variables = { readonly [name: string]: Value } | { get(name: string): Value } | ((name: string) => Value)

/** `undefined` means unset. */
export type Lookup = (name: string) => string | undefined

function hasGet(vars: object): vars is { get(name: string): Value } {
  return 'get' in vars && typeof vars.get === 'function'
}

export function isVariables(vars: unknown): vars is Variables {
  return typeof vars === 'function' || (typeof vars === 'object' && vars !== null && !Array.isArray(vars))
}

/** Thrown for a value that has no sensible text. Unlike a source's own errors, its message is safe to show. */
export class ValueTypeError extends TypeError {}

function toText(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  if (value === undefined || value === null) return undefined
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return String(value)
  throw new ValueTypeError(`its value is of type ${typeof value}; give a string, a number or a boolean`)
}

export function toLookup(vars: Variables): Lookup {
  if (!isVariables(vars)) throw new TypeError('envbake: variables must be an object, a Map or a function')
  if (typeof vars === 'function') return (name) => toText(vars(name))
  if (hasGet(vars)) return (name) => toText(vars.get(name))
  return (name) => (Object.hasOwn(vars, name) ? toText(vars[name]) : undefined)
}

/** The keys of a source, or nothing if it cannot list them. */
export function listNames(vars: Variables): string[] | undefined {
  if (vars instanceof Map) return [...vars.keys()].map(String)
  return typeof vars === 'function' || hasGet(vars) ? undefined : Object.keys(vars)
}

/** Empty in a browser. */
export function processEnvironment(): Variables {
  return (globalThis as { process?: { env?: Variables } }).process?.env ?? {}
}
