import type { Gap } from './gap.ts'

const NAME = 'envbake0'

/** A marker holds all of its gap, so that it can come out of any cache, worker or child build. */
export function markerOf(gap: Gap): string {
  return `${NAME}${Buffer.from(JSON.stringify(gap)).toString('hex')}z`
}

/** Throws if the marker was damaged. */
export function gapOf(marker: string): Gap {
  return JSON.parse(Buffer.from(marker.slice(NAME.length, -1), 'hex').toString())
}
