import { applyEdits, type Edit, lazyMap } from '@envbake/bake'
import remapping from '@jridgewell/remapping'
import type { Baked } from './build.ts'

/**
 * The map of several edits to one file, as JSON, which every bundler takes. The maps come in the order of the edits, as
 * JSON or as objects. One that another tool did not give is passed over.
 */
export function combineMaps(maps: unknown[]): string {
  const given = maps.filter(Boolean).map((map) => (typeof map === 'string' ? map : JSON.stringify(map)))
  return given.length === 1 ? `${given[0]}` : remapping(given.toReversed(), () => null).toString()
}

export function mapsOf({ outcomes }: Baked<unknown>): string[] {
  return outcomes.filter(({ changed }) => changed).map((outcome) => outcome.map().toString())
}

export function mapOf(baked: Baked<unknown>): string {
  return combineMaps(mapsOf(baked))
}

/** Code that was changed outside `bake`. */
export interface Edited {
  code: string
  /** As JSON. */
  map(): string
}

/** Nothing if there are no edits. */
export function edit(code: string, edits: readonly Edit[], file: string): Edited | undefined {
  if (edits.length === 0) return undefined
  return { code: applyEdits(code, edits), map: () => lazyMap(code, edits, file)().toString() }
}
