import { type Deferral, ruleOf } from '@envbake/bake'
import { NOWHERE, type Problem, type ValueRule } from '@envbake/core'
import { createDeferral } from '@envbake/deploy'
import type { Options } from '../options.ts'

export const FILLER = 'envbake-fill.mjs'
/** How the marker of every open placeholder starts. */
export const MARKER: RegExp = /envbake07b22/

/** The variables that a build leaves open. */
export interface Deployment {
  deferral: Deferral
  variables: { name: string; rule?: ValueRule | undefined }[]
}

/** From the option and the declarations. */
export function deployNames({ deploy = [], variables = {} }: Options): string[] {
  if (deploy === false) return []
  return [...new Set([...deploy, ...Object.keys(variables).filter((name) => variables[name]?.deploy)])]
}

export function deploymentOf(all: readonly Options[], root: string): Deployment | undefined {
  const names = new Set(all.flatMap(deployNames))
  if (names.size === 0) return undefined
  const variables = [...names].sort().map((name) => {
    const declaration = all
      .map(({ variables = {} }) => (Object.hasOwn(variables, name) ? variables[name] : undefined))
      .find(Boolean)
    return { name, rule: declaration && ruleOf(declaration) }
  })
  return { variables, deferral: createDeferral(names, root) }
}

/** What a list in `deploy` cannot mean. The declarations' own `deploy` is checked with them. */
export function deployFaults(options: Options, file: string | undefined): Problem[] {
  const { variables, only } = options
  return deployNames(options).flatMap((name) => {
    const declaration = variables && Object.hasOwn(variables, name) ? variables[name] : undefined
    const reasons = [
      variables && !declaration && 'is not declared; add it to "variables"',
      declaration?.secret && 'is declared secret, and what is filled in at deployment is public',
      declaration?.schema &&
        'has a schema, which cannot be checked at deployment; use type, values, pattern, min and max',
      only && !only.includes(name) && 'is not in "only"; add it there',
    ]
    const reason = reasons.find((each) => typeof each === 'string')
    return reason
      ? { code: 'cannot-wait', message: `${name} is in "deploy", but ${reason}`, variable: name, file, ...NOWHERE }
      : []
  })
}
