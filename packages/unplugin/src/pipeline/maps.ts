import remapping from '@jridgewell/remapping'
import type { Baked } from './build.ts'

/** The map of several edits to one file, as JSON, which every bundler takes. The maps come in the order of the edits. */
export function combineMaps(maps: string[]): string {
  const [first = ''] = maps
  return maps.length === 1 ? first : remapping(maps.toReversed(), () => null).toString()
}

/** Adds maps to the one that an earlier loader has passed on, as JSON or as an object, if it has. */
export function afterInputMap(inputMap: unknown, maps: string[]): string {
  const earlier = inputMap ? [typeof inputMap === 'string' ? inputMap : JSON.stringify(inputMap)] : []
  return combineMaps([...earlier, ...maps])
}

export function mapsOf({ outcomes }: Baked<unknown>): string[] {
  return outcomes.filter(({ changed }) => changed).map((outcome) => outcome.map().toString())
}

export function mapOf(baked: Baked<unknown>): string {
  return combineMaps(mapsOf(baked))
}
