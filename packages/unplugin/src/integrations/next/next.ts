import { join, resolve } from 'node:path'
import { disableFiller } from '@envbake/deploy'
import { realPath } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import type { Tool } from '../../pipeline/index.ts'
import { Build, findTool, isOlderThan, Project, reportMissing, requireVersion } from '../../pipeline/index.ts'
import { forTurbopack, forWebpack } from './bundlers.ts'
import { checkNextOutput, reportUnchecked } from './check.ts'
import { refuseReadsInConfig, refuseSettings, withRenewableId } from './deploy/settings.ts'
import { setUpDevServer } from './dev-server.ts'
import { ADAPTER, endWith, pendingEnding } from './ending.ts'
import { ENV_LOADER, inheritedNames } from './env-files.ts'
import { BUILD_CONTEXT, buildContext, type NextConfig, phaseOf } from './internals.ts'
import { collectRecords } from './records.ts'

const WITHOUT_TURBOPACK =
  'Turbopack can bake files only from then on, so upgrade Next, or leave out --turbopack and --turbo'

export function configureNext(config: NextConfig, options: Options, root: string): NextConfig {
  const next = findTool('Next', 'next', root)
  if (process.env.TURBOPACK) requireVersion(next, '16.0', WITHOUT_TURBOPACK)
  const phase = phaseOf(root)
  const isDev = phase === 'dev'
  const settings = { root, mode: isDev ? 'development' : 'production', deploys: phase === 'build', fillsServer: true }
  const loadProject = (): Project => new Project(settings, [options])
  const build = new Build(loadProject())
  // An export's `distDir` is where the site goes.
  const dist = resolve(root, (config.output !== 'export' && config.distDir) || '.next')
  const records = join(dist, NAME)
  const deploying = build.project.deployment && startDeployment(next, config, build, dist)
  const bundler = (process.env.TURBOPACK ? forTurbopack : forWebpack)(config, build.project, {
    options,
    settings,
    run: Date.now(),
    records: isDev ? null : records,
    inherited: isDev && process.env.TURBOPACK ? namesToKeep(next, build) : null,
  })
  if (isDev) setUpDevServer(build.project, loadProject)
  return { ...config, ...bundler, ...deploying, ...(phase === 'build' && checkAtEnd(next, config, build, records)) }
}

/** Refuses at once what the config shows. The end of the build looks again, for what other wrappers have changed. */
function startDeployment(next: Tool, config: NextConfig, build: Build, dist: string): NextConfig {
  // Next empties its folder only once it has a config.
  disableFiller(dist)
  requireVersion(next, '15.0', 'only from then on can it be filled in, so upgrade Next, or set deploy: false')
  refuseSettings(build, config)
  refuseReadsInConfig(build)
  build.problems.throwIfFailed()
  return withRenewableId(config)
}

/** Does nothing in the other processes that load the config, the build's workers. */
function checkAtEnd(next: Tool, config: NextConfig, build: Build, records: string): NextConfig {
  const { root } = build.project
  const context = buildContext(root)
  if (context?.dir === undefined) {
    reportUnchecked(next, BUILD_CONTEXT, build)
    return {}
  }
  // A config may import that of another app.
  if (context.config || (pendingEnding() && realPath(context.dir) !== root)) return {}
  const adapter = isOlderThan(next, '16.2') ? undefined : (config.adapterPath ?? process.env.NEXT_ADAPTER_PATH)
  endWith({
    adapter,
    finish(isAtExit) {
      collectRecords(build, records)
      checkNextOutput(next, context, build, isAtExit)
    },
  })
  return adapter ? { adapterPath: ADAPTER } : {}
}

function namesToKeep(next: Tool, build: Build): string[] | null {
  const names = inheritedNames(build.project.root)
  if (!names) reportMissing(next, ENV_LOADER, build)
  return names ?? null
}
