import type { Piece } from '@envbake/core'
import { type Language, type Spot, Unreadable } from './language.ts'
import { needsEscape, type Place, WORD_ONLY } from './place.ts'

const VALUE = '$<VALUE>'

/**
 * For a place where the author's word may open another, as in `$<ID:+<a href="$ID">>`: the word is read as
 * `language`, between `open` and `close`, and each value in it is escaped for where it really lands.
 */
export function withWordsIn(language: Language, place: Place, [open, close] = ['', '']): Place {
  return {
    ...place,
    write(pieces, surroundings) {
      const mayOpen = (piece: Piece): boolean => !needsEscape(piece) && /[<{("'`]|\/\*/.test(piece.text)
      if (!pieces.some(needsEscape) || !pieces.some(mayOpen)) return place.write(pieces, surroundings)
      const spots = new Map<Piece, Spot>()
      let draft = open
      for (const piece of pieces) {
        const span = { start: draft.length, end: draft.length + VALUE.length }
        if (needsEscape(piece)) spots.set(piece, { ...span, form: 'angle', claimed: true, modifier: 'filter' })
        draft += needsEscape(piece) ? VALUE : piece.text
      }
      try {
        language(draft + close, [...spots.values()])
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error
        spots.clear()
      }
      return pieces.flatMap((piece) => {
        const { start = 0, end = 0, place: landing } = spots.get(piece) ?? {}
        const before = draft.slice(Math.max(0, start - VALUE.length), start)
        const around = { before, after: draft.slice(end, end + VALUE.length) }
        return (landing && !landing.span ? landing : WORD_ONLY).write([piece], around)
      })
    },
  }
}
