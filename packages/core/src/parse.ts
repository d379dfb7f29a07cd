import type { Grammar } from './dialects.ts'
import { isDigit, matchEnd, nameEnd } from './names.ts'
import type { Conditional, Fault, Filter, Operation, Placeholder, Substring, Token, Word } from './nodes.ts'
import { plainPlaceholder } from './nodes.ts'

const MAX_DEPTH = 100

const BRACKETS = { brace: { open: '{', close: '}' }, angle: { open: '<', close: '>' } }
const CONDITIONALS: Record<string, Conditional['kind']> = {
  '-': 'default',
  '=': 'assign',
  '+': 'alternative',
  '?': 'required',
}
const CASES = { '^': 'upper', ',': 'lower', '~': 'swap' } as const
const REPLACE_MODES: Record<string, 'all' | 'prefix' | 'suffix'> = { '/': 'all', '#': 'prefix', '%': 'suffix' }
const FILTERS: readonly Filter[] = ['raw', 'json', 'url', 'html']

const SPACES = /[ \t]*/y
const DIGITS = /\d*/y
const LETTERS = /[a-zA-Z]*/y
const RANGE_CHARACTERS = /[\d :()+-]*/y
const INTEGER = /^(?:([+-]?\d+)|\( *([+-]?\d+) *\))?$/
const SPACE_BEFORE_OPERATOR = /\s+(?=[-=+?])/y
const WHITE_SPACE = /\s*/y
const SELF_CLOSER = / *(?<= )\/>/y
const ORDINARY = /[^$\\{}<>/]*/y

/** Reads whatever starts with the `$` at `start`. This is the only parser of the language. */
export function readToken(text: string, start: number, grammar: Grammar, depth = 0): Token {
  const next = text[start + 1]
  const form = next === '{' ? 'brace' : next === '<' ? 'angle' : 'bare'
  if (next === '$' && grammar.escapes) return { type: 'escape', start, end: start + 2 }
  if (form !== 'bare' && grammar.forms[form]) {
    const end = nameEnd(text, start + 2, grammar.names)
    // Most placeholders are a lone name, and need no reader.
    if (end > start + 2 && text[end] === (form === 'brace' ? '}' : '>') && depth < MAX_DEPTH)
      return plainPlaceholder(form, text.slice(start + 2, end), start, end + 1)
    return new BracketReader(text, start, form, grammar, depth).read()
  }
  if (grammar.forms.bare) {
    const end = nameEnd(text, start + 1, grammar.names)
    if (end > start + 1) return plainPlaceholder('bare', text.slice(start + 1, end), start, end)
    if (grammar.positional === 'always' && isDigit(text.charCodeAt(start + 1)))
      return plainPlaceholder('bare', text.charAt(start + 1), start, start + 2, true)
  }
  return {
    type: 'fault',
    start,
    end: start + 1,
    code: 'malformed',
    message: 'this "$" starts no placeholder; write "$$" for a plain one',
    name: undefined,
    hasOperator: false,
    tolerated: grammar.loneDollar === 'text',
  }
}

/** Reads no further than the name, as the parser does where nesting is too deep. */
export function readOpening(text: string, start: number, grammar: Grammar): Token {
  return readToken(text, start, grammar, MAX_DEPTH)
}

function substringOf(range: string): Substring | undefined {
  const numbers = range.split(':').map((part) => {
    const match = INTEGER.exec(part.trim())
    return match ? Number(match[1] ?? match[2] ?? 0) : Number.NaN
  })
  const isValid = range !== '' && numbers.length <= 2 && !numbers.some(Number.isNaN)
  return isValid ? { kind: 'substring', offset: numbers[0] ?? 0, length: numbers[1] } : undefined
}

/** Reads one `${...}` or `$<...>`. After the first fault, nothing that it reads is used. */
class BracketReader {
  private readonly text: string
  private readonly start: number
  private readonly form: 'brace' | 'angle'
  private readonly grammar: Grammar
  private readonly depth: number
  private at: number
  private name: string | undefined
  private hasOperator = false
  private fault: Fault | undefined

  constructor(text: string, start: number, form: 'brace' | 'angle', grammar: Grammar, depth: number) {
    this.text = text
    this.start = start
    this.form = form
    this.grammar = grammar
    this.depth = depth
    this.at = start + 2
  }

