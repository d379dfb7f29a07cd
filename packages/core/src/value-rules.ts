// The filler carries this file, also under njs, so it imports nothing and does without `URL`.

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
  /** What seems to have happened to the value, and the cure. */
  cause?: string | undefined
}

export type Checked = Accepted | Rejected

/** Why a value cannot stand in its place. It never holds the value. */
export interface Doubt {
  code: string
  message: string
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const WRONG = Symbol('wrong')
const WINDOWS_PATH = /^[a-z]:(?:\\|\/(?!\/))/i
const IN_QUOTES = /^(['"])(.*)\1$/s
const QUOTED = 'has quotes around it, which docker --env-file and cmd.exe keep'
const TOO_LONG = 'has more digits than a number can hold'
const JSON_STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|[\d.]+(?:e[+-]?\d+)?/gi

/** How values get damaged on their way, from the outside in, each with the way back. */
const DAMAGES: { cause: string; undo(text: string): string }[] = [
  { cause: 'it starts with a blank; remove that', undo: (text) => text.trimStart() },
  { cause: 'it ends in a blank or a line break; remove that', undo: (text) => text.trimEnd() },
  { cause: `it ${QUOTED}; remove them`, undo: (text) => text.replace(IN_QUOTES, '$2') },
  {
    cause: 'it has backslashes before its quotes; remove them, and put the value in single quotes',
    undo: (text) => text.replaceAll('\\"', '"'),
  },
]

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

/** The URL standard's rules for a scheme, a host and a port. It would also take `localhost:3000` and `C:/a`. */
function readUrl(text: string): unknown {
  const [, scheme, rest = ''] = /^([a-z][a-z\d+.-]*):(\S*)$/i.exec(text) ?? []
  // A quote at the end is what is left of a pair around the value.
  if (!scheme || /^[^"]*"$|^[^']*'$/.test(text) || WINDOWS_PATH.test(text) || /^[\w.-]+:\d+(?:[/?#]|$)/.test(text))
    return WRONG
  const isWeb = /^(?:https?|wss?|ftp)$/i.test(scheme)
  const authority = (isWeb ? /^[/\\]*([^/\\?#]*)/ : /^\/\/([^/?#]*)/).exec(rest)?.[1] ?? ''
  if (!isWeb && (authority === '' || /^file:\/\/[a-z]:/i.test(text))) return text
  const [, host, port = ''] =
    /^(\[[\da-f.]*:[\da-f:.]+\]|[^\0-\x1F:<>[\\\]^|]+)(?::(\d*))?$/i.exec(authority.replace(/^.*@/, '')) ?? []
  return host !== undefined && Number(port) <= 65535 && (!isWeb || isWebHost(host)) ? text : WRONG
}

/** A host that ends in a number must be an IPv4 address. */
function isWebHost(host: string): boolean {
  if (/%(?![\da-f]{2})/i.test(host)) return false
  const labels = host.replace(/\.$/, '').split('.')
  if (!/^\d+$/.test(labels[labels.length - 1] ?? '')) return true
  const limitAt = (index: number): number => 256 ** (index === labels.length - 1 ? 5 - labels.length : 1)
  return labels.length <= 4 && labels.every((label, index) => /^\d+$/.test(label) && Number(label) < limitAt(index))
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return WRONG
  }
}

export function isJson(text: string): boolean {
  return readJson(text) !== WRONG
}

export const VALUE_TYPES: string[] = Object.keys(TYPES)

export function isBooleanText(text: string): boolean {
  return readBoolean(text) !== WRONG
}

/** Completes "must be ...". */
export function describeRule({ type = 'string', values, pattern, min, max }: ValueRule): string {
  const bounds = [min === undefined ? [] : `at least ${min}`, max === undefined ? [] : `at most ${max}`].flat()
  const noun = values ? `one of ${values.map((value) => `'${value}'`).join(', ')}` : TYPES[type].noun
  const range = bounds.length > 0 ? ` of ${bounds.join(' and ')}` : ''
  return noun + range + (pattern ? ` that matches /${pattern.source}/${pattern.flags}` : '')
}

/** Checks and converts what was given for a variable. Empty counts as missing. */
export function checkValue(rule: ValueRule, given: string | undefined, isFromEnvironment = false): Checked {
  const text = given || rule.default
  if (text === undefined) {
    if (rule.optional) return { value: undefined, text, byDefault: false }
    const state = given === undefined ? 'is not set' : 'is empty'
    const expected = describeRule(rule)
    return { code: 'required', reason: expected === TYPES.string.noun ? state : `${state}, and must be ${expected}` }
  }
  const converted = convert(rule, text)
  if (converted && isFromEnvironment && given && keepsQuotes(rule, given)) {
    const cause = 'remove them, or declare a pattern that allows them'
    return { code: 'invalid', reason: QUOTED, cause }
  }
  if (converted) return rejectRounded(text, converted.text) ?? { ...converted, byDefault: !given }
  const cause = findDamage(text, (mended) => convert(rule, mended) !== undefined) ?? causeByType(rule, text)
  return { code: 'invalid', reason: `must be ${describeRule(rule)}`, cause }
}

function convert(rule: ValueRule, text: string): { value: unknown; text: string } | undefined {
  const { type = 'string', values, pattern, min = -Infinity, max = Infinity } = rule
  const value = TYPES[type].read(text)
  const spelled = type === 'json' ? text.trim() : String(value)
  const fits =
    value !== WRONG &&
    (!values || values.includes(spelled)) &&
    (!pattern || new RegExp(pattern.source, pattern.flags).test(text)) &&
    (typeof value !== 'number' || (value >= min && value <= max))
  return fits ? { value, text: spelled } : undefined
}

/** Names the blanks, quotes or backslashes without which a text would fit. */
export function findDamage(text: string, fits: (mended: string) => boolean): string | undefined {
  const causes: string[] = []
  let mended = text
  for (const { cause, undo } of DAMAGES) {
    if (undo(mended) === mended) continue
    mended = undo(mended)
    causes.push(cause)
    if (fits(mended)) return causes.join('; ')
  }
  return undefined
}

function causeByType({ type }: ValueRule, text: string): string | undefined {
  if (type === 'url' && WINDOWS_PATH.test(text))
    return 'it is a Windows path, which Git Bash makes of a value that starts with "/"; give the whole URL'
  const isTooLong = type === 'integer' && /^\s*[+-]?\d+\s*$/.test(text) && !Number.isSafeInteger(Number(text))
  return isTooLong ? `it ${TOO_LONG}; declare it as a string` : undefined
}

/** The whole message: the name, what was expected, where the value came from, and what the variable is for. */
export function explainRejection(name: string, rule: ValueRule, { reason, cause }: Rejected, origin?: string): string {
  const purpose = rule.description ? `: ${rule.description}` : ''
  return `${name}${origin ? ` (from ${origin})` : ''} ${reason}${purpose}${cause ? `; ${cause}` : ''}`
}

/** The integers in a JSON text that JavaScript rounds, such as the 18 digits of an id. */
function inexactIntegers(json: string): string[] {
  const digitsOf = (text: string): string => text.replace(/e.*|\./g, '').replace(/^0+|0+$/g, '')
  const tokens = (/\d{16}/.test(json) && json.match(JSON_STRING_OR_NUMBER)) || []
  return tokens.filter((token) => /^\d+$/.test(token) && digitsOf(token) !== digitsOf(String(Number(token))))
}

/** Refuses a conversion to `text` that has rounded an integer of `written`. */
export function rejectRounded(written: string, text: string): Rejected | undefined {
  const isRounded = (digits: string): boolean => !text.includes(digits) && text.includes(String(Number(digits)))
  if (!inexactIntegers(written).some(isRounded)) return undefined
  return { code: 'invalid', reason: TOO_LONG, cause: 'declare it as a string' }
}

/** A type or a pattern would refuse stray quotes. A keyword of a Content-Security-Policy, such as 'self', needs its own. */
function keepsQuotes({ type = 'string', values, pattern }: ValueRule, text: string): boolean {
  const takesAnyText = type === 'string' && !values && !pattern
  return takesAnyText && /^(?:"[^"]*"|'(?!self'|none'|unsafe-|strict-|nonce-|sha\d)[^']*')$/.test(text)
}

/** For JSON that becomes a literal in a script. */
export function doubtAboutLiteral(name: string, json: string): Doubt | undefined {
  if (inexactIntegers(json).length === 0) return undefined
  return { code: 'suspect-value', message: `${name} ${TOO_LONG}; put it in quotes, to make it a string` }
}

/** For a value that lands between quotes. */
export function doubtAboutQuoted(name: string, text: string): Doubt | undefined {
  if (!/^(["'])[a-z][a-z\d+.-]*:\/\/[^\s"']*\1$/i.test(text)) return undefined
  const cure = 'remove them, or write them around the placeholder if they are meant'
  return { code: 'suspect-value', message: `the value of ${name} ${QUOTED}; ${cure}` }
}
