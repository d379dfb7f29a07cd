import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Compiler } from 'webpack'
import { applyToWebpack, buildOf } from '../../bundlers/webpack/webpack.ts'
import { realPath } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import { Build } from '../../pipeline/build.ts'
import { reportMissing } from '../../pipeline/needs.ts'
import { Project } from '../../pipeline/project.ts'
import { findTool, isOlderThan, requireVersion, type Tool } from '../../pipeline/tool.ts'
import { asJson } from '../json-options.ts'
import { refuseDeploy } from '../whole-build.ts'
import { checkNextOutput, reportUnchecked } from './check.ts'
import { setUpDevServer } from './dev-server.ts'
import { ADAPTER, endWith, pendingEnding } from './ending.ts'
import { ENV_LOADER, inheritedNames } from './env-files.ts'
import { BUILD_CONTEXT, buildContext, phaseOf } from './internals.ts'
import type { LoaderOptions } from './loader.ts'
import { collectRecords, writeRecords } from './records.ts'

/** The part of Next's config that is read or added to. */
export interface NextConfig {
  output?: string
  distDir?: string
  adapterPath?: string
  turbopack?: { rules?: object }
  webpack?: ((config: { plugins?: unknown[] }, context: { isServer: boolean }) => { plugins?: unknown[] }) | null
}

const LOADER = fileURLToPath(new URL('./next-loader.js', import.meta.url))
/** Matches every file, under a key that no other rule has. */
const ALL_FILES = `{*,${NAME}}`

const WITHOUT_TURBOPACK =
  'Turbopack can bake files only from then on, so upgrade Next, or leave out --turbopack and --turbo'

export function configureNext(config: NextConfig, options: Options, root: string): NextConfig {
  const next = findTool('Next', 'next', root)
  if (process.env.TURBOPACK) requireVersion(next, '16.0', WITHOUT_TURBOPACK)
  const phase = phaseOf(root)
  const isDev = phase === 'dev'
  const settings = { root, mode: isDev ? 'development' : 'production' }
  const build = new Build(new Project(settings, [options]))
  const isExport = config.output === 'export'
  // An export's `distDir` is where the site goes.
  const records = resolve(root, (!isExport && config.distDir) || '.next', NAME)
  const bundler = process.env.TURBOPACK
    ? forTurbopack(config, build.project, {
        options,
        settings,
        records: isDev ? null : records,
        inherited: isDev ? namesToKeep(next, build) : null,
      })
    : forWebpack(config, options, isDev ? undefined : records)
  if (isDev) {
    setUpDevServer(build.project, () => new Project(settings, [options]))
  }
  if (phase !== 'build') return { ...config, ...bundler }
  refuseDeploy(build.project, 'Next', { hasServer: !isExport })
  return { ...config, ...bundler, ...checkAtEnd(next, config, build, records) }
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

function forWebpack({ webpack }: NextConfig, options: Options, records: string | undefined): NextConfig {
  const apply = (compiler: Compiler, forServer: boolean): void => {
    // To webpack, the edge runtime looks like a browser.
    applyToWebpack(compiler, { ...options }, { forServer })
    compiler.hooks.done.tap(NAME, ({ compilation }) => {
      const build = buildOf(compilation)
      if (build && records) writeRecords(build, records)
    })
  }
  return {
    webpack(given, context) {
      const config = webpack ? webpack(given, context) : given
      config.plugins = [...(config.plugins ?? []), { apply: (compiler: Compiler) => apply(compiler, context.isServer) }]
      return config
    },
  }
}

function forTurbopack(
  { turbopack }: NextConfig,
  project: Project,
  { options, ...rest }: Omit<LoaderOptions, 'forServer' | 'run'>,
): NextConfig {
  // Turbopack keeps a loader's result for as long as its options are the same, and only the loader can tell if that holds.
  const shared = { ...rest, options: asJson(options, 'Turbopack'), run: Date.now() }
  // In a dev server, the config file may list other names later.
  const content = project.codeFilter(rest.records !== null)
  const rule = (forServer: boolean): object => ({
    condition: {
      all: [
        ...(project.reachesPackages ? [] : [{ not: 'foreign' }]),
        forServer ? { not: 'browser' } : 'browser',
        { content },
      ],
    },
    loaders: [{ loader: LOADER, options: { ...shared, forServer } }],
  })
  // The first rule's loader runs first.
  return { turbopack: { ...turbopack, rules: { [ALL_FILES]: [rule(false), rule(true)], ...turbopack?.rules } } }
}
