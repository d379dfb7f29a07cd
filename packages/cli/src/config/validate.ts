import { resolve } from 'node:path'
import { type Declaration, type Declared, peek, type Source } from '@envbake/bake'
import { deployFaults, deployNames, writeTypes } from '@envbake/config'
import { ExpandError, type Problem } from '@envbake/core'
import { FileError } from '../failure.ts'
import { inColumns } from '../list.ts'
import { warn } from '../messages.ts'
import { writeStdout } from '../streams.ts'
import { type ConfiguredProject, withShortPath } from './project.ts'

export function declaredOf({ source }: ConfiguredProject): Declared {
  if (!source.declared) throw new FileError('the config declares no variables; list them under "variables"')
  return source.declared
}

/** `--validate`: a table of the declared variables without their values, then every problem. */
export function validate(project: ConfiguredProject): void {
  const { declarations, faults, undeclared } = declaredOf(project)
  for (const warning of writeTypes(project.configured, resolve('.'))) warn(withShortPath(warning))
  const { options, file } = project.configured
  const open = deployNames(options)
  const problems = new Set<Problem>([...faults, ...deployFaults(options, file)])
  const rows = [...declarations].map(([name, declaration]) => {
    const given = peek(undeclared, name)
    for (const warning of given?.warnings ?? []) warn(withShortPath(warning))
    const fault = faults.find(({ variable }) => variable === name)
    const waits = open.includes(name) && !given?.value
    if (fault && waits) problems.delete(fault)
    const state = waits ? 'at deployment' : fault ? (fault.code === 'required' ? 'missing' : 'invalid') : 'ok'
    const kind =
      (declaration.schema ? 'schema' : (declaration.type ?? 'string')) + (declaration.secret ? ', secret' : '')
    return [name, kind, state, originOf(name, declaration, undeclared)]
  })
  writeStdout(Buffer.from(inColumns([['NAME', 'TYPE', 'STATE', 'FROM'], ...rows])))
  if (problems.size > 0) throw new ExpandError([...problems].map(withShortPath))
}

function originOf(name: string, declaration: Declaration, source: Source): string {
  if (peek(source, name)?.value) return source.originOf?.(name)?.label ?? ''
  return declaration.default === undefined ? '' : 'its default'
}
