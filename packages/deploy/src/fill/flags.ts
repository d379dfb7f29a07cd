// Read by hand, since njs has no `parseArgs`.
import { Failure } from '../failure.ts'

const TAKES_VALUE = {
  'out-dir': true,
  'var-file': true,
  var: true,
  unset: true,
  record: true,
  check: false,
  list: false,
  help: false,
}
const SHORT: Record<string, string> = { o: 'out-dir', f: 'var-file', v: 'var', h: 'help' }

type Flag = keyof typeof TAKES_VALUE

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
    const [flag, written] = long ? [long, `--${long}`] : [SHORT[short] ?? '', `-${short}`]
    if (!Object.hasOwn(TAKES_VALUE, flag)) throw wrongCall(`Unknown option '${written}'`)
    const takesValue = TAKES_VALUE[flag as Flag]
    const value = joined ?? attached ?? (takesValue && !/^-./.test(rest[0] ?? '') ? rest.shift() : undefined)
    if (takesValue !== (value !== undefined)) throw wrongCall(`${written} takes ${takesValue ? 'a' : 'no'} value`)
    flags[flag as Flag] = [...(flags[flag as Flag] ?? []), value ?? '']
  }
  return flags
}
