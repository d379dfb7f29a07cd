// What `deploy` asks of Next's config.
import { randomBytes } from 'node:crypto'
import { nameMatcher } from '@envbake/core'
import { globSync } from 'tinyglobby'
import { refuseReads } from '../../../deploy/early-reads.ts'
import { refuseDeployment } from '../../../deploy/finish.ts'
import type { Build, Project } from '../../../pipeline/index.ts'
import type { NextConfig } from '../internals.ts'

/** How the id of a build starts. A fill renews it as it does a hash, so that an open tab of another fill loads anew. */
export const BUILD_HASH: RegExp = /^[\da-f]{16}(?=-envbake)/

const PUBLIC = 'NEXT_PUBLIC_'
const ENV_READS = /\benv\s*(?:\??\.\s*|\[\s*["'`])(?<name>\w+)/g
const DESTRUCTURED = /(?<=[{,]\s*)(?<name>\w+)(?=[^{}]*\}\s*=\s*process\.env\b)/g
const IN_CONFIG =
  "Next's config is read only during the build; use the variable in middleware or in the app, or take it out of deploy"

/** The names, and the starts such as `NEXT_PUBLIC_*`, whose reads Next replaces. A server reads all others as it runs. */
export function inlinedNames({ deployment }: Project): string[] {
  return (deployment?.names ?? []).flatMap((name) => {
    if (name.startsWith(PUBLIC)) return name
    return nameMatcher([name])(PUBLIC) ? `${PUBLIC}*` : []
  })
}

export function withRenewableId({ generateBuildId }: NextConfig): NextConfig {
  const hash = randomBytes(8).toString('hex')
  return { generateBuildId: async () => [hash, 'envbake', (await generateBuildId?.()) ?? []].flat().join('-') }
}

/** Fails a build that no fill could make answer as a direct one does. */
export function refuseSettings(build: Build, config: NextConfig): void {
  const { output, experimental = {} } = config
  const unfit = {
    cacheComponents: config.cacheComponents || experimental.cacheComponents,
    'experimental.ppr': experimental.ppr,
    'experimental.dynamicIO': experimental.dynamicIO,
    'experimental.isrFlushToDisk': experimental.isrFlushToDisk === false,
    cacheHandler: config.cacheHandler,
    deploymentId: config.deploymentId,
    i18n: config.i18n,
    adapterPath: config.adapterPath || experimental.adapterPath,
    Rspack: process.env.NEXT_RSPACK,
  }
  const inEnv = Object.keys(config.env ?? {}).find((name) => build.project.isDeployTime(name))
  const setting = Object.entries(unfit).find(([, isSet]) => isSet)?.[0] ?? (inEnv && `env.${inEnv}`)
  const refuse = (reason: string): void =>
    refuseDeployment(build, `${reason}, or set deploy: false and build once for each environment`)
  if (output !== 'standalone') refuse("a fill needs Next's server to render the pages again; set output: 'standalone'")
  else if (setting) refuse(`a fill cannot render an app that uses ${setting}; do without it`)
}

export function refuseReadsInConfig(build: Build): void {
  for (const file of globSync('next.config.*', { cwd: build.project.root, absolute: true }))
    for (const reads of [ENV_READS, DESTRUCTURED]) refuseReads(build, file, reads, IN_CONFIG)
}
