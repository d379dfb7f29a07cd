import { BOOLEAN, checkOptions, checkText, type Rules } from '../check-options.ts'
import { ExpandError, type Finding, locate } from '../errors.ts'
import { lookupFinding } from '../evaluate.ts'
import { MAX_LENGTH } from '../operators.ts'
import { listNames, toLookup, type Variables } from '../variables.ts'
import { findReadings, type Pattern } from './readings.ts'
import { findReferences, SYNTAX_RULE, type Syntax, type SyntaxReference, unescapeLiteral } from './syntax.ts'

export interface ParseOptions {
  /** Default: `'dollar'`, which is `${any words}`. */
  syntax?: Syntax | undefined
  /** Throw an `AmbiguityError` if the text has two readings. Default: true for `parse`, false for `format`. */
  checkAmbiguity?: boolean | undefined
}

export interface FormatOptions extends ParseOptions {
  /** Keep a placeholder that has no value, instead of failing. Default: false. */
  partial?: boolean | undefined
  /** Allow variables that the template does not use. Default: true. */
  extra?: boolean | undefined
}

type Reading = Record<string, string>

const PARSE_RULES: Rules<ParseOptions> = { syntax: SYNTAX_RULE, checkAmbiguity: BOOLEAN }
const FORMAT_RULES: Rules<FormatOptions> = { ...PARSE_RULES, partial: BOOLEAN, extra: BOOLEAN }

/** A text fits its template in more than one way. */
export class AmbiguityError extends Error {
  override readonly name = 'AmbiguityError'
  readonly code = 'ambiguous'
  readonly candidates: readonly [Reading, Reading]

  constructor(first: Reading, second: Reading) {
    const names = Object.keys(first).filter((name) => first[name] !== second[name])
    super(`the text is ambiguous: it can be split between ${names.join(' and ')} in more than one way`)
    this.candidates = [first, second]
  }
}

/**
 * Fills a template of any syntax. There are no operators.
 *
 * @example format('Hi {name}', { name: 'Ada' }, { syntax: 'python' }) // 'Hi Ada'
 */
export function format(template: string, vars: Variables, options: FormatOptions = {}): string {
  checkText(template, 'the template')
  checkOptions(options, FORMAT_RULES)
  const { syntax = 'dollar' } = options
  const references = findReferences(template, syntax)
  const values = readValues(template, references, vars, options)
  const filled = references.filter(({ name }) => values.has(name))
  const pattern = toPattern(template, filled, syntax)
  const text = pattern.slots.reduce((done, { name, literal }) => done + values.get(name) + literal, pattern.head)

  if (options.checkAmbiguity) {
    const other = findReadings(pattern, text, 2).find((reading) =>
      filled.some(({ name }) => reading[name] !== values.get(name)),
    )
    if (other) throw new AmbiguityError(Object.fromEntries(values), other)
  }
  return text
}

/**
 * Finds the values that `format` would need to give `text`, or null if there are none.
 *
 * @example parse('v${version}.tgz', 'v1.2.tgz') // { version: '1.2' }
 */
export function parse(template: string, text: string, options: ParseOptions = {}): Reading | null {
  checkText(template, 'the template')
  checkText(text, 'the text')
  checkOptions(options, PARSE_RULES)
  const { syntax = 'dollar', checkAmbiguity = true } = options
  const pattern = toPattern(template, findReferences(template, syntax), syntax)
  const [first, second] = findReadings(pattern, text, checkAmbiguity ? 2 : 1)
  if (first && second) throw new AmbiguityError(first, second)
  return first ?? null
}

function toPattern(template: string, references: SyntaxReference[], syntax: Syntax): Pattern {
  const literal = (start: number, next: SyntaxReference | undefined): string =>
    unescapeLiteral(template.slice(start, next?.start), syntax)
  return {
    head: literal(0, references[0]),
    slots: references.map(({ name, end }, index) => ({ name, literal: literal(end, references[index + 1]) })),
  }
}

function readValues(
  template: string,
  references: SyntaxReference[],
  vars: Variables,
  { partial = false, extra = true }: FormatOptions,
): Map<string, string> {
  const lookup = toLookup(vars)
  const values = new Map<string, string>()
  const findings: Finding[] = []
  const report = ({ name, start, end }: SyntaxReference, code: string, predicate: string): void => {
    findings.push({ code, message: `${name} ${predicate}`, variable: name, start, end })
  }
  let length = template.length
  for (const reference of references) {
    try {
      const value = values.get(reference.name) ?? lookup(reference.name)
      if (value !== undefined) values.set(reference.name, value)
      else if (!partial) report(reference, 'unset', 'is not set; set it, or pass partial: true to keep the placeholder')
      length += value?.length ?? 0
    } catch (cause) {
      findings.push(lookupFinding(reference.name, reference, cause))
    }
    if (length > MAX_LENGTH) {
      report(reference, 'too-large', 'makes the result larger than 256 MiB')
      break
    }
  }
  if (!extra) {
    const given = listNames(vars)
    if (!given) throw new TypeError('envbake: "extra: false" needs variables that can be listed: an object or a Map')
    const used = new Set(references.map(({ name }) => name))
    for (const name of given.filter((key) => !used.has(key))) {
      report({ name, start: 0, end: 0 }, 'unused', 'is not used by the template; remove it, or pass extra: true')
    }
  }
  if (findings.length > 0) throw new ExpandError(locate(template, findings))
  return values
}
