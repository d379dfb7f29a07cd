import { matchEnd } from '@envbake/core'
import { attempt } from '@envbake/variables'
import type { Language, Spot } from '../language.ts'
import { needsEscape, type Place } from '../place.ts'
import { withWordsIn } from '../words.ts'
import { placeByTokens } from './lexical.ts'
import { JSX_TEXT, TEMPLATE } from './places.ts'
import { placeBySyntax, type ScriptKind } from './syntax.ts'

/** Most placeholders sit in strings, where tokens are enough and cost a third of a parse. */
export function javascript(kind: ScriptKind): Language {
  const language: Language = (text, spots) => {
    // A string of many megabytes overflows the tokenizer's RegExp, but not the parser.
    const tokensSuffice = (): unknown => attempt(() => placeByTokens(text, spots, kind.lang.endsWith('x')))
    if (spots.some(({ contexts }) => contexts) || !tokensSuffice()) placeBySyntax(text, spots, kind)
    const inJsxText = keepingSpaces(text)
    for (const spot of spots) {
      if (spot.place === JSX_TEXT) spot.place = withWordsIn(language, inJsxText(spot), ['<>', '</>'])
      if (spot.place === TEMPLATE) spot.place = withWordsIn(language, TEMPLATE, ['`', '`'])
    }
  }
  return language
}

const AFTER_BREAK = /(?<=([^ \t\r\n])([ \t\r]*\n[ \t\r\n]*))/y
const BEFORE_BREAK = /[ \t\r]*\n[ \t\r\n]*(?=[^ \t\r\n<{])/y

/**
 * JSX joins two lines of text with a space, but not a line and an expression. So a value that becomes a string in
 * braces brings those spaces along. Gives the place of each spot in JSX text.
 */
function keepingSpaces(text: string): (spot: Spot) => Place {
  const spotEnds = new Set<number>()
  /** Where the last line break ends whose space has been written. */
  let spaced = -1
  return ({ start, end }) => {
    spotEnds.add(end)
    return {
      ...JSX_TEXT,
      write(pieces, around) {
        AFTER_BREAK.lastIndex = start
        const [, last = '>', gap = ''] = AFTER_BREAK.exec(text) ?? []
        const followsText = spaced !== start && (!'>}'.includes(last) || spotEnds.has(start - gap.length)) && gap !== ''
        const written = JSX_TEXT.write(pieces, around)
        return written.map((piece, index) => {
          if (!needsEscape(piece) || !piece.text.startsWith('{')) return piece
          if (index === pieces.length - 1) spaced = matchEnd(BEFORE_BREAK, text, end)
          const lead = index === 0 && followsText ? ' ' : ''
          const trail = index === pieces.length - 1 && spaced > end ? ' ' : ''
          return { ...piece, text: `{"${lead}${piece.text.slice(2, -2)}${trail}"}` }
        })
      },
    }
  }
}
