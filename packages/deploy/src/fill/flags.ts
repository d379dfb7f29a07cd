// Read by hand, since njs has no `parseArgs`.
import { Failure } from '../failure.ts'

const WITH_VALUE = ['out-dir', 'var-file', 'var', 'unset', 'record'] as const
const FLAGS = [...WITH_VALUE, 'check', 'list', 'help'] as const
const SHORT: Record<string, string> = { o: 'out-dir', f: 'var-file', v: 'var', h: 'help' }

type Flag = (typeof FLAGS)[number]

export function wrongCall(message: string): Failure {
  return new Failure(`${message}; see --help`, 2)
}

/** The values of each flag that was given, in their order. No message quotes one, since it may be private. */
export function readFlags(args: readonly string[]): Partial<Record<Flag, string[]>> {
  const flags: Partial<Record<Flag, string[]>> = {}
  const rest = args.at(-1) === '--' ? args.slice(0, -1) : [...args]
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, long, joined, short = '', attached] = /^(?:--([^=]+)(?:=(.*))?|-([^-])(.+)?)$/s.exec(word) ?? []
    if (!long && !short) throw wrongCall('an argument belongs to no flag')
    const [name, written] = long ? [long, `--${long}`] : [SHORT[short], `-${short}`]
    const flag = FLAGS.find((each) => each === name)
    if (!flag) throw wrongCall(`Unknown option '${written}'`)
    const takesValue = WITH_VALUE.some((each) => each === flag)
    const value = joined ?? attached ?? (takesValue && !/^-./.test(rest[0] ?? '') ? rest.shift() : undefined)
    if (takesValue !== (value !== undefined)) throw wrongCall(`${written} takes ${takesValue ? 'a' : 'no'} value`)
    flags[flag] = [...(flags[flag] ?? []), value ?? '']
  }
  return flags
}
