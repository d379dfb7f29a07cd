import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { type Definition, Definitions, readEnvFile } from '@envbake/bake'
import { describeProblem, describeRule, ExpandError, type Problem } from '@envbake/core'
import { FILLER, type Plan } from '../gap.ts'
import { checkValues, findSecrets, type Given } from './evaluate.ts'
import { attempt, Failure } from './failure.ts'
import { loadBuild } from './load.ts'
import { Rewriter } from './rewrite.ts'
import { checkOutDir, writeSite } from './write.ts'

const USAGE = `Usage: node ${FILLER} --out-dir DIR [-f FILE]... [-v NAME=VALUE]...

Copies the build that this file lies in, with its open variables filled in.

  -o, --out-dir DIR     where the site goes; files are replaced, and none is deleted
  -f, --var-file FILE   a .env file, which wins over the environment
  -v, --var NAME=VALUE  a value, which wins over the files
      --check           check the values, and write nothing
      --list            list the open variables, and where they are used
  -h, --help`

const FLAGS = {
  'out-dir': { type: 'string', short: 'o' },
  'var-file': { type: 'string', short: 'f', multiple: true },
  var: { type: 'string', short: 'v', multiple: true },
  check: { type: 'boolean' },
  list: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

function readFlags(): ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'] {
  try {
    return parseArgs({ options: FLAGS }).values
  } catch (error) {
    // Node would quote a stray argument, which may be a value.
    const { code, message } = error as NodeJS.ErrnoException
    const isStray = code === 'ERR_PARSE_ARGS_UNEXPECTED_POSITIONAL'
    throw new Failure(`${isStray ? 'an argument belongs to no flag' : message.replace(/\.\s.*/s, '')}; see --help`, 2)
  }
}

function readValues(plan: Plan, pairs: string[], files: string[]): Given {
  const given = new Map(
    pairs.map((pair) => {
      const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(pair) ?? []
      if (name === undefined) throw new Failure('--var takes NAME=VALUE', 2)
      if (files.length === 0 && !plan.variables.some((variable) => variable.name === name))
        console.error(`envbake-fill: warning: ${name} is not open in this build; see --list`)
      return [name, value]
    }),
  )
  // The environment goes in as the earliest definitions, so that a file can refer to it and override it.
  const inherited = Object.entries(process.env).map(
    ([name, text = '']): Definition => ({ name, text, literal: true, file: '', line: 1, column: 1 }),
  )
  const defined = files.flatMap((file) => attempt(`read ${file}`, () => readEnvFile(file)))
  const definitions = new Definitions([...inherited, ...defined], (name) => given.get(name))
  const warned = new Set<Problem>()
  const value: Given['value'] = (name) => {
    const found = given.has(name) ? undefined : definitions.get(name)
    for (const warning of found?.warnings ?? []) {
      if (!warned.has(warning)) console.error(`envbake-fill: warning: ${describeProblem(warning)}`)
      warned.add(warning)
    }
    return given.get(name) ?? found?.value
  }
  const peek: Given['peek'] = (name) => {
    try {
      return given.has(name) ? { value: given.get(name) ?? '' } : definitions.get(name)
    } catch (error) {
      if (error instanceof ExpandError) return undefined
      throw error
    }
  }
  return { value, peek }
}

function list({ variables, gaps }: Plan): string {
  const entries = variables.map(({ name, rule }) => {
    const need = rule?.default !== undefined ? `default ${rule.default}` : rule?.optional ? 'optional' : 'required'
    const declared = rule ? `: ${describeRule(rule)}, ${need}${rule.description ? `; ${rule.description}` : ''}` : ''
    const uses = gaps.filter(({ names }) => names.includes(name))
    const lines = uses.map(
      ({ file, line, column, text }) => `  ${file}:${line}:${column}  ${text.replace(/\s+/g, ' ')}`,
    )
    return [name + declared, ...new Set(lines)].join('\n')
  })
  return entries.join('\n')
}

function run(plan: Plan, folder: string): string {
  const { 'out-dir': outDir, 'var-file': files = [], var: pairs = [], check, ...flags } = readFlags()
  if (flags.help) return USAGE
  if (flags.list) return list(plan)
  if (outDir) attempt(`write to ${outDir}`, () => checkOutDir(folder, outDir))
  else if (!check) throw new Failure('say where the site goes with --out-dir DIR; see --help', 2)

  const given = readValues(plan, pairs, files)
  const problems = findSecrets(plan, given)
  const values = checkValues(plan, given.value, problems)
  const { names, open } = loadBuild(folder, plan)
  const rewriter = new Rewriter(plan, open, new Set(names), values, problems)
  for (const warning of new Set(rewriter.warnings.map(describeProblem)))
    console.error(`envbake-fill: warning: ${warning}`)
  if (problems.length > 0)
    throw new ExpandError([...new Map(problems.map((each) => [describeProblem(each), each])).values()])

  const variables = plan.variables.map(({ name }) => name).join(', ')
  if (check || !outDir) return `envbake-fill: ${variables} can be filled in`
  writeSite(folder, names, rewriter, outDir)
  return `envbake-fill: filled in ${variables}; ${outDir} has ${names.length} ${names.length === 1 ? 'file' : 'files'} of this build`
}

/** The filler's last line calls this, with the plan of its build. */
export function fillFromCommandLine(plan: Plan): void {
  try {
    console.log(run(plan, dirname(fileURLToPath(import.meta.url))))
  } catch (error) {
    if (error instanceof Failure) console.error(`envbake-fill: ${error.message}`)
    else if (error instanceof ExpandError) console.error(`${error.message}\nenvbake-fill: nothing was written`)
    else throw error
    process.exitCode = error instanceof Failure ? error.status : 1
  }
}
