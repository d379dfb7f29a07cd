import { describeRule, ExpandError, nameMatcher, type Problem } from '@envbake/core'
import { explainUnread, FILLER, type Plan, unreadNames } from '../description.ts'
import { Failure, tryTo } from '../failure.ts'
import type { BuildFolder } from '../folder.ts'
import { exitWith, ownFolder, printError } from '../host/program.ts'
import { isMap, originalOf } from '../site.ts'
import { checkSite } from './check.ts'
import { readFlags, wrongCall } from './flags.ts'
import { Given } from './given.ts'
import { makeSite, type NewFile } from './new-site.ts'
import { STATIC_SITE, type Target } from './target.ts'
import { checkValues, namedVariables, type Outcome, outcomeOf } from './values.ts'

const USAGE = `Usage: node ${FILLER} --out-dir DIR [-f FILE]... [-v NAME=VALUE]...
   or: njs -n QuickJS -m ${FILLER} --out-dir DIR ...

Copies the build that this file lies in, with its deploy-time variables filled in.

  -o, --out-dir DIR     where the site goes; files are replaced, and older ones stay
  -f, --var-file FILE   a .env file, which wins over the environment
  -v, --var NAME=VALUE  a value, which wins over the files
      --unset empty     treat each missing variable as optional
      --record FILE     write each value and its source as JSON
      --check           check the values and the filled site, and write nothing
      --list            list the variables, and where they are used
  -h, --help`

const MOST_ERRORS = 20

function list({ variables, descriptions }: Plan): string {
  const entries = variables.map(({ name, rule }) => {
    const need = rule?.default !== undefined ? `default ${rule.default}` : rule?.optional ? 'optional' : 'required'
    const declared = rule ? `: ${describeRule(rule)}, ${need}${rule.description ? `; ${rule.description}` : ''}` : ''
    const uses = descriptions.filter(({ names }) => names.includes(name))
    const lines = uses.map(
      ({ file, line, column, text }) => `  ${line ? `${file}:${line}:${column}` : file}  ${text.replace(/\s+/g, ' ')}`,
    )
    return [name + declared, ...new Set(lines)].join('\n')
  })
  return entries.join('\n')
}

const SOURCES: Record<string, string> = {
  environment: 'from the environment',
  default: 'from its default',
  unset: 'left unset',
}

/** What an operator must know of a fill. It shows no value. */
function account(outcomes: Map<string, Outcome>, plan: Plan, build: BuildFolder, files: NewFile[]): string[] {
  const isUsed = nameMatcher(plan.descriptions.flatMap(({ names }) => names))
  const lines = [...outcomes].map(
    ([name, { source }]) =>
      `${name}: ${SOURCES[source] ?? `from ${source}`}${isUsed(name) ? '' : '; nothing reads it'}`,
  )
  const kept = files.flatMap(({ name, from, content }) =>
    content && name === from && !originalOf(name) && !isMap(name) ? name : [],
  )
  if (kept.length > 0) lines.push(`changed under the same name, so keep out of long caches: ${kept.sort().join(', ')}`)
  if (build.serverCode.length > 0) lines.push(`left out, as a server's code: ${build.serverCode.join(', ')}`)
  return lines
}

function refuse(lines: string[]): Failure {
  printError([...new Set(lines)].join('\n'))
  return new Failure('nothing was written')
}

async function run(plan: Plan, path: string, target: Target): Promise<string> {
  const flags = readFlags(process.argv.slice(2))
  const outDir = flags['out-dir']?.at(-1)
  if (flags.help) return USAGE
  if (flags.list) return list(plan)
  if (!outDir && !flags.check) throw wrongCall('say where the site goes with --out-dir DIR')
  const [record, unset = 'error'] = [flags.record?.at(-1), flags.unset?.at(-1)]
  if (unset !== 'error' && unset !== 'empty') throw wrongCall('--unset takes empty or error')
  const given = new Given(plan, flags.var ?? [], flags['var-file'] ?? [])
  const build = target.open(path, plan)
  if (outDir) tryTo(`write to ${outDir}`, () => target.check(build, outDir, record))
  const unread = unreadNames(plan)
  if (unread.length > 0) throw refuse(unread.map((name) => `${explainUnread(name)}, and build again`))

  const problems: Problem[] = []
  const values = checkValues(plan, given, unset === 'empty', problems)
  const files = await makeSite(build, plan, values, problems)

  const errors = await checkSite(build, files, plan)
  if (errors.length > 0) {
    const more = errors.length > MOST_ERRORS ? [`and ${errors.length - MOST_ERRORS} more`] : []
    const lines = [...errors.slice(0, MOST_ERRORS), ...more].map((line) => `  ${line}`)
    throw refuse(['envbake-fill: the filled site would be broken:', ...lines])
  }

  const outcomes = new Map(namedVariables(plan, given).map((each) => [each.name, outcomeOf(each, plan, given, values)]))
  const served = files.filter(({ name }) => target.isServed(name))
  const lines = account(outcomes, plan, build, served)
  if (flags.check || !outDir) return [...lines, 'envbake-fill: the site can be filled'].join('\n')
  const json = JSON.stringify({ build: plan.build, variables: Object.fromEntries(outcomes) }, null, 2)
  const recordFile = record ? { path: record, content: Buffer.from(`${json}\n`) } : undefined
  return [...lines, `envbake-fill: ${target.write({ build, plan, files, values }, outDir, recordFile)}`].join('\n')
}

/** The filler's last line calls this, with the plan of its build. */
export async function fillFromCommandLine(plan: Plan, target = STATIC_SITE): Promise<void> {
  try {
    console.log(await run(plan, ownFolder(), target))
  } catch (error) {
    const failure = error instanceof ExpandError ? refuse([error.message]) : error
    if (!(failure instanceof Failure)) throw error
    exitWith(failure.status, `envbake-fill: ${failure.message}`)
  }
}
