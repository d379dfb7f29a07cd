import type { Deferral } from '@envbake/bake'
import { deployNames, type Options } from '@envbake/config'
import { declarationsOf, ruleOf } from '@envbake/variables'
import type { DeployVariable } from './description.ts'
import { createDeferral } from './mark/deferral.ts'

/** A build's deploy-time variables. */
export interface Deployment {
  /** Names, and starts such as `VITE_*`. */
  names: string[]
  deferral: Deferral
  variables: DeployVariable[]
  /** The names whose values no deploy-time variable may bring into the site. */
  secrets: string[]
  /** A framework's integration marks the reads and writes the filler, which also fills the server's code. */
  fillsServer: boolean
}

export function deploymentOf(all: readonly Options[], root: string, fillsServer = false): Deployment | undefined {
  const names = [...new Set(all.flatMap(deployNames))].sort()
  if (names.length === 0) return undefined
  const declared = all.flatMap((options) => Object.entries(declarationsOf(options) ?? {}))
  const variables = names.map((name): DeployVariable => {
    const [, declaration] = declared.find(([other]) => other === name) ?? []
    return { name, rule: declaration && ruleOf(declaration), isPublic: declaration?.secret === false || undefined }
  })
  const secrets = declared.flatMap(([name, { secret }]) => (secret ? name : []))
  const deferral = createDeferral(names, root)
  const mark: Deferral['mark'] = (file) => deferral.mark({ ...file, forServer: file.forServer && !fillsServer })
  return { names, variables, secrets, fillsServer, deferral: { ...deferral, mark } }
}