  read(): Placeholder | Fault {
    const { grammar } = this
    const { close } = BRACKETS[this.form]
    const padded = grammar.padding && this.take(SPACES) !== ''
    const prefix = !padded && grammar.operators === 'all' ? this.takeOneOf('#!') : undefined
    const word = this.advanceTo(nameEnd(this.text, this.at, grammar.names))
    const isCount = prefix === '#' && this.text[this.at] === close && !word
    const index = word || grammar.positional === 'never' ? '' : isCount ? '#' : this.take(DIGITS)
    // A Makefile's `$<` starts nothing.
    if (!word && !index) return this.giveUp('a variable name is missing', this.form === 'angle')
    this.name = word || index
    if (this.depth >= MAX_DEPTH) return this.fail('too-deep', `placeholders nest more than ${MAX_DEPTH} deep`, false)

    const placeholder = plainPlaceholder(this.form, this.name, this.start, this.at, !word)
    placeholder.indirect = prefix === '!'
    if (padded || (grammar.padding && !prefix && this.take(SPACES))) this.take(SPACES)
    else {
      placeholder.filter = this.readFilter()
      if (prefix !== '#') placeholder.operation = this.readOperation()
      else if (!isCount) placeholder.operation = { kind: 'length' }
    }
    if (this.fault) return this.fault
    const isAngle = this.form === 'angle'
    const linter = 'a linter seems to have closed it like a tag, as "eslint --fix" does'
    if (isAngle && !padded && matchEnd(SELF_CLOSER, this.text, this.at) > this.at)
      return this.giveUp(`${linter}; in markup text write $${this.name}`)
    if (!this.takeOneOf(close))
      return this.giveUp(`expected "${close}" or an operator such as ":-" after the name`, padded && isAngle)
    placeholder.end = this.at
    return placeholder
  }

  private readFilter(): Filter | undefined {
    if (this.grammar.operators !== 'all' || !this.takeOneOf('@')) return undefined
    const written = this.take(LETTERS)
    const filter = FILTERS.find((name) => name === written)
    if (!filter) this.giveUp('unknown filter; there are @raw, @json, @url and @html')
    return filter
  }

  private readOperation(): Operation | undefined {
    const { operators } = this.grammar
    if (operators === 'none' || this.fault) return undefined
    const colon = this.takeOneOf(':') !== undefined
    const spaced = colon && this.takeFormattersSpace()
    const conditional = CONDITIONALS[this.takeOneOf(operators === 'all' ? '-=+?' : colon ? '-' : '') ?? '']
    if (conditional && spaced) return this.readSpacedConditional(conditional)
    if (conditional) {
      const start = this.at
      const word = this.readWord('text')
      return { kind: conditional, emptyIsUnset: colon && operators === 'all', word, span: { start, end: this.at } }
    }
    if (operators === 'default') {
      if (colon) this.giveUp('":-" is the only operator of this dialect')
      return undefined
    }
    if (colon) return this.readSubstring()
    const sign = this.takeOneOf('^,~#%/')
    if (!sign) return undefined
    if (sign === '/') return this.readReplace()
    const doubled = this.takeOneOf(sign) !== undefined
    if (sign === '^' || sign === ',' || sign === '~') return { kind: CASES[sign], all: doubled }
    const side = sign === '#' ? 'prefix' : 'suffix'
    return { kind: 'trim', side, longest: doubled, pattern: this.readWord('pattern') }
  }

  /** Moves over white space between a colon and an operator, unless that is the sign of an offset. */
  private takeFormattersSpace(): boolean {
    if (!this.grammar.spacedOperators) return false
    const end = matchEnd(RANGE_CHARACTERS, this.text, this.at)
    const isOffset = this.text[end] === BRACKETS[this.form].close && substringOf(this.text.slice(this.at, end))
    return !isOffset && this.take(SPACE_BEFORE_OPERATOR) !== ''
  }

