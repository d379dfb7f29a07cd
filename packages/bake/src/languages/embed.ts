import type { Span } from '@envbake/core'
import { type Language, type Spot, Unreadable } from './language.ts'
import type { Place } from './place.ts'

/** A stretch of the host file that holds part of the embedded code. */
export interface Section extends Span {
  spots: readonly Spot[]
  /** Undoes the host's escapes, such as entities. */
  decode?: ((text: string) => string) | undefined
  /** Adds the host's own escapes to a place of the embedded language. */
  enclose?(place: Place): Place
}

/** Lets another language place the spots of some sections, which it reads as one text. */
export function embed(language: Language, text: string, sections: readonly Section[]): void {
  const pairs: { outer: Spot; inner: Spot; section: Section }[] = []
  const hostOffsets: [inner: number, outer: number][] = []
  let code = ''
  for (const section of sections) {
    const { decode = (plain: string): string => plain } = section
    const endOf = (spot: Spot): number => Math.min(spot.end, section.end)
    const cuts = new Set([section.start, ...section.spots.flatMap((spot) => [spot.start, endOf(spot)]), section.end])
    const moved = new Map<number, number>()
    let previous = section.start
    for (const cut of [...cuts].sort((a, b) => a - b)) {
      code += decode(text.slice(previous, cut))
      moved.set(cut, code.length)
      hostOffsets.push([code.length, cut])
      previous = cut
    }
    for (const outer of section.spots) {
      const inner = { ...outer, start: moved.get(outer.start) ?? 0, end: moved.get(endOf(outer)) ?? 0 }
      pairs.push({ outer, inner, section })
    }
  }
  if (pairs.length === 0) return
  const innerSpots = pairs.map(({ inner }) => inner)

  try {
    language(code, innerSpots)
  } catch (error) {
    if (error instanceof Unreadable) {
      const [inner = 0, outer = 0] = hostOffsets.findLast(([offset]) => offset <= error.offset) ?? []
      error.offset += outer - inner
    }
    throw error
  }
  for (const { outer, inner, section } of pairs) {
    outer.place = inner.place && (section.enclose?.(inner.place) ?? inner.place)
    outer.shorthandKey = inner.shorthandKey
    outer.binds = inner.binds
  }
}
