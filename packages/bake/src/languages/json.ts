import jsTokens from 'js-tokens'
import { jsonValuePlace, stringPlace } from './javascript/places.ts'
import { isBackslashed, type Language, mask, spotCursor, Unreadable } from './language.ts'
import { Refusal } from './place.ts'

const VALUE = jsonValuePlace((json, { before, after }) => {
  if (/^\d+$/.test(json) || !(/[\w.-]$/.test(before) || /^[\w.]/.test(after)))
    return json === 'undefined' ? 'null' : json
  throw new Refusal('its value would join the text beside it; put both in quotes, or use @raw')
})

/** Also JSONC and JSON5, whose tokens are JavaScript's. A double-quoted JS string's escapes are JSON's. */
export const json: Language = (text, spots) => {
  const upTo = spotCursor(spots)
  let end = 0
  for (const token of jsTokens(mask(text, spots))) {
    const isStray = token.type === 'Invalid' || /Template|RegularExpression/.test(token.type)
    if ('closed' in token && !token.closed) throw new Unreadable('JSON', 'a string or comment is not closed', end)
    if (isStray) throw new Unreadable('JSON', 'unexpected character', end)
    end += token.value.length
    for (const spot of upTo(end)) {
      spot.contexts?.push({ kind: 'json', text, spot, holder: { start: end - token.value.length, end } })
      if (token.type.endsWith('Comment') || isBackslashed(text, spot.start)) continue
      spot.place = token.type === 'StringLiteral' ? stringPlace(token.value[0]) : VALUE
    }
  }
}
