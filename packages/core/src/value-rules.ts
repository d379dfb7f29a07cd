// This file imports nothing, so that a build's output can carry it.

export type ValueType = 'string' | 'number' | 'integer' | 'boolean' | 'url' | 'json'

/** What a declaration asks of a value, as data that survives JSON. */
export interface ValueRule {
  type?: ValueType | undefined
  values?: readonly string[] | undefined
  pattern?: { source: string; flags: string } | undefined
  min?: number | undefined
  max?: number | undefined
  /** As text, like a value from the environment. */
  default?: string | undefined
  optional?: boolean | undefined
  description?: string | undefined
}

/** `value` is what code gets, and `text` what strings get. A missing optional variable has neither. */
export interface Accepted {
  value: unknown
  text: string | undefined
  byDefault: boolean
}

export interface Rejected {
  code: 'required' | 'invalid'
  /** Completes "NAME ...". It never holds the value. */
  reason: string
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const WRONG = Symbol('wrong')

const TYPES: Record<ValueType, { noun: string; read(text: string): unknown }> = {
  string: { noun: 'a text', read: (text) => text },
  number: { noun: 'a number', read: (text) => readNumber(text, Number.isFinite) },
  integer: { noun: 'an integer', read: (text) => readNumber(text, Number.isSafeInteger) },
  boolean: { noun: 'a boolean (true/false, 1/0, yes/no, on/off)', read: readBoolean },
  url: { noun: 'a URL with its scheme', read: readUrl },
  json: { noun: 'JSON', read: readJson },
}

function readNumber(text: string, fits: (value: number) => boolean): unknown {
  return DECIMAL.test(text.trim()) && fits(Number(text)) ? Number(text) : WRONG
}

function readBoolean(text: string): unknown {
  if (/^(?:true|1|yes|on)$/i.test(text.trim())) return true
  return /^(?:false|0|no|off)$/i.test(text.trim()) ? false : WRONG
}

function readUrl(text: string): unknown {
  // `URL` drops line breaks, and takes the host in `localhost:3000` for a scheme.
  return URL.canParse(text) && !/\s|^[\w.-]+:\d+(?:[/?#]|$)/.test(text) ? text : WRONG
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return WRONG
  }
}

export function valueTypes(): string[] {
  return Object.keys(TYPES)
}

export function isBooleanText(text: string): boolean {
  return readBoolean(text) !== WRONG
}

/** Completes "must be ...". */
export function describeRule({ type = 'string', values, pattern, min, max }: ValueRule): string {
  const bounds = [min === undefined ? [] : `at least ${min}`, max === undefined ? [] : `at most ${max}`].flat()
  return [
    values ? `one of ${values.map((value) => `'${value}'`).join(', ')}` : TYPES[type].noun,
    bounds.length > 0 ? `of ${bounds.join(' and ')}` : [],
    pattern ? `that matches /${pattern.source}/${pattern.flags}` : [],
  ]
    .flat()
    .join(' ')
}

/** Checks and converts what was given for a variable. Empty counts as missing. */
export function checkValue(rule: ValueRule, given: string | undefined): Accepted | Rejected {
  const { type = 'string', values, pattern, min = -Infinity, max = Infinity } = rule
  const text = given || rule.default
  if (text === undefined) {
    if (rule.optional) return { value: undefined, text, byDefault: false }
    const state = given === undefined ? 'is not set' : 'is empty'
    const expected = describeRule(rule)
    return { code: 'required', reason: expected === TYPES.string.noun ? state : `${state}, and must be ${expected}` }
  }
  const value = TYPES[type].read(text)
  const spelled = type === 'json' ? text.trim() : String(value)
  const fits =
    value !== WRONG &&
    (!values || values.includes(spelled)) &&
    (!pattern || new RegExp(pattern.source, pattern.flags).test(text)) &&
    (typeof value !== 'number' || (value >= min && value <= max))
  return fits
    ? { value, text: spelled, byDefault: !given }
    : { code: 'invalid', reason: `must be ${describeRule(rule)}` }
}

/** The whole message: the name, what was expected, where the value came from, and what the variable is for. */
export function explainRejection(name: string, rule: ValueRule, { reason }: Rejected, origin?: string): string {
  return `${name}${origin ? ` (from ${origin})` : ''} ${reason}${rule.description ? `: ${rule.description}` : ''}`
}
