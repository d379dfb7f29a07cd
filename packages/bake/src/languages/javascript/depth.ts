import jsTokens from 'js-tokens'
import { TooDeep } from '../language.ts'

// The parser recurses in native code, where running out of stack ends the process. So the depth is estimated first.

const MAX_DEPTH = 10_000
/** A bracket, a `?` or an `=>` takes about ten times the stack of a link in a chain such as `a + b + c`. */
const NESTING = 10
const NESTS = /^(?:[?<]|=>|\*\*|[-+*/%&|^?]*=|new|yield|await|typeof|void|delete)$/
const CONTINUES = /^(?:in|instanceof|as|satisfies|extends)$/

/** What is open between one pair of brackets. */
interface Level {
  /** The depth at the opening bracket. */
  base: number
  /** Of `if … else if …`. */
  branches: number
  /** Of the current expression. */
  operators: number
  elements: number
}

export function checkDepth(text: string, jsx: boolean): void {
  try {
    if (text.length > MAX_DEPTH / NESTING) followTokens(text, jsx)
  } catch (error) {
    // A string of many megabytes overflows the tokenizer's RegExp, but not the parser.
    if (!(error instanceof RangeError)) throw error
  }
}

function followTokens(text: string, jsx: boolean): void {
  const outer: Level[] = []
  let level: Level = { base: 0, branches: 0, operators: 0, elements: 0 }
  const depth = (): number => level.base + level.branches + level.operators + level.elements
  let previous = ''
  let afterValue = false
  let offset = 0
  for (const { type, value } of jsx ? jsTokens(text, { jsx }) : jsTokens(text)) {
    offset += value.length
    if (type === 'WhiteSpace' || type === 'LineTerminatorSequence' || type.endsWith('Comment')) continue
    const isSign = type === 'Punctuator' || type === 'JSXPunctuator'
    const isName = type === 'IdentifierName'
    const closes = (isSign && ')]}'.includes(value)) || type === 'TemplateTail'
    // Without semicolons, a name after a value starts the next statement.
    const starts = isSign ? value === ',' || value === ';' : isName && afterValue && !CONTINUES.test(value)
    if (starts || type === 'TemplateMiddle') level.operators = 0
    if ((isSign && '([{'.includes(value)) || type === 'TemplateHead') {
      if (afterValue) level.operators++
      outer.push(level)
      level = { base: depth() + NESTING, branches: 0, operators: 0, elements: 0 }
    } else if (closes) level = outer.pop() ?? level
    else if (type === 'JSXPunctuator')
      level.elements += value === '<' ? 2 : value !== '/' ? 0 : previous === '<' ? -4 : -2
    else if (isName && /^(?:if|for|while)$/.test(value))
      level.branches = previous === 'else' || previous === ')' ? level.branches + NESTING : 0
    else if ((isSign || isName) && NESTS.test(value)) level.operators += NESTING
    else if (isSign || (afterValue && type === 'NoSubstitutionTemplate')) level.operators++
    if (depth() > MAX_DEPTH) throw new TooDeep(offset - value.length)
    afterValue = closes || !(isSign || type === 'TemplateHead' || CONTINUES.test(value) || NESTS.test(value))
    previous = value
  }
}
