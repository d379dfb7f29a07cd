import { constants, existsSync } from 'node:fs'
import { describeProblem } from '@envbake/core'
import type { Compilation, Compiler } from 'webpack'
import type { Build } from '../../build/build.ts'
import { summarize } from '../../build/summary.ts'
import { withoutQuery } from '../../files.ts'
import { bakeUncompiledWorkers } from '../../frameworks/workbox.ts'
import { takeLastLook } from '../../last-look/last-look.ts'
import { type Output, outputInMemory, outputOnDisk } from '../../last-look/output.ts'
import { NAME } from '../../options.ts'
import { isStyleFile } from '../../styles/imports.ts'
import { bakeCopiedFiles, emitPublicFiles } from './assets.ts'
import { checkScripts, hashesOf } from './deploy.ts'

/** After every other plugin. Rspack takes 32 bits. */
export const LAST = { name: NAME, stage: 2 ** 31 - 1 }

/** A dev server swaps the file system for one in memory. */
function writesToDisk({ compiler }: Pick<Compilation, 'compiler'>): boolean {
  return (compiler.outputFileSystem as { constants?: unknown } | null)?.constants === constants
}

/** The command sets this variable for `serve`. A middleware watches, and keeps the output in memory. */
export function isDevServer(compiler: Compiler): boolean {
  return Boolean(process.env.WEBPACK_SERVE) || (compiler.watchMode && !writesToDisk({ compiler }))
}

export function tapOutput(compilation: Compilation, build: Build): void {
  const { Compilation: stages } = compilation.compiler.webpack
  build.inputs = () => compilation.fileDependencies

  compilation.hooks.processAssets.tap({ name: NAME, stage: stages.PROCESS_ASSETS_STAGE_PRE_PROCESS }, () => {
    bakeCopiedFiles(compilation, build)
    bakeUncompiledWorkers(compilation, build)
  })

  // Before the minifiers.
  compilation.hooks.processAssets.tap({ name: NAME, stage: stages.PROCESS_ASSETS_STAGE_OPTIMIZE }, () => {
    checkScripts(compilation, build)
  })

  // After the HTML plugins, whose pages win over public files of the same name.
  compilation.hooks.processAssets.tap({ name: NAME, stage: stages.PROCESS_ASSETS_STAGE_SUMMARIZE }, () => {
    emitPublicFiles(compilation, build)
  })

  compilation.hooks.afterSeal.tap(LAST, () => {
    for (const file of build.project.watchFiles)
      compilation[existsSync(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    // A placeholder in a partial that nobody baked may be the syntax error that stopped a loader.
    if (compilation.errors.length > 0) {
      build.reportUnreached([...compilation.fileDependencies].filter(isStyleFile), 'a loader reads this file itself')
    } else if (!writesToDisk(compilation) && build.problems.errors.length === 0) {
      finish(compilation, build, heldOutput(compilation))
    }
    report(compilation, build)
  })
}

/** When the compiler and all other plugins have written. */
export function lookAtWrittenFiles(compilation: Compilation, build: Build): void {
  if (!writesToDisk(compilation) || compilation.errors.length > 0) return
  const known = compilation.getAssets().map(({ name }) => withoutQuery(name))
  const listing = { known, chunks: chunkFiles(compilation) }
  finish(compilation, build, outputOnDisk(build, folderOf(compilation), listing))
  report(compilation, build)
}

function finish(compilation: Compilation, build: Build, output: Output): void {
  takeLastLook(build, output, writesToDisk(compilation) ? { written: { hashes: () => hashesOf(compilation) } } : {})
  const summary = summarize(build)
  if (summary) compilation.getLogger(NAME).info(summary)
}

function folderOf(compilation: Compilation): string {
  return compilation.getPath(compilation.compiler.outputPath, {})
}

function chunkFiles({ chunks }: Compilation): string[] {
  return [...chunks].flatMap(({ files }) => [...files].map(withoutQuery))
}

function heldOutput(compilation: Compilation): Output {
  const { RawSource } = compilation.compiler.webpack.sources
  const chunks = new Set(chunkFiles(compilation))
  const held = compilation.getAssets().map(({ name }) => ({
    name: withoutQuery(name),
    isChunk: chunks.has(withoutQuery(name)),
    get: () => compilation.getAsset(name)?.source.buffer() ?? '',
    set: (content: Buffer) => compilation.updateAsset(name, new RawSource(content)),
  }))
  return outputInMemory(folderOf(compilation), held)
}

function report(compilation: Compilation, { problems }: Build): void {
  const { WebpackError } = compilation.compiler.webpack
  const toWebpackError = (message: string) =>
    Object.assign(new WebpackError(`[${NAME}] ${message}`), { name: NAME, hideStack: true })
  for (const warning of problems.takeWarnings()) compilation.warnings.push(toWebpackError(describeProblem(warning)))
  if (problems.errors.length > 0) compilation.errors.push(toWebpackError(problems.toError().message))
}
