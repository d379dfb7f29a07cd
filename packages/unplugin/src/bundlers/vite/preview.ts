import { spawnSync } from 'node:child_process'
import { existsSync, rmSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { deployNames } from '@envbake/config'
import { nameMatcher } from '@envbake/core'
import { FILLER } from '@envbake/deploy'
import { peek } from '@envbake/variables'
import type { Connect, ResolvedConfig } from 'vite'
import type { Project } from '../../pipeline/index.ts'

/** The values that the dev server would bake. The filler applies the defaults and the rules itself. */
function valuesOf({ instances }: Project): NodeJS.ProcessEnv {
  const entries = instances.toReversed().flatMap(({ options, source }) => {
    const given = source.declared?.undeclared ?? source
    const listed = deployNames(options)
    return [...listed, ...given.names.filter(nameMatcher(listed))].map((name) => [name, peek(given, name)?.value])
  })
  return { ...process.env, ...Object.fromEntries(entries) }
}

/** Points `vite preview` at a filled copy of the build. The handler fills it again after a new build. */
export function previewFilled(config: ResolvedConfig, project: Project): Connect.NextHandleFunction | undefined {
  const settings = config.environments.client?.build
  const filler = resolve(config.root, settings?.outDir ?? config.build.outDir, FILLER)
  if (!settings || !project.instances.some(({ options }) => deployNames(options).length > 0) || !existsSync(filler))
    return undefined
  const site = join(config.cacheDir, 'envbake-preview')
  let filledAt: number | undefined
  const fill = (): void => {
    const builtAt = statSync(filler, { throwIfNoEntry: false })?.mtimeMs
    if (builtAt === undefined || builtAt === filledAt) return
    const run = spawnSync(process.execPath, [filler, '--out-dir', site], { env: valuesOf(project), encoding: 'utf8' })
    if (run.status !== 0) throw Object.assign(new Error(run.error?.message ?? run.stderr.trim()), { stack: run.stderr })
    filledAt = builtAt
  }
  rmSync(site, { recursive: true, force: true })
  fill()
  settings.outDir = site
  return (_request, _response, next) => {
    fill()
    next()
  }
}
