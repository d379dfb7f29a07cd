import { EXPAND_RULES, type ExpandOptions, type Rule } from '@envbake/core'
import { UsageError } from './failure.ts'
import type { Flag } from './flags.ts'
import { findShellFormat, namesInFormat, namesOfOnly } from './names.ts'
import { readFlags } from './read-flags.ts'

export type ListFormat = 'table' | 'json' | 'env'

export interface Call {
  help: 'short' | 'full' | undefined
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
  /** GNU envsubst's argument, which names the variables to replace. */
  shellFormat: string | undefined
  /** Print the names in it, and read no input. */
  variables: boolean
  init: boolean
  validate: boolean
  /** The config to use: its path, or '' for the one in the working directory. */
  config: string | undefined
  mode: string | undefined
}

function checked<Value>(flag: Flag, value: unknown, rule: Rule): Value | undefined {
  if (value !== undefined && !rule.accepts(value))
    throw new UsageError(`--${flag} must be ${rule.expected.replace('an array', 'a list')}`)
  return value as Value | undefined
}

function toVariable(assignment: string): [string, string] {
  const cut = assignment.indexOf('=')
  if (cut < 1) throw new UsageError('--var needs NAME=value')
  return [assignment.slice(0, cut), assignment.slice(cut + 1)]
}

export function parseCall(args: string[]): Call {
  const { given, positional: rest } = readFlags(args)
  const last = (flag: Flag): string | undefined => given.get(flag)?.at(-1)
  const items = (flag: Flag): string[] | undefined =>
    given.get(flag)?.flatMap((list) => list.split(',').map((item) => item.trim()))
  const unset = last('unset') ?? (given.has('no-unset') ? 'error' : undefined)
  const lang = last('lang') ?? (given.has('dialect') ? 'none' : undefined)
  if (given.has('no-unset') && unset !== 'error') throw new UsageError('--no-unset and --unset contradict each other')
  if (given.has('dialect') && lang !== 'none') throw new UsageError('--dialect and --lang cannot be used together')
  if (given.has('append') && !given.has('output')) throw new UsageError('--append needs --output')
  for (const flag of ['out-dir', 'in-place'] as const) {
    if (given.has(flag) && !given.has('input')) throw new UsageError(`--${flag} needs --input`)
  }

  const dialect = checked<ExpandOptions['dialect']>('dialect', last('dialect'), EXPAND_RULES.dialect)
  const shellFormat = dialect === 'envsubst' || given.has('variables') ? findShellFormat(rest) : undefined
  if (given.has('variables') && shellFormat === undefined)
    throw new UsageError("--variables needs one argument, as in '$PORT $HOST'")
  const positional = shellFormat === undefined ? rest : []
  const lists = given.get('only')
  const listed = lists && namesOfOnly(lists, { dialect, positional })
  const config = last('config') ?? (given.has('validate') ? '' : undefined)
  if (given.has('mode') && config === undefined) throw new UsageError('--mode needs --validate or --config')
  if (rest.length > 0 && (given.has('init') || given.has('validate')))
    throw new UsageError(given.has('init') ? '--init takes its files with -i' : '--validate takes no argument')
  const hasOwnVariables = given.has('var-file') || (config === undefined && (given.has('var') || positional.length > 0))
  return {
    help: given.has('help') ? (last('help') === '-h' ? 'short' : 'full') : undefined,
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
      only: shellFormat === undefined ? listed : [...namesInFormat(shellFormat), ...(listed ?? [])],
      unset: checked('unset', unset, EXPAND_RULES.unset),
      forms: checked('forms', items('forms'), EXPAND_RULES.forms),
      dialect,
    },
    list: last('list') as ListFormat | undefined,
    check: given.has('check'),
    parse: last('parse'),
    shellFormat,
    variables: given.has('variables'),
    init: given.has('init'),
    validate: given.has('validate'),
    config,
    mode: last('mode'),
  }
}
