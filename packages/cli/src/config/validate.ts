import { relative, resolve } from 'node:path'
import { deployFaults, deployNames, turborepoHint, writeTypes } from '@envbake/config'
import { describeProblem, ExpandError, nameMatcher, type Problem } from '@envbake/core'
import { type Declared, declare, peek } from '@envbake/variables'
import { FileError } from '../failure.ts'
import { inColumns } from '../list.ts'
import { say } from '../messages.ts'
import { print } from '../streams.ts'
import { type ConfiguredProject, withShortPath } from './project.ts'

/** The names of a plain list are optional texts. A start such as `APP_*` stands for those that are set. */
export function declaredOf({ source, configured }: ConfiguredProject): Declared {
  const { variables } = configured.options
  const listed: string[] | undefined = Array.isArray(variables) ? variables : undefined
  const names = listed && [...listed.filter((name) => !name.endsWith('*')), ...source.names.filter(nameMatcher(listed))]
  const optional = names && Object.fromEntries(names.map((name) => [name, { optional: true }]))
  const { declared } = optional ? declare(source, optional) : source
  if (!declared) throw new FileError('the config has no "variables"; list the names there')
  return declared
}

/** `--validate`: a table of the declared variables without their values, the files that were read, then every problem. */
export function validate(project: ConfiguredProject, varFiles: readonly string[]): void {
  const { declarations, faults, undeclared } = declaredOf(project)
  for (const warning of writeTypes(project.configured, resolve('.')))
    say('warning', describeProblem(withShortPath(warning)))
  const { options, file } = project.configured
  const deployTime = deployNames(options)
  const problems = new Set<Problem>([...faults, ...deployFaults(options, file)])
  const rows = [...declarations].map(([name, declaration]) => {
    const given = peek(undeclared, name)
    const fault = faults.find(({ variable }) => variable === name)
    const waits = deployTime.includes(name) && !given?.value
    if (fault && waits) problems.delete(fault)
    const state = waits ? 'at deployment' : fault ? (fault.code === 'required' ? 'missing' : 'invalid') : 'ok'
    const kind =
      (declaration.schema ? 'schema' : (declaration.type ?? 'string')) + (declaration.secret ? ', secret' : '')
    return [name, kind, state, project.source.originOf?.(name)?.label ?? '']
  })
  print(`${inColumns([['NAME', 'TYPE', 'STATE', 'FROM'], ...rows])}\n${describeFiles(project, varFiles)}\n`)
  if (problems.size > 0) throw new ExpandError([...problems].map(withShortPath))
  const lacksValue = (name: string): boolean => !deployTime.includes(name) && !peek(undeclared, name)?.value
  const hint = [...declarations.keys()].some(lacksValue) && turborepoHint()
  if (hint) print(`${hint}\n`)
}

function describeFiles({ configured, source, mode }: ConfiguredProject, varFiles: readonly string[]): string {
  const envFiles = [...(source.files ?? []), ...varFiles]
  const names = [configured.file ?? [], envFiles].flat().map((file) => relative('.', file))
  return `Read for the mode ${mode}: ${names.join(', ')}${envFiles.length > 0 ? '' : ' and no .env file'}`
}
