import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import type { Compiler as RspackCompiler } from '@rspack/core'
import type { Compilation, Compiler } from 'webpack'
import type { Build } from '../build/build.ts'
import { listPublicFiles } from '../build/public-dir.ts'
import { applyToRspack, buildOf } from '../bundlers/webpack/webpack.ts'
import { hasContent } from '../files.ts'
import { NAME, type Options } from '../options.ts'
import type { Settings } from '../project/instance.ts'

interface PublicDir {
  name: string
  copyOnBuild: boolean | 'auto'
  ignore?: string[]
}

interface EnvironmentConfig {
  server: { publicDir: PublicDir[] }
  output: { target: string }
}

/** What we use of Rsbuild's plugin API. */
export interface RsbuildApi {
  context: { action?: string; callerName?: string }
  modifyRspackConfig(
    change: (config: { plugins: unknown[] }, utils: { environment: { config: EnvironmentConfig } }) => void,
  ): void
}

export function setUpRsbuild({ context, modifyRspackConfig }: RsbuildApi, options: Options): void {
  const settings = context.callerName === 'rsbuild' ? envFileFlags() : {}
  modifyRspackConfig(({ plugins }, { environment }) => {
    const apply = (compiler: RspackCompiler): void => {
      applyToRspack(compiler, options, settings)
      bakePublicDirs(compiler as unknown as Compiler, foldersOf(environment.config, context.action === 'dev'))
    }
    plugins.push({ name: NAME, apply })
  })
}

/** Rsbuild tells its plugins nothing of these, and we have to read the same .env files as it does. */
function envFileFlags(): Partial<Settings> {
  const flags = { 'env-mode': { type: 'string' }, 'env-dir': { type: 'string' } } as const
  const { 'env-mode': mode, 'env-dir': envDir, 'no-env': isOff } = parseArgs({ options: flags, strict: false }).values
  return {
    ...(typeof mode === 'string' && { mode }),
    ...(typeof envDir === 'string' && { envDir }),
    ...(isOff === true && { envDir: false as const }),
  }
}

/** Those that the environment's output has. Of two files with one name, that in the later folder wins. */
function foldersOf({ server, output }: EnvironmentConfig, isDevServer: boolean): PublicDir[] {
  const isForBrowser = output.target !== 'node'
  if (isDevServer) return isForBrowser ? server.publicDir.map((folder) => ({ ...folder, ignore: [] })).reverse() : []
  return server.publicDir.filter(({ copyOnBuild }) => (copyOnBuild === 'auto' ? isForBrowser : copyOnBuild))
}

/** Rsbuild copies and serves the folders itself, and an asset of the same name comes before its file. */
function bakePublicDirs(compiler: Compiler, folders: PublicDir[]): void {
  const { Compilation: stages, sources } = compiler.webpack
  // A file that has lost its placeholder would otherwise stay as it was last baked.
  const emitted = new Set<string>()

  const emit = (compilation: Compilation, build: Build, name: string, path: string): void => {
    const asset = compilation.getAsset(name)
    // The page that was made of a template stays. The favicon is a plain copy.
    if (asset && !hasContent(path, asset.source.buffer())) return
    const content = build.bakeFromDisk(path, { forServer: false }) ?? (emitted.has(name) && readFileSync(path))
    if (!content) return
    emitted.add(name)
    if (asset) compilation.updateAsset(name, new sources.RawSource(content))
    else compilation.emitAsset(name, new sources.RawSource(content), { minimized: true })
  }

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    compilation.hooks.processAssets.tap({ name: NAME, stage: stages.PROCESS_ASSETS_STAGE_SUMMARIZE }, () => {
      const paths = new Map<string, string>()
      for (const { name: folder, ignore } of folders.filter(({ name }) => existsSync(name))) {
        compilation.contextDependencies.add(folder)
        for (const name of listPublicFiles(folder, ignore)) paths.set(name, join(folder, name))
      }
      const build = buildOf(compilation)
      if (build) for (const [name, path] of paths) emit(compilation, build, name, path)
    })
  })
}
