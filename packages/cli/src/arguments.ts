import { parseArgs } from 'node:util'
import { EXPAND_RULES, type ExpandOptions, type Rule } from '@envbake/core'
import { UsageError } from './failure.ts'

export type ListFormat = 'table' | 'json' | 'env'

export interface Call {
  help: boolean
  version: boolean
  vars: Map<string, string>
  varFiles: string[]
  usesEnvironment: boolean
  inputs: string[]
  output: string | undefined
  append: boolean
  outDir: string | undefined
  inPlace: boolean
  lang: string | undefined
  tilde: boolean
  options: ExpandOptions
  list: ListFormat | undefined
  check: boolean
  parse: string | undefined
}

const FLAGS = {
  var: { type: 'string', short: 'v', multiple: true },
  'var-file': { type: 'string', short: 'f', multiple: true },
  'env-vars': { type: 'boolean', short: 'e' },
  'no-unset': { type: 'boolean', short: 'u' },
  input: { type: 'string', short: 'i', multiple: true },
  output: { type: 'string', short: 'o' },
  append: { type: 'boolean' },
  'out-dir': { type: 'string' },
  'in-place': { type: 'boolean' },
  lang: { type: 'string' },
  dialect: { type: 'string' },
  unset: { type: 'string' },
  forms: { type: 'string' },
  only: { type: 'string', multiple: true },
  tilde: { type: 'boolean' },
  list: { type: 'boolean' },
  check: { type: 'boolean' },
  parse: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
} as const

type Flag = keyof typeof FLAGS

/** Flags whose value may be left out, which `parseArgs` has no notion of. */
const OPTIONAL_VALUES: Partial<Record<Flag, string[]>> = {
  'env-vars': ['true', 'false'],
  list: ['table', 'json', 'env'],
}

const CONFLICTS: Flag[][] = [
  ['output', 'out-dir', 'in-place'],
  ['list', 'check', 'parse'],
  ['list', 'in-place', 'parse'],
  ['list', 'out-dir', 'parse'],
]

function readFlags(args: string[]): { given: Map<Flag, string[]>; positional: string[] } {
  const end = args.includes('--') ? args.indexOf('--') : args.length
  const spelled = args.map((arg, index) => (index < end ? arg.replace(/^-e=/, '--env-vars=') : arg))
  const { tokens, positionals } = parseArgs({ args: spelled, options: FLAGS, strict: false, tokens: true })
  const given = new Map<Flag, string[]>()
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    const { rawName, value, inlineValue } = token
    if (!Object.hasOwn(FLAGS, token.name)) throw new UsageError(`unknown flag ${rawName}`)
    const flag = token.name as Flag
    const choices = OPTIONAL_VALUES[flag]
    const next = spelled[token.index + 1] ?? ''
    // It would be taken for a positional value, and turn the environment off.
    if (flag === 'list' && value === undefined && choices?.includes(next)) throw new UsageError(`write --list=${next}`)
    if (FLAGS[flag].type === 'string') {
      if (value === '-') throw new UsageError(`${rawName} needs a name; leave the flag out to use the standard stream`)
      if (!value || (!inlineValue && /^-./.test(value))) throw new UsageError(`${rawName} needs a value`)
    } else if (value !== undefined && !choices?.includes(value)) {
      throw new UsageError(`${rawName} takes ${choices ? `one of ${choices.join(', ')}` : 'no value'}`)
    }
    given.set(flag, [...(given.get(flag) ?? []), value ?? choices?.[0] ?? ''])
  }
  return { given, positional: positionals }
}

function checked<Value>(flag: Flag, value: unknown, rule: Rule): Value | undefined {
  if (value !== undefined && !rule.accepts(value)) {
    throw new UsageError(`--${flag} must be ${rule.expected.replace('an array', 'a list')}`)
  }
  return value as Value | undefined
}

function toVariable(assignment: string): [string, string] {
  const cut = assignment.indexOf('=')
  if (cut < 1) throw new UsageError('--var needs NAME=value')
  return [assignment.slice(0, cut), assignment.slice(cut + 1)]
}

export function parseCall(args: string[]): Call {
  const { given, positional } = readFlags(args)
  const last = (flag: Flag): string | undefined => given.get(flag)?.at(-1)
  const items = (flag: Flag): string[] | undefined =>
    given.get(flag)?.flatMap((list) => list.split(',').map((item) => item.trim()))
  for (const group of CONFLICTS) {
    const [first, second] = group.filter((flag) => given.has(flag))
    if (second) throw new UsageError(`--${first} and --${second} cannot be used together`)
  }
  const unset = last('unset') ?? (given.has('no-unset') ? 'error' : undefined)
  const lang = last('lang') ?? (given.has('dialect') ? 'none' : undefined)
  if (given.has('no-unset') && unset !== 'error') throw new UsageError('--no-unset and --unset contradict each other')
  if (given.has('dialect') && lang !== 'none') throw new UsageError('--dialect and --lang cannot be used together')
  if (given.has('append') && !given.has('output')) throw new UsageError('--append needs --output')
  for (const flag of ['out-dir', 'in-place'] as const) {
    if (given.has(flag) && !given.has('input')) throw new UsageError(`--${flag} needs --input`)
  }

  const hasOwnVariables = given.has('var') || given.has('var-file') || positional.length > 0
  return {
    help: given.has('help'),
    version: given.has('version'),
    vars: new Map(given.get('var')?.map(toVariable)),
    varFiles: given.get('var-file') ?? [],
    usesEnvironment: given.has('env-vars') ? last('env-vars') === 'true' : !hasOwnVariables,
    inputs: given.get('input') ?? [],
    output: last('output'),
    append: given.has('append') || last('dialect') === 'xpanda',
    outDir: last('out-dir'),
    inPlace: given.has('in-place'),
    lang,
    tilde: given.has('tilde'),
    options: {
      positional,
      only: items('only'),
      unset: checked('unset', unset, EXPAND_RULES.unset),
      forms: checked('forms', items('forms'), EXPAND_RULES.forms),
      dialect: checked('dialect', last('dialect'), EXPAND_RULES.dialect),
    },
    list: last('list') as ListFormat | undefined,
    check: given.has('check'),
    parse: last('parse'),
  }
}
