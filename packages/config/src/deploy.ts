import { listedNames } from '@envbake/bake'
import { nameMatcher, type Problem, problemOf } from '@envbake/core'
import { declarationsOf } from '@envbake/variables'
import type { Options } from './options.ts'

/** From the option and the declarations. A start such as `VITE_*` stays, beside the declared names that have it. */
export function deployNames(options: Options): string[] {
  const { deploy = [] } = options
  const variables = declarationsOf(options) ?? {}
  if (deploy === false) return []
  const isInOption = nameMatcher(deploy)
  return [
    ...new Set([...deploy, ...Object.keys(variables).filter((name) => variables[name]?.deploy || isInOption(name))]),
  ]
}

/** What a list in `deploy` cannot mean. The declarations' own `deploy` is checked with them. */
export function deployFaults(options: Options, file: string | undefined): Problem[] {
  const variables = declarationsOf(options)
  const only = listedNames(options)
  return deployNames(options).flatMap((name) => {
    if (name.endsWith('*')) return []
    const declaration = variables && Object.hasOwn(variables, name) ? variables[name] : undefined
    const reasons = [
      variables && !declaration && 'is not declared; add it to "variables"',
      declaration?.secret && 'is declared secret, and what is filled in at deployment is public',
      declaration?.schema &&
        'has a schema, which cannot be checked at deployment; use type, values, pattern, min and max',
      only && !nameMatcher(only)(name) && 'is not in "only"; add it there',
    ]
    const reason = reasons.find((each) => typeof each === 'string')
    return reason ? problemOf('cannot-wait', `${name} is in "deploy", but ${reason}`, { variable: name, file }) : []
  })
}
