import type { Deferral } from '@envbake/bake'
import { deployNames, type Options } from '@envbake/config'
import { declarationsOf, ruleOf } from '@envbake/variables'
import type { DeployVariable } from './description.ts'
import { createDeferral } from './mark/deferral.ts'

/** A build's deploy-time variables. */
export interface Deployment {
  deferral: Deferral
  variables: DeployVariable[]
  /** The names whose values no deploy-time variable may bring into the site. */
  secrets: string[]
}

export function deploymentOf(all: readonly Options[], root: string): Deployment | undefined {
  const names = new Set(all.flatMap(deployNames))
  if (names.size === 0) return undefined
  const declared = all.flatMap((options) => Object.entries(declarationsOf(options) ?? {}))
  const variables = [...names].sort().map((name): DeployVariable => {
    const [, declaration] = declared.find(([other]) => other === name) ?? []
    return { name, rule: declaration && ruleOf(declaration), isPublic: declaration?.secret === false || undefined }
  })
  const secrets = declared.flatMap(([name, { secret }]) => (secret ? name : []))
  return { variables, secrets, deferral: createDeferral(names, root) }
}
