// What Next's config gets for each of its two bundlers.
import { fileURLToPath } from 'node:url'
import type { Compiler } from 'webpack'
import { applyToWebpack, buildOf } from '../../bundlers/webpack/webpack.ts'
import { NAME } from '../../options.ts'
import { Project } from '../../pipeline/index.ts'
import { asJson } from '../json-options.ts'
import { inlinedNames } from './deploy/settings.ts'
import { lendValues } from './deploy/stand-ins.ts'
import type { NextConfig } from './internals.ts'
import type { LoaderOptions } from './loader.ts'
import { writeRecords } from './records.ts'

type Shared = Omit<LoaderOptions, 'task'>

const LOADER = fileURLToPath(new URL('./next-loader.js', import.meta.url))
/** Matches every file, under a key that no other rule has. */
const ALL_FILES = `{*,${NAME}}`
const BECOMES_SCRIPT = /\.(?:[cm]?[jt]sx?|mdx?)$/
/** Turbopack shows a file again, under a new name, once another rule has made a script of it. */
const SCRIPT = /\.[cm]?[jt]sx?$/
/** Where the compilers for Node and for the edge write, in Next's build folder. */
const SERVER_OUTPUT = /[\\/]server(?:[\\/]chunks)?$/

function withoutDeploy({ settings, options }: Shared): Project {
  return new Project({ ...settings, deploys: false }, [options])
}

export function forWebpack({ webpack }: NextConfig, project: Project, shared: Shared): NextConfig {
  const { options, records } = shared
  // The compiler knows the root for certain.
  const { root: _, ...settings } = shared.settings
  const apply = (compiler: Compiler, forServer: boolean): void => {
    // To webpack, the edge runtime looks like a browser.
    applyToWebpack(compiler, { ...options }, { forServer, settings })
    compiler.hooks.done.tap({ name: NAME, stage: Number.POSITIVE_INFINITY }, ({ compilation }) => {
      const build = buildOf(compilation)
      if (build && records) writeRecords(build, records)
      if (forServer && project.deployment)
        lendValues(compiler.outputPath.replace(SERVER_OUTPUT, ''), withoutDeploy(shared))
    })
  }
  return {
    webpack(given, context) {
      const config = webpack ? webpack(given, context) : given
      config.plugins = [...(config.plugins ?? []), { apply: (compiler: Compiler) => apply(compiler, context.isServer) }]
      const use = { loader: LOADER, ident: `${NAME}-next-reads`, options: { ...shared, task: 'reads' } }
      // After the other loaders, just before DefinePlugin.
      if (project.deployment) config.module.rules.push({ enforce: 'post', test: BECOMES_SCRIPT, use })
      return config
    },
  }
}

export function forTurbopack({ turbopack, compiler }: NextConfig, project: Project, shared: Shared): NextConfig {
  const options = asJson(shared.options, 'Turbopack')
  const rule = (task: LoaderOptions['task'], conditions: unknown[]): object => ({
    condition: { all: conditions },
    loaders: [{ loader: LOADER, options: { ...shared, options, task } }],
  })
  // In a dev server, the config file may list other names later.
  const content = project.codeFilter(shared.records !== null)
  const toBake = [...(project.reachesPackages ? [] : [{ not: 'foreign' }]), { content }]
  const starts = inlinedNames(project).map((name) => name.replace('*', ''))
  const rules = [
    rule('browser', ['browser', ...toBake]),
    rule('server', [{ not: 'browser' }, ...toBake]),
    ...(starts.length > 0 ? [rule('reads', [{ path: SCRIPT }, { content: new RegExp(starts.join('|')) }])] : []),
  ]
  const runAfterProductionCompile = async (build: { distDir: string }): Promise<void> => {
    await compiler?.runAfterProductionCompile?.(build)
    lendValues(build.distDir, withoutDeploy(shared))
  }
  return {
    // The first rule's loader runs first.
    turbopack: { ...turbopack, rules: { [ALL_FILES]: rules, ...turbopack?.rules } },
    ...(project.deployment && { compiler: { ...compiler, runAfterProductionCompile } }),
  }
}
