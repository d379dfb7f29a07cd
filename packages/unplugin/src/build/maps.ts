import { lazy } from '@envbake/bake'
import type { Baked } from './build.ts'

const remapping = lazy<typeof import('@jridgewell/remapping').default>('@jridgewell/remapping')

/** The map of several edits to one file, as JSON, which every bundler takes. The maps come in the order of the edits. */
export function combineMaps(maps: string[]): string {
  const [first = ''] = maps
  return maps.length === 1 ? first : remapping()(maps.toReversed(), () => null).toString()
}

export function mapsOf({ outcomes }: Baked<unknown>): string[] {
  return outcomes.filter(({ changed }) => changed).map((outcome) => outcome.map().toString())
}

let mapper: Promise<typeof import('magic-string')> | undefined

/** To be awaited before a map is made: other plugins import magic-string too, and meanwhile it cannot be required. */
export function loadMapper(): Promise<typeof import('magic-string')> {
  mapper ??= import('magic-string')
  return mapper
}

export async function mapOf(baked: Baked<unknown>): Promise<string> {
  await loadMapper()
  return combineMaps(mapsOf(baked))
}
