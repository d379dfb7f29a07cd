import { parseArgs } from 'node:util'
import { UsageError } from './failure.ts'
import { CONFLICTS, FLAGS, type Flag, type FlagRow } from './flags.ts'

export interface Arguments {
  /** The values of each flag, in order. A switch has its own spelling for a value, and a missing optional one is ''. */
  given: Map<Flag, string[]>
  positional: string[]
}

/** `parseArgs` has no notion of an optional value, but lets a switch have one after a `=`. */
const OPTIONS = Object.fromEntries(
  Object.entries<FlagRow>(FLAGS).map(([name, { short, value, optional }]) => [
    name,
    { type: value && !optional ? 'string' : 'boolean', ...(short && { short }) } as const,
  ]),
)

/** Gives other tools' spellings ours. In GNU envsubst `-v` is `--variables`, which never takes an assignment. */
function respell(args: string[]): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length
  const isGnu = /\0--dialect[\0=]envsubst\0/.test(`\0${args.slice(0, end).join('\0')}\0`)
  return args.map((arg, index) => {
    if (index >= end) return arg
    if (isGnu && arg === '-v' && !/^[^$=-][^$=]*=/.test(args[index + 1] ?? '')) return '--variables'
    return arg.replace(/^-e=/, '--env-vars=')
  })
}

export function readFlags(args: string[]): Arguments {
  const spelled = respell(args)
  const { tokens, positionals } = parseArgs({ args: spelled, options: OPTIONS, strict: false, tokens: true })
  const given = new Map<Flag, string[]>()
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    const { rawName, value, inlineValue } = token
    if (!Object.hasOwn(FLAGS, token.name)) throw new UsageError(`unknown flag ${rawName}`)
    const flag = token.name as Flag
    const row: FlagRow = FLAGS[flag]
    const next = spelled[token.index + 1] ?? ''
    // It would be taken for a positional value, and turn the environment off.
    if (flag === 'list' && value === undefined && row.choices?.includes(next))
      throw new UsageError(`write --list=${next}`)
    if (flag === 'config' && value === undefined && /^[^-].*\.(?:[cm]?[jt]s|json)$/.test(next))
      throw new UsageError(`write --config=${next}`)
    if (value !== undefined && row.value === undefined) throw new UsageError(`${rawName} takes no value`)
    if (value !== undefined && row.choices && !row.choices.includes(value))
      throw new UsageError(`${rawName} takes one of ${row.choices.join(', ')}`)
    if (row.value && (!row.optional || value !== undefined)) {
      if (value === '-') throw new UsageError(`${rawName} needs a name; leave the flag out to use the standard stream`)
      if (!value || (!inlineValue && /^-./.test(value))) throw new UsageError(`${rawName} needs a value`)
    }
    given.set(flag, [...(given.get(flag) ?? []), value ?? row.choices?.[0] ?? (row.optional ? '' : rawName)])
  }
  for (const group of CONFLICTS) {
    const [first, second] = group.filter((flag) => given.has(flag))
    if (second) throw new UsageError(`--${first} and --${second} cannot be used together`)
  }
  return { given, positional: positionals }
}
