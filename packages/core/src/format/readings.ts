import { ExpandError, problemOf } from '../errors.ts'

/** A template as `head`, then each slot's variable and the literal text after it. */
export interface Pattern {
  head: string
  slots: { name: string; literal: string }[]
}

/** Repeated names make the search NP-hard, so it has a budget. Templates without them never come near it. */
const MAX_STEPS = 3_000_000

interface Frame {
  slot: number
  start: number
  ends: Iterator<number, void>
  /** What the rest of the search depends on, apart from its position. */
  situation: string
  readingsBefore: number
}

/** Up to `limit` ways to give the pattern's variables values so that it spells `text`, the greediest first. */
export function findReadings(pattern: Pattern, text: string, limit: number): Record<string, string>[] {
  if (pattern.slots.length === 0) return text === pattern.head ? [{}] : []
  const latestEnds = findLatestEnds(pattern, text)
  return latestEnds && text.startsWith(pattern.head) ? new Search(pattern, text, latestEnds).run(limit) : []
}

/** For each slot, the last offset at which its value can end and leave room for the literals after it. */
function findLatestEnds({ slots }: Pattern, text: string): number[] | undefined {
  if (!text.endsWith(slots.at(-1)?.literal ?? '')) return undefined
  const ends: number[] = []
  let bound = text.length
  for (const { literal } of slots.toReversed()) {
    bound = bound < literal.length ? -1 : text.lastIndexOf(literal, bound - literal.length)
    if (bound === -1) return undefined
    ends.push(bound)
  }
  return ends.reverse()
}

/** Depth first, on a stack of its own, since a template may have more variables than the call stack has room. */
class Search {
  private readonly pattern: Pattern
  private readonly text: string
  private readonly latestEnds: number[]
  private readonly uses = new Map<string, { first: number; last: number; value: string; id: string }>()
  /** For each situation, the earliest start from which a variable that is used once led nowhere. */
  private readonly deadFrom = new Map<string, number>()
  private readonly repeated: { first: number; last: number; id: string }[]
  private steps = 0

  constructor(pattern: Pattern, text: string, latestEnds: number[]) {
    this.pattern = pattern
    this.text = text
    this.latestEnds = latestEnds
    for (const [slot, { name }] of pattern.slots.entries()) {
      this.uses.set(name, { first: this.uses.get(name)?.first ?? slot, last: slot, value: '', id: '' })
    }
    this.repeated = [...this.uses.values()].filter(({ first, last }) => first < last)
  }

  run(limit: number): Record<string, string>[] {
    const { slots, head } = this.pattern
    const readings: Record<string, string>[] = []
    const enter = (slot: number, start: number): Frame => {
      const bound = this.repeated.filter(({ first, last }) => first < slot && slot <= last)
      const situation = `${slot} ${bound.map(({ id }) => id).join()}`
      this.spend(this.repeated.length)
      return { slot, start, situation, ends: this.ends(slot, start, situation), readingsBefore: readings.length }
    }
    const stack = [enter(0, head.length)]
    for (let frame = stack.at(-1); frame && readings.length < limit; frame = stack.at(-1)) {
      const { slot, start, situation } = frame
      const end = frame.ends.next()
      if (end.done) {
        if (readings.length === frame.readingsBefore) {
          this.deadFrom.set(situation, Math.min(start, this.deadFrom.get(situation) ?? start))
        }
        stack.pop()
      } else if (slot < slots.length - 1) stack.push(enter(slot + 1, end.value))
      else readings.push(Object.fromEntries([...this.uses].map(([name, { value }]) => [name, value])))
    }
    return readings
  }

  /** Binds the slot's variable to each value that fits, longest first, and yields where the next slot starts. */
  private *ends(slot: number, start: number, situation: string): Generator<number, void> {
    const { text, pattern } = this
    const { name = '', literal = '' } = pattern.slots[slot] ?? {}
    const use = this.uses.get(name)
    if (!use) return
    let latest = this.latestEnds[slot] ?? -1
    let earliest = slot === pattern.slots.length - 1 ? Math.max(start, latest) : start
    if (use.first < slot) {
      const end = start + use.value.length
      if (end < earliest || end > latest || !text.startsWith(use.value, start)) return
      earliest = latest = end
    } else if (use.last === slot) latest = Math.min(latest, (this.deadFrom.get(situation) ?? latest + 1) - 1)

    for (let end = latest; end >= earliest; end--) {
      if (!text.startsWith(literal, end) || (text.codePointAt(end - 1) ?? 0) > 0xffff) {
        this.spend(this.repeated.length > 0 ? 0.05 : 0)
        continue
      }
      if (use.first === slot) {
        use.value = text.slice(start, end)
        use.id = `${start}-${end}`
      }
      yield end + literal.length
    }
  }

  private spend(steps: number): void {
    this.steps += steps
    if (this.steps <= MAX_STEPS) return
    const message = 'the repeated names of this template allow too many readings to try; put distinct text between them'
    throw new ExpandError([problemOf('too-complex', message, { line: 1, column: 1 })])
  }
}
