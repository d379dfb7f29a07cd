import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Compilation } from 'webpack'
import { checkOutput } from '../../check/check-output.ts'
import { finishDeployment } from '../../deploy/finish.ts'
import { withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Build, Output } from '../../pipeline/index.ts'
import { noteWritten, outputInMemory, outputOnDisk, summarize, writtenByOthers } from '../../pipeline/index.ts'
import { isStyleFile } from '../../styles/files.ts'
import { bakeCopiedFiles, emitPublicFiles } from './assets.ts'
import { checkScripts, hashesOf } from './deploy.ts'
import { writesToDisk } from './internals.ts'

/** A tap that runs after every other plugin's. Rspack takes no stage above 32 bits. */
export const LAST = { name: NAME, stage: 2 ** 31 - 1 }

/** Before the files are written, since another compiler may check its folder before this one is done. */
export function noteEmitted(compilation: Compilation): void {
  if (writesToDisk(compilation.compiler)) noteWritten(folderOf(compilation), assetFiles(compilation))
}

type Stage = 'PRE_PROCESS' | 'OPTIMIZE' | 'SUMMARIZE'

export function atStage(compilation: Compilation, name: Stage, run: () => void): void {
  const stage = compilation.compiler.webpack.Compilation[`PROCESS_ASSETS_STAGE_${name}`]
  compilation.hooks.processAssets.tap({ name: NAME, stage }, run)
}

export function tapOutput(compilation: Compilation, build: Build): void {
  atStage(compilation, 'PRE_PROCESS', () => bakeCopiedFiles(compilation, build))
  // Before the minifiers.
  atStage(compilation, 'OPTIMIZE', () => checkScripts(compilation, build))
  // After the HTML plugins, whose pages win over public files of the same name.
  atStage(compilation, 'SUMMARIZE', () => emitPublicFiles(compilation, build))

  compilation.hooks.afterSeal.tap(LAST, () => {
    for (const file of build.project.watchFiles)
      compilation[existsSync(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    // A placeholder in a partial that nobody baked may be the syntax error that stopped a loader.
    if (compilation.errors.length > 0) {
      build.reportUnreached([...compilation.fileDependencies].filter(isStyleFile), 'a loader reads this file itself')
    } else if (!writesToDisk(compilation.compiler) && build.problems.errors.length === 0) {
      finish(compilation, build, heldOutput(compilation))
    }
    report(compilation, build)
  })
}

/** When the compiler and all other plugins have written. */
export function checkWrittenFiles(compilation: Compilation, build: Build): void {
  if (!writesToDisk(compilation.compiler) || compilation.errors.length > 0) return
  const folder = folderOf(compilation)
  const known = assetFiles(compilation)
  const listing = { known, chunks: chunkFiles(compilation), foreign: writtenByOthers(folder, known) }
  finish(compilation, build, outputOnDisk(build, folder, listing))
  report(compilation, build)
}

function finish(compilation: Compilation, build: Build, output: Output): void {
  build.addInputs(compilation.fileDependencies)
  checkOutput(build, output)
  const written = { hashes: () => hashesOf(compilation), isComplete: compilation.outputOptions.clean === true }
  finishDeployment(build, output, writesToDisk(compilation.compiler) ? written : undefined)
  const summary = summarize(build)
  if (summary) compilation.getLogger(NAME).info(summary)
}

function folderOf(compilation: Compilation): string {
  return compilation.getPath(compilation.compiler.outputPath, {})
}

function assetFiles(compilation: Compilation): string[] {
  const folder = folderOf(compilation)
  return compilation.getAssets().map(({ name }) => join(folder, withoutQuery(name)))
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
    remove: () => compilation.deleteAsset(name),
  }))
  return outputInMemory(folderOf(compilation), held)
}

function report(compilation: Compilation, { problems }: Build): void {
  const { WebpackError } = compilation.compiler.webpack
  const toWebpackError = (message: string) =>
    Object.assign(new WebpackError(`[${NAME}] ${message}`), { name: NAME, hideStack: true })
  problems.printWarnings((line) => compilation.warnings.push(toWebpackError(line)))
  if (problems.errors.length > 0) compilation.errors.push(toWebpackError(problems.toError().message))
}
