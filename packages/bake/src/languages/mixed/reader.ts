import { matchEnd, memoize, type Span } from '@envbake/core'
import jsTokens from 'js-tokens'
import { embed, type Section } from '../embed.ts'
import { maskForTokens } from '../javascript/lexical.ts'
import { type Language, type Spot, spotCursor, withoutDollarsBeforeTags } from '../language.ts'
import type { Place } from '../place.ts'

/** Walks once through a file that mixes prose or markup with JavaScript, and hands out its spots on the way. */
export class Reader {
  readonly text: string
  /** The text with its placeholders masked, in which `look` searches. */
  readonly masked: string
  readonly upTo: ReturnType<typeof spotCursor>
  at = 0

  constructor(text: string, spots: Spot[]) {
    this.text = text
    this.masked = maskForTokens(text, spots)
    this.upTo = spotCursor(spots)
  }

  /** Tries a pattern from here on: a sticky one here, a global one anywhere. Does not move. */
  look(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at
    return pattern.exec(this.masked)
  }

  /** Moves on to `end`, and gives one place to the spots on the way. */
  placeUpTo(end: number, place: Place | undefined): void {
    for (const spot of this.take(end).spots) spot.place = place
  }

  /** Moves on to `end`, and gives what lies between. */
  take(end: number): Span & { spots: readonly Spot[] } {
    const start = this.at
    this.at = end
    return { start, end, spots: this.upTo(end) }
  }

  /** Where the code from here on ends: at a bracket that it did not open, or outside brackets where `stop` matches. */
  endOfCode({ jsx, stop }: { jsx: boolean; stop?: RegExp }): number {
    let at = this.at
    let depth = 0
    const code = this.masked.slice(at)
    for (const { type, value } of jsx ? jsTokens(code, { jsx }) : jsTokens(code)) {
      if (depth === 0 && stop && matchEnd(stop, this.masked, at) > at) return at
      if (/Punctuator|^Template/.test(type)) {
        if (/^[}\])]/.test(value) && depth-- === 0) return at
        if (/[{[(]$/.test(value)) depth++
      }
      at += value.length
    }
    return at
  }
}

/** Lets a script language read what stands between two braces. An element that lies between two sections counts as a value. */
export function embedExpression(script: Language, text: string, sections: readonly Section[]): void {
  const added = (code: string, at: number): Section => ({ start: at, end: at, spots: [], decode: () => code })
  const parts = sections.flatMap((section, index) => {
    const { start, end } = section
    const isBetweenSiblings = index < sections.length - 1 && text.slice(start, end).trim() === ''
    if (index === 0) return [added('<>{', start), section]
    return isBetweenSiblings ? [] : [added('0', start), section]
  })
  embed(script, text, [...parts, added('}</>', sections.at(-1)?.end ?? 0)])
}

/**
 * In these files `$NAME` and `${NAME}` are the author's own: a price, a store, a shell command in an example.
 * Only in their code does a `declared` one count.
 */
export function angleFormOnly(language: Language): Language {
  return (text, allSpots) => {
    const spots = withoutDollarsBeforeTags(text, allSpots).filter(
      ({ form, declared }) => form !== 'brace' && (form !== 'bare' || declared),
    )
    if (spots.length === 0) return
    language(text, spots)
    // Spots that share a span must go on sharing their place.
    const narrowed = memoize((place: Place): Place => ({ ...place, hostForms: ['bare', 'brace'] }))
    for (const spot of spots) {
      spot.isAstroText = spot.place?.isAstroText
      if (spot.form === 'bare' && !spot.place?.isCode) spot.place = undefined
      if (spot.place && spot.form !== 'bare') spot.place = narrowed(spot.place)
    }
  }
}
