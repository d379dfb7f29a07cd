import { Definitions, definitionsOfEnvironment, parseEnvFile } from '@envbake/variables'
import type { Plan } from '../description.ts'
import { attempt, Failure } from '../failure.ts'
import { decode } from '../folder.ts'
import { readFile } from '../host/files.ts'
import { environment } from '../host/program.ts'
import type { Given } from './evaluate.ts'

/** The values of `--var`, which win over those of the files, which win over the environment. */
export function readGiven(plan: Plan, pairs: string[], files: string[], warn: (message: string) => void): Given {
  const given = new Map(
    pairs.map((pair) => {
      const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(pair) ?? []
      if (name === undefined) throw new Failure('--var takes NAME=VALUE', 2)
      if (files.length === 0 && !plan.variables.some((variable) => variable.name === name))
        warn(`${name} is no deploy-time variable of this build; see --list`)
      return [name, value]
    }),
  )
  const defined = files.flatMap((file) => {
    const bytes = attempt(`read ${file}`, () => readFile(file))
    return parseEnvFile(decode(bytes).text, file)
  })
  // The environment goes in as the earliest definitions, so that a file can refer to it and override it.
  const inherited = definitionsOfEnvironment(Object.entries(environment()))
  const definitions = new Definitions([...inherited, ...defined], (name) => given.get(name))
  return {
    value: (name) => given.get(name) ?? definitions.get(name)?.value,
    peek: (name) => (given.has(name) ? { value: given.get(name) ?? '' } : definitions.get(name, true)),
    isFromEnvironment: (name) => !given.has(name) && !defined.some((definition) => definition.name === name),
  }
}
