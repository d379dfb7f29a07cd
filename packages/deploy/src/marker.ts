import type { Description } from './description.ts'

const NAME = 'zenvbake0'

/** A marker holds all of its description, so that it can come out of any cache, worker or child build. */
export function markerOf(description: Description): string {
  return `${NAME}${Buffer.from(JSON.stringify(description)).toString('hex')}z`
}

/** Throws if the marker was damaged. */
export function descriptionOf(marker: string): Description {
  return JSON.parse(Buffer.from(marker.slice(NAME.length, -1), 'hex').toString())
}
