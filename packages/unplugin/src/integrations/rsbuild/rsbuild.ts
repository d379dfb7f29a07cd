import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Compiler as RspackCompiler } from '@rspack/core'
import type { Compilation, Compiler, MultiCompiler } from 'webpack'
import { atStage, LAST } from '../../bundlers/webpack/output.ts'
import { applyToRspack, buildOf } from '../../bundlers/webpack/webpack.ts'
import { hasContent } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import { Build, bakePublicFiles, Project, type PublicFile, reportMissing } from '../../pipeline/index.ts'
import { joinWorkbox } from '../workbox/workbox.ts'
import type { PublicDir, PublicDirOption } from './internals.ts'
import { envFileFlags, HOOKS, publicDirs, reportLateProblems } from './internals.ts'

interface Environment {
  distPath: string
  config: { server: { publicDir: PublicDirOption }; output: { target: string } }
}

interface Context {
  version: string
  rootPath: string
  /** The folder that holds the output of all environments. */
  distPath: string
  bundlerType?: string
  /** Early versions of Rsbuild 1 have neither of these two. */
  action?: string
  callerName?: string
  devServer?: object
}

/** What we use of Rsbuild's plugin API. */
export interface RsbuildApi {
  context: Context
  modifyRspackConfig?(change: (config: { plugins: unknown[] }, utils: { environment: Environment }) => void): void
  onAfterCreateCompiler?(listener: (created: { compiler: unknown }) => void): void
}

export function setUpRsbuild(api: RsbuildApi, options: Options): void {
  const { context, modifyRspackConfig, onAfterCreateCompiler } = api
  const { version, rootPath: root, callerName = 'rsbuild' } = context
  const settings = callerName === 'rsbuild' ? envFileFlags() : {}
  // With its provider for webpack, Rsbuild 1 has the first hook and never calls it.
  if (!modifyRspackConfig || !onAfterCreateCompiler || context.bundlerType === 'webpack')
    reportMissing({ name: 'Rsbuild', version }, HOOKS, new Build(new Project({ root, ...settings }, [options])))
  const distPaths = new Set<string>()
  modifyRspackConfig?.(({ plugins }, { environment }) => {
    distPaths.add(environment.distPath)
    const apply = (compiler: RspackCompiler): void => {
      const sharedFolder = distPaths.has(context.distPath) ? undefined : context.distPath
      applyToRspack(compiler, options, settings)
      joinWorkbox(compiler as unknown as Compiler)
      bakePublicDirs(compiler as unknown as Compiler, foldersOf(environment, context), sharedFolder)
    }
    plugins.push({ name: NAME, apply })
  })
  onAfterCreateCompiler?.(({ compiler }) => reportLateProblems(compiler as Compiler | MultiCompiler, LAST))
}

/** The public folders that go into the environment's output. Of two files with one name, that in the later folder wins. */
function foldersOf({ config }: Environment, { rootPath, action, devServer }: Context): PublicDir[] {
  const folders = publicDirs(rootPath, config.server.publicDir)
  const isForBrowser = config.output.target !== 'node'
  const isDevServer = action ? action === 'dev' : devServer !== undefined
  if (isDevServer) return isForBrowser ? folders.map((folder) => ({ ...folder, ignore: [] })).reverse() : []
  return folders.filter(({ copyOnBuild }) => (copyOnBuild === 'auto' ? isForBrowser : copyOnBuild))
}

/** Rsbuild copies and serves the folders itself, but an asset of the same name wins over its file. */
function bakePublicDirs(compiler: Compiler, folders: PublicDir[], sharedFolder: string | undefined): void {
  const { sources } = compiler.webpack
  // A file that has lost its placeholder would otherwise stay as it was last baked.
  const emitted = new Set<string>()

  const emit = (compilation: Compilation, build: Build, { name, path, baked }: PublicFile): void => {
    const asset = compilation.getAsset(name)
    // The page that was made of a template stays. The favicon is a plain copy.
    if (asset && !hasContent(path, asset.source.buffer())) return
    const content = baked ?? (emitted.has(name) && readFileSync(path))
    if (!content) return
    emitted.add(name)
    // Rsbuild 1.0 copies the files once for all environments, which may be outside the output of each.
    const isCopied = sharedFolder && hasContent(join(sharedFolder, name), readFileSync(path))
    const cure = 'upgrade Rsbuild, or build into that folder'
    if (isCopied) build.reportUnbaked(path, `Rsbuild also copies it into ${sharedFolder}`, cure)
    if (asset) compilation.updateAsset(name, new sources.RawSource(content))
    else compilation.emitAsset(name, new sources.RawSource(content), { minimized: true })
  }

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    atStage(compilation, 'SUMMARIZE', () => {
      const build = buildOf(compilation)
      if (!build) return
      const existing = folders.filter(({ name }) => existsSync(name))
      for (const { name } of existing) compilation.contextDependencies.add(name)
      const files = existing.flatMap(({ name, ignore }) => bakePublicFiles(build, [name], ignore))
      for (const file of new Map(files.map((file) => [file.name, file])).values()) emit(compilation, build, file)
    })
  })
}
