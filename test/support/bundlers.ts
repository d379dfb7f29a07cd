import { rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { setTimeout } from 'node:timers/promises'
import { rspack } from '@rspack/core'
import envbakeEsbuild from 'envbake/esbuild'
import envbakeRolldown from 'envbake/rolldown'
import envbakeRollup from 'envbake/rollup'
import envbakeRspack from 'envbake/rspack'
import envbakeVite from 'envbake/vite'
import envbakeWebpack from 'envbake/webpack'
import * as esbuild from 'esbuild'
import { rolldown } from 'rolldown'
import { rollup } from 'rollup'
import * as vite from 'vite'
import webpack from 'webpack'
import { type Project, readTree } from './project.ts'

export const resolveLoader = createRequire(import.meta.url).resolve

export const PLUGINS = {
  vite: envbakeVite,
  rollup: envbakeRollup,
  rolldown: envbakeRolldown,
  webpack: envbakeWebpack,
  rspack: envbakeRspack,
  esbuild: envbakeEsbuild,
}
export const BUNDLERS = Object.keys(PLUGINS)

/** Rolldown warns of slow plugins, which on a busy machine they all are. */
const UNTIMED = { checks: { bundlerTimings: false } }

/** A config that bundles `entry` into dist/main.js. `extra` is merged in, and its plugins come before ours. */
export function configFor(bundler: string, { root, path }: Project, options: object | object[] = {}, extra = {}) {
  const { entry = 'src/main.js', sourcemap = false, plugins: others = [], ...rest } = extra
  const plugins = [...others, ...[options].flat().map((each) => PLUGINS[bundler](each))]
  if (bundler === 'vite') {
    const input =
      entry.endsWith('.js') || entry.endsWith('.ts')
        ? { input: path(entry), output: { entryFileNames: 'main.js' } }
        : {}
    const build = { sourcemap, minify: false, modulePreload: false, rolldownOptions: { ...input, ...UNTIMED } }
    return vite.mergeConfig(
      { root, configFile: false, logLevel: 'silent', cacheDir: path('.cache'), plugins, build },
      rest,
    )
  }
  if (bundler === 'rollup' || bundler === 'rolldown') {
    const output = { dir: path('dist'), entryFileNames: 'main.js', sourcemap, ...rest.output }
    return { input: path(entry), plugins, ...(bundler === 'rolldown' && { cwd: root, ...UNTIMED }), ...rest, output }
  }
  if (bundler === 'esbuild') {
    const base = { absWorkingDir: root, entryPoints: { main: entry }, outdir: 'dist', bundle: true, format: 'esm' }
    return { ...base, sourcemap, logLevel: 'silent', plugins, ...rest }
  }
  const output = { path: path('dist'), publicPath: '/', ...rest.output }
  const base = {
    context: root,
    entry: `./${entry}`,
    mode: 'production',
    optimization: { minimize: false },
    performance: false,
  }
  return { ...base, devtool: sourcemap && 'source-map', plugins, ...rest, output }
}

export function compilerFor(bundler: string, config: object) {
  return (bundler === 'rspack' ? rspack : webpack)(config)
}

/** Rollup's root is the working directory. */
export async function inFolder<Result>(folder: string, action: () => Promise<Result>): Promise<Result> {
  const previous = process.cwd()
  process.chdir(folder)
  try {
    return await action()
  } finally {
    process.chdir(previous)
  }
}

const describeMessage = ({ text, location }) => `${location?.file}:${location?.line}:${location?.column + 1}: ${text}`

export async function runBuild(bundler: string, config, warn = (_: string) => {}) {
  if (bundler === 'vite') {
    await vite.build({ ...config, customLogger: { ...vite.createLogger('silent'), warn } })
  } else if (bundler === 'rollup' || bundler === 'rolldown') {
    const { output, ...input } = config
    const bundle = await (bundler === 'rollup' ? rollup : rolldown)({
      ...input,
      onwarn: ({ message }) => warn(message),
    })
    await bundle.write(output).finally(() => bundle.close())
    return bundle.cache
  } else if (bundler === 'esbuild') {
    const result = await esbuild.build(config).catch((error) => (error.errors ? error : Promise.reject(error)))
    if (result.errors.length > 0) throw new Error(result.errors.map(describeMessage).join('\n'))
    for (const warning of result.warnings) warn(describeMessage(warning))
  } else {
    const compiler = compilerFor(bundler, config)
    const stats = await new Promise((resolve, reject) =>
      compiler.run((error, done) => (error ? reject(error) : resolve(done))),
    )
    const { errors, warnings } = stats.toJson({ all: false, errors: true, warnings: true })
    await new Promise((resolve) => compiler.close(resolve))
    if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join('\n'))
    for (const { message } of warnings) warn(message)
  }
}

/** Builds with the real bundler. Rejects with the text of all its errors. */
export async function build(bundler: string, app: Project, options: object | object[] = {}, extra = {}) {
  rmSync(app.path('dist'), { recursive: true, force: true })
  const warnings: string[] = []
  const cache = await inFolder(app.root, () =>
    runBuild(bundler, configFor(bundler, app, options, extra), (text) => warnings.push(text)),
  )
  return { files: readTree(app.path('dist')), warnings, cache }
}

/** A plugin that does something in the bundler's very last hook. */
function atTheEnd(bundler: string, action: () => void) {
  const later = () => setTimeout(5).then(action)
  if (/pack/.test(bundler)) return { apply: ({ hooks }) => hooks.done.tapPromise({ name: 'late', stage: 1000 }, later) }
  if (bundler === 'esbuild') return { name: 'late', setup: ({ onEnd }) => onEnd(later) }
  return { name: 'late', enforce: 'post', closeBundle: { order: 'post', sequential: true, handler: later } }
}

/** Builds with such a plugin listed after ours, and leaves the output folder as it is. */
export async function buildThen(bundler: string, app: Project, options: object, action: () => void, extra = {}) {
  const config = configFor(bundler, app, options, extra)
  config.plugins.push(atTheEnd(bundler, action))
  const warnings: string[] = []
  await inFolder(app.root, () => runBuild(bundler, config, (text) => warnings.push(text)))
  return warnings
}