  /** Prettier also pads the word: `: + red>`, `: -rgb(0, 0, 0) >`. */
  private readSpacedConditional(kind: Conditional['kind']): Conditional {
    this.take(WHITE_SPACE)
    const start = this.at
    const word = this.readWord('text')
    const last = word.at(-1)
    if (typeof last === 'string') word[word.length - 1] = last.trimEnd()
    const end = start + this.text.slice(start, this.at).trimEnd().length
    return { kind, emptyIsUnset: true, spaced: true, word: word.filter((node) => node !== ''), span: { start, end } }
  }

  private readSubstring(): Operation | undefined {
    const substring = substringOf(this.take(RANGE_CHARACTERS))
    if (!substring) this.giveUp('after ":" comes an integer offset and length, or ":-" for a default')
    return substring
  }

  private readReplace(): Operation {
    const where = REPLACE_MODES[this.takeOneOf('/#%') ?? ''] ?? 'first'
    // As in bash, a third slash is the pattern's: `${V////_}` replaces slashes.
    const slash = where === 'all' && this.takeOneOf('/') ? ['/'] : []
    const pattern = [...slash, ...this.readWord('search')]
    const replacement = !this.fault && this.takeOneOf('/') ? this.readWord('replacement') : []
    return { kind: 'replace', where, pattern, replacement }
  }

  /** Reads up to the closing bracket, or to the slash that ends a `search` pattern. */
  private readWord(role: 'text' | 'pattern' | 'search' | 'replacement'): Word {
    const { open, close } = BRACKETS[this.form]
    const isPattern = role === 'pattern' || role === 'search'
    const escapable = open + close + (role === 'replacement' ? '/' : '')
    const word: Word = []
    let literal = ''
    let unpaired = 0
    this.hasOperator = true
    while (!this.fault) {
      literal += this.take(ORDINARY)
      const character = this.text[this.at]
      if (character === undefined) this.giveUp('')
      else if (unpaired === 0 && (character === close || (character === '/' && role === 'search'))) break
      else if (character === '$') {
        const nested = this.readNested()
        if (nested) word.push(literal, nested)
        literal = nested ? '' : `${literal}$`
      } else if (character === '\\') {
        this.at++
        literal += isPattern ? `\\${this.advanceTo(this.at + 1)}` : (this.takeOneOf(escapable) ?? '\\')
      } else {
        if (character === open) unpaired++
        if (character === close) unpaired--
        literal += this.advanceTo(this.at + 1)
      }
    }
    word.push(literal)
    return word.filter((node) => node !== '')
  }

  /** Gives nothing for a `$` that is text. */
  private readNested(): Placeholder | undefined {
    const token = readToken(this.text, this.at, this.grammar, this.depth + 1)
    if (token.type !== 'fault') {
      this.at = token.end
      return token.type === 'placeholder' ? token : undefined
    }
    if (token.code === 'too-deep' || (token.code === 'unclosed' && token.end >= this.text.length)) {
      // Reading on from the inner `$` would scan the rest again at every level: exponential time.
      this.at = token.end
      if (token.code === 'unclosed') this.giveUp('')
      else this.fail(token.code, token.message, false)
    } else if (token.tolerated) this.at++
    else this.fault = token
    return undefined
  }

  private giveUp(reason: string, isText = false): Fault {
    const { malformed, owns } = this.grammar
    const { open, close } = BRACKETS[this.form]
    const tolerated = isText || malformed === 'text' || (owns !== undefined && !(this.name && owns(this.name)))
    const cure = `write "$$${open}" for plain text`
    return /^[\r\n]?$/.test(this.text.charAt(this.at))
      ? this.fail('unclosed', `unclosed ${this.form}: add the "${close}", or ${cure}`, tolerated)
      : this.fail('malformed', `malformed placeholder: ${reason} (${cure})`, tolerated)
  }

  private fail(code: Fault['code'], message: string, tolerated: boolean): Fault {
    const { start, at: end, name, hasOperator } = this
    this.fault = { type: 'fault', start, end, code, message, name, hasOperator, tolerated }
    return this.fault
  }

  private advanceTo(end: number): string {
    const passed = this.text.slice(this.at, end)
    this.at += passed.length
    return passed
  }

  private take(pattern: RegExp): string {
    return this.advanceTo(matchEnd(pattern, this.text, this.at))
  }

  private takeOneOf(characters: string): string | undefined {
    const character = this.text[this.at]
    if (character === undefined || !characters.includes(character)) return undefined
    this.at++
    return character
  }
}
