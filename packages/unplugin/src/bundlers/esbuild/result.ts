import { readFileSync, statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { replaceFile } from '@envbake/config'
import type { BuildOptions, BuildResult, OutputFile } from 'esbuild'
import { checkOutput } from '../../check/check-output.ts'
import { finishDeployment } from '../../deploy/finish.ts'
import { attempt, digest, hasContent } from '../../files.ts'
import type { Build, Project, PublicFile } from '../../pipeline/index.ts'
import {
  noteWritten,
  outputInMemory,
  outputOnDisk,
  publicFilesFor,
  siteFolder,
  writtenByOthers,
} from '../../pipeline/index.ts'
import { hashesOf, reportUnfilledReads } from './deploy.ts'

export function folderOf(project: Project, { outdir, outfile }: BuildOptions): string | undefined {
  const folder = outdir ?? (outfile && dirname(outfile))
  return folder === undefined ? undefined : resolve(project.root, folder)
}

function builtFiles({ project }: Build, { metafile }: BuildResult): string[] {
  return Object.keys(metafile?.outputs ?? {}).map((name) => resolve(project.root, name))
}

function outputFile(path: string, contents: Buffer): OutputFile {
  return { path, contents, hash: digest(contents), text: contents.toString() }
}

export type Emitter = (result: BuildResult) => void

/** To be called at the start of a build, so that it can tell at the end which files other plugins have written. */
export function publicEmitter(build: Build, files: PublicFile[], settings: BuildOptions): Emitter {
  const folder = folderOf(build.project, settings)
  const changedAt = (name: string): number | undefined => attempt(() => statSync(resolve(folder ?? '', name)).ctimeMs)
  const before = files.map(({ name }) => changedAt(name))
  return (result) => {
    if (files.length === 0) return
    if (folder === undefined) throw new Error('envbake: option "publicDir" needs esbuild\'s "outdir" or "outfile"')
    const built = new Set(builtFiles(build, result))
    const free = files.filter(({ name, path, baked }, index) => {
      const target = resolve(folder, name)
      const made = result.outputFiles
        ? result.outputFiles.find((file) => file.path === target)?.contents
        : changedAt(name) !== before[index] && attempt(() => readFileSync(target))
      if (!made || baked?.equals(made) || hasContent(path, made)) return true
      // A plugin may have made its file of this one, unbaked, which the output check then reports.
      if (!built.has(target)) build.forget(path)
      return false
    })
    for (const { name, content } of publicFilesFor(build, free, folder, (name) => built.has(resolve(folder, name))))
      if (result.outputFiles) result.outputFiles.push(outputFile(resolve(folder, name), content))
      else replaceFile(resolve(folder, name), content)
  }
}

export function checkResult(build: Build, result: BuildResult, settings: BuildOptions): void {
  const { root } = build.project
  const names = Object.keys(result.metafile?.inputs ?? {})
  const inputs = names.map((name) => resolve(root, name.replace(/^[\w-]{2,}:/, '')))
  build.addInputs(inputs)
  reportUnfilledReads(build, inputs, settings)
  build.reportUnreached(inputs, 'another plugin loads this file, and esbuild lets only one')

  const folder = folderOf(build.project, settings)
  const chunks = builtFiles(build, result)
  const { outputFiles } = result
  if (outputFiles) {
    const indexOf = (path: string): number => outputFiles.findIndex((file) => file.path === path)
    const held = outputFiles.map(({ path }) => ({
      name: path,
      isChunk: chunks.includes(path),
      get: () => outputFiles[indexOf(path)]?.contents ?? '',
      set: (content: Buffer) => void outputFiles.splice(indexOf(path), 1, outputFile(path, content)),
      remove: () => void outputFiles.splice(indexOf(path), 1),
    }))
    const output = outputInMemory(folder ?? resolve(root, 'dist'), held)
    checkOutput(build, output)
    finishDeployment(build, output)
  } else if (folder) {
    noteWritten(folder, chunks)
    const foreign = writtenByOthers(folder, chunks)
    const output = outputOnDisk(build, siteFolder(root, folder), { chunks, known: chunks, foreign })
    checkOutput(build, output)
    finishDeployment(build, output, { hashes: () => hashesOf(chunks, settings, folder) })
  }
}
