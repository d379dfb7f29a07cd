import { type Escape, escaping, formsAcross, type Place, Refusal, type Surroundings } from '../place.ts'

/** A literal with this class is slow to load, so each pattern is made when a value needs it. */
const LETTER = String.raw`[\p{L}\p{N}]`
const matches = (pattern: string, text: string): boolean => new RegExp(pattern, 'u').test(text)
/** Many tools make a dash, an ellipsis or an emoji of these. */
const TYPOGRAPHY = String.raw`--|\.\.|:[\w+-]+:`
/** Words, and between them signs that mean nothing there. Such a value stays readable, and a URL still becomes a link. */
const PLAIN = `^(?!.*(?:${TYPOGRAPHY}))${LETTER}+(?:(?:[_&]|[.,:/@?=%+#-]+)${LETTER}+)*/?$`
/** Markdown has no entities for control characters, and gives them no meaning. */
const MEANINGFUL = /[\t\n\f\r -/:-@[-`{-~]|[^\S\v]/g

function refusingNul(escapeValue: Escape, traits?: Omit<Place, 'write'>): Place {
  return escaping((value, around, piece) => {
    if (value.includes('\0')) throw new Refusal('its value has a control character that Markdown cannot hold')
    return escapeValue(value, around, piece)
  }, traits)
}

/** With the author's text, even letters and digits may complete an entity or a tag, or start a list or a statement. */
function joinsSyntax(value: string, { before, after }: Surroundings): boolean {
  const startsList = /(?:^|[\n>*+.)-])[ \t]*\d*$/.test(before) && /^\d+[.)](?:\s|$)/.test(value + after)
  return startsList || /&#?\w*$|<\/?$/.test(before) || /^(?:import|export)(?: |$)/.test(value)
}

/** Spells each sign that Markdown would read. A space between two words stays, as tools make anchors of headings. */
function spelling(spell: (character: string) => string, { keepsSpaces = true, keepsAmpersands = true } = {}): Place {
  return refusingNul((value, around) => {
    const mayStay = (sign: string, at: number): boolean =>
      keepsSpaces && sign === ' ' && matches(`^${LETTER} ${LETTER}$`, value.slice(at - 1, at + 2))
    const isPlain = matches(PLAIN, value) && (!value.includes('&') || (keepsAmpersands && !/^\w*;/.test(around.after)))
    const escaped = isPlain ? value : value.replace(MEANINGFUL, (sign, at) => (mayStay(sign, at) ? sign : spell(sign)))
    const followsStars = /^[&{]/.test(escaped) && matches(`${LETTER}\\*+$`, around.before)
    const precedesStars = /[;}]$/.test(escaped) && matches(`^\\*+${LETTER}`, around.after)
    if (followsStars || precedesStars)
      throw new Refusal('inside a word, stars make no emphasis next to a sign; write <strong> or <em>')
    return joinsSyntax(value, around) ? escaped.replace(/^\w/, spell) : escaped
  })
}

const entity = (character: string): string => `&#${character.charCodeAt(0)};`

export const PROSE: Place = spelling(entity)
/** The address or the title of a link. */
export const ADDRESS: Place = spelling(entity, { keepsSpaces: false })
/** mdsvex decodes entities before Svelte reads the page, and curls quotes, so a sign becomes an expression without any. */
export const SVELTE_PROSE: Place = spelling((character) => `{String.fromCharCode(${character.charCodeAt(0)})}`, {
  keepsSpaces: false,
  keepsAmpersands: false,
})

const SNIPPET = { isSnippet: true }
export const SNIPPET_CURE = 'code has no escapes, so move the placeholder into the text, or use @raw'

/** In a table a bar ends the cell, and with it the code. */
export function inlineCodePlace(inTable: boolean): Place {
  return refusingNul((value, { before, after }) => {
    if (/[`\r\n]/.test(value) || (inTable && value.includes('|')))
      throw new Refusal(`its value would end the inline code; ${SNIPPET_CURE}`)
    if (!before.endsWith('`') || !after.startsWith('`')) return value
    // Two backticks in a row would be one longer opener, and Markdown drops a space from each end if both have one.
    return /^ .*[^ ].* $/s.test(value) ? ` ${value} ` : value || ' '
  }, SNIPPET)
}

/** `indent` keeps a line inside the list item or quotation around the block. An indented block has no `fence`. */
export function codeBlockPlace(indent: string, fence?: string): Place {
  // An indented block loses the blank lines at its ends.
  const closer = fence ? new RegExp(fence, 'g') : /\n[ \t]*(?=\r?\n|$)|(?<=(?:^|\n)[ \t>*+\d.)-]*[ \t])\r?\n/g
  return refusingNul((value, around) => {
    if (formsAcross(closer, value, around)) throw new Refusal(`its value would end the code block; ${SNIPPET_CURE}`)
    return value.replace(/\r\n?|\n/g, (lineEnd) => lineEnd + indent)
  }, SNIPPET)
}

export const AUTOLINK: Place = escaping((value) => {
  if (/^[^\0- <>{}]*$/.test(value)) return value
  throw new Refusal('its value would end the link; write the link as [text](address), or use @raw')
})
