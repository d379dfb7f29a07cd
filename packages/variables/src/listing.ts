import { isUpperCase, nameMatcher, toLookup } from '@envbake/core'
import type { VariableOptions } from './options.ts'

/** By the convention of a bundler or a framework, a name that starts so is meant for a browser. */
const PUBLIC_PREFIXES = ['VITE_', 'PUBLIC_', 'NEXT_PUBLIC_', 'REACT_APP_', 'NUXT_PUBLIC_', 'EXPO_PUBLIC_']

export interface ListingOptions extends VariableOptions {
  /** Its names are listed, also where they are baked like any other, as in a dev server. */
  deploy?: readonly string[] | false | undefined
  /** The bundler's own, such as Vite's `envPrefix`. */
  publicPrefix?: string | readonly string[] | undefined
}

/** The names and the starts, such as `APP_*`, that the options spell out. */
export function listedEntries({ variables, deploy, prefix = [], publicPrefix = [] }: ListingOptions): string[] {
  const prefixes = [prefix, publicPrefix, PUBLIC_PREFIXES].flat().filter(Boolean)
  const names = Array.isArray(variables) ? variables : Object.keys(variables ?? {})
  return [...names, ...(deploy || []), ...prefixes.map((start) => `${start}*`)]
}

/** Tells whether the project has said that a name is its own. */
export function createListing(options: ListingOptions): (name: string) => boolean {
  const isSpelledOut = nameMatcher(listedEntries(options))
  const { vars } = options
  // Being in the environment lists nothing, by whatever way it comes.
  if (!vars || vars === process.env) return isSpelledOut
  const own = toLookup(vars)
  const isKey = (name: string): boolean =>
    vars instanceof Map ? vars.has(name) : typeof vars === 'object' && Object.hasOwn(vars, name)
  return (name) => {
    try {
      return isSpelledOut(name) || isKey(name) || own(name) !== undefined
    } catch {
      // If it counts, the evaluator reports why it cannot be read.
      return isUpperCase(name)
    }
  }
}
