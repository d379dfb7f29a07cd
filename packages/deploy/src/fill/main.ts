import { describeProblem, describeRule, ExpandError } from '@envbake/core'
import { FILLER, type Plan } from '../description.ts'
import { attempt, Failure } from '../failure.ts'
import { BuildFolder } from '../folder.ts'
import { commandLine, exitWith, ownFolder, print, printError } from '../host/program.ts'
import { checkSite } from './check.ts'
import { checkValues, findSecrets } from './evaluate.ts'
import { readFlags } from './flags.ts'
import { readGiven } from './given.ts'
import { makeSite, type Report } from './new-site.ts'
import { checkOutDir, writeSite } from './write.ts'

const USAGE = `Usage: node ${FILLER} --out-dir DIR [-f FILE]... [-v NAME=VALUE]...
   or: njs -n QuickJS -m ${FILLER} --out-dir DIR ...

Copies the build that this file lies in, with its deploy-time variables filled in.

  -o, --out-dir DIR     where the site goes; files are replaced, and older ones stay
  -f, --var-file FILE   a .env file, which wins over the environment
  -v, --var NAME=VALUE  a value, which wins over the files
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

function newReport(): Report {
  const printed = new Set<string>()
  const warn = (message: string): void => {
    if (!printed.has(message)) printError(`envbake-fill: warning: ${message}`)
    printed.add(message)
  }
  return { problems: [], warnings: [], warn }
}

function refuse(lines: string[]): Failure {
  printError([...new Set(lines)].join('\n'))
  return new Failure('nothing was written')
}

async function run(plan: Plan, path: string): Promise<string> {
  const flags = readFlags(commandLine())
  const outDir = flags['out-dir']?.at(-1)
  if (flags.help) return USAGE
  if (flags.list) return list(plan)
  if (outDir) attempt(`write to ${outDir}`, () => checkOutDir(path, outDir))
  else if (!flags.check) throw new Failure('say where the site goes with --out-dir DIR; see --help', 2)

  const report = newReport()
  const given = readGiven(plan, flags.var ?? [], flags['var-file'] ?? [], report.warn)
  report.problems.push(...findSecrets(plan, given))
  const values = checkValues(plan, given, report.problems)
  const build = new BuildFolder(path)
  const files = await makeSite(build, plan, values, report)
  for (const warning of report.warnings) report.warn(describeProblem(warning))
  if (!files) throw new ExpandError([...new Map(report.problems.map((each) => [describeProblem(each), each])).values()])

  const { errors, warnings } = await checkSite(build, files)
  warnings.forEach(report.warn)
  if (errors.length > 0) {
    const more = errors.length > MOST_ERRORS ? [`and ${errors.length - MOST_ERRORS} more`] : []
    const lines = [...errors.slice(0, MOST_ERRORS), ...more].map((line) => `  ${line}`)
    throw refuse(['envbake-fill: the filled site would be broken:', ...lines])
  }

  const variables = plan.variables.map(({ name }) => name).join(', ')
  if (flags.check || !outDir) return `envbake-fill: ${variables} can be filled in`
  writeSite(build, files, outDir)
  const { length } = files
  return `envbake-fill: filled in ${variables}; ${outDir} has ${length} ${length === 1 ? 'file' : 'files'} of this build`
}

/** The filler's last line calls this, with the plan of its build. */
export async function fillFromCommandLine(plan: Plan): Promise<void> {
  try {
    print(await run(plan, ownFolder()))
  } catch (error) {
    const failure = error instanceof ExpandError ? refuse([error.message]) : error
    if (!(failure instanceof Failure)) throw error
    exitWith(failure.status, `envbake-fill: ${failure.message}`)
  }
}
