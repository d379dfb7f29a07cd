import { lazy } from '@envbake/bake'

const remapping = lazy<typeof import('@jridgewell/remapping').default>('@jridgewell/remapping')

/** The map of several edits to one file, as JSON, which every bundler takes. The maps come in the order of the edits. */
export function combineMaps(maps: string[]): string {
  const [first = ''] = maps
  return maps.length === 1 ? first : remapping()(maps.toReversed(), () => null).toString()
}
