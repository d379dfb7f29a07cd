import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Compiler } from 'webpack'
import { Build } from '../../build/build.ts'
import { applyToWebpack, buildOf } from '../../bundlers/webpack/webpack.ts'
import { NAME, type Options } from '../../options.ts'
import { Project } from '../../project/project.ts'
import { asJson } from '../json-options.ts'
import { CONSOLE, conclude, lookAt, refuseDeploy, report } from '../whole-build.ts'
import { inheritedNames } from './environment.ts'
import { interposeAdapter } from './export.ts'
import type { LoaderOptions } from './loader.ts'
import { searchPrerenderedPages } from './prerendered.ts'
import { collectRecords, writeRecords } from './records.ts'
import { reportSassPartials, reportStaticFiles } from './static-files.ts'

/** The part of Next's config that is read or added to. */
export interface NextConfig {
  output?: string
  distDir?: string
  adapterPath?: string
  turbopack?: { rules?: object }
  webpack?: ((config: { plugins?: unknown[] }, context: { isServer: boolean }) => { plugins?: unknown[] }) | null
  compiler?: { runAfterProductionCompile?(folders: { projectDir: string; distDir: string }): unknown }
}

const LOADER = fileURLToPath(new URL('./next-loader.js', import.meta.url))
/** Matches every file, under a key that no other rule has. */
const ALL_FILES = `{*,${NAME}}`
const warnedRoots = new Set<string>()

/** Next does not tell a config its folder, which is not the current one in `next build apps/site`. */
export function findRoot(): string {
  const [, file] = /(?:\(|at (?:async )?)([^\n(]*[\\/]next\.config\.[\w.]+)/.exec(new Error().stack ?? '') ?? []
  if (!file) return process.cwd()
  return dirname(file.startsWith('file:') ? fileURLToPath(file) : file)
}

export function configureNext(config: NextConfig, options: Options, root: string): NextConfig {
  const isDev = process.env.NODE_ENV === 'development'
  const settings = { root, mode: isDev ? 'development' : 'production' }
  const project = new Project(settings, [options])
  const isExport = config.output === 'export'
  // An export's `distDir` is where the site goes.
  const records = resolve(root, (!isExport && config.distDir) || '.next', NAME)
  const bundler = process.env.TURBOPACK
    ? forTurbopack(config, project, {
        options,
        settings,
        records: isDev ? null : records,
        inherited: isDev ? inheritedNames(root) : null,
      })
    : forWebpack(config, options, isDev ? undefined : records)
  if (isDev) {
    if (!warnedRoots.has(root)) warnOfUnreachedFiles(project, isExport)
    warnedRoots.add(root)
    return { ...config, ...bundler }
  }

  refuseDeploy(project, 'Next')
  const build = new Build(project)
  const finishExport = (folder: string): void => {
    lookAt(build, folder, 'browser')
    conclude(build, CONSOLE)
  }
  return {
    ...config,
    ...bundler,
    ...(isExport && interposeAdapter(config, root, finishExport)),
    compiler: {
      ...config.compiler,
      async runAfterProductionCompile(folders) {
        collectRecords(build, records)
        lookAt(build, join(folders.distDir, 'server'), 'server')
        if (isExport) report(build, CONSOLE)
        else finishForServer(build, folders.distDir)
        await config.compiler?.runAfterProductionCompile?.(folders)
      },
    },
  }
}

function finishForServer(build: Build, distDir: string): void {
  reportStaticFiles(build, 'a Next server')
  lookAt(build, join(distDir, 'static'), 'browser')
  conclude(build, CONSOLE)
  searchPrerenderedPages(build, join(distDir, 'server'))
}

function warnOfUnreachedFiles(project: Project, isExport: boolean): void {
  const build = new Build(project)
  reportStaticFiles(build, isExport ? "Next's dev server, unlike the export," : 'a Next server')
  if (process.env.TURBOPACK) reportSassPartials(build)
  // A dev server lives on.
  build.problems.add({ warnings: build.problems.errors.splice(0) })
  report(build, CONSOLE)
}

function forWebpack({ webpack }: NextConfig, options: Options, records: string | undefined): NextConfig {
  const apply = (compiler: Compiler, forServer: boolean): void => {
    applyToWebpack(compiler, { ...options })
    // To webpack, the edge runtime looks like a browser.
    compiler.hooks.compilation.tap(NAME, (compilation) =>
      Object.assign(buildOf(compilation)?.traits ?? {}, { forServer }),
    )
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
  const content = project.codeFilter(true)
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
