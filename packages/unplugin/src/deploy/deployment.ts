import type { Deferral } from '@envbake/bake'
import { deployNames } from '@envbake/config'
import type { ValueRule } from '@envbake/core'
import { createDeferral } from '@envbake/deploy'
import { declarationsOf, ruleOf } from '@envbake/variables'
import type { Options } from '../options.ts'

export const FILLER = 'envbake-fill.mjs'
/** How the marker of every deploy-time placeholder starts. */
export const MARKER: RegExp = /envbake07b22/

/** A build's deploy-time variables. */
export interface Deployment {
  deferral: Deferral
  variables: { name: string; rule?: ValueRule | undefined }[]
  /** The names whose values no deploy-time variable may bring into the site. */
  secrets: string[]
}

export function deploymentOf(all: readonly Options[], root: string): Deployment | undefined {
  const names = new Set(all.flatMap(deployNames))
  if (names.size === 0) return undefined
  const declared = all.map((options) => declarationsOf(options) ?? {})
  const variables = [...names].sort().map((name) => {
    const declaration = declared
      .map((variables) => (Object.hasOwn(variables, name) ? variables[name] : undefined))
      .find(Boolean)
    return { name, rule: declaration && ruleOf(declaration) }
  })
  const secrets = declared.flatMap((variables) => Object.keys(variables).filter((name) => variables[name]?.secret))
  return { variables, secrets, deferral: createDeferral(names, root) }
}
