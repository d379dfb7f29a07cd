import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, resolve, sep } from 'node:path'
import type { BuildOptions, BuildResult, OutputFile } from 'esbuild'
import type { Build } from '../../build/build.ts'
import { type PublicFile, publicFilesFor } from '../../build/public-dir.ts'
import { digest, isBelow } from '../../files.ts'
import { takeLastLook } from '../../last-look/last-look.ts'
import { outputInMemory, outputOnDisk, siteFolder } from '../../last-look/output.ts'
import { hashesOf } from './deploy.ts'

/** The folders of the builds that are running. A script often starts several at once. */
export const running = new Map<BuildOptions, string | undefined>()

export function folderOf({ project }: Build, { outdir, outfile }: BuildOptions): string | undefined {
  const folder = outdir ?? (outfile && dirname(outfile))
  return folder === undefined ? undefined : resolve(project.root, folder)
}

function builtFiles({ project }: Build, { metafile }: BuildResult): string[] {
  return Object.keys(metafile?.outputs ?? {}).map((name) => resolve(project.root, name))
}

function outputFile(path: string, contents: Buffer): OutputFile {
  return { path, contents, hash: digest(contents), text: contents.toString() }
}

export function emitPublicFiles(build: Build, files: PublicFile[], result: BuildResult, settings: BuildOptions): void {
  if (files.length === 0) return
  const folder = folderOf(build, settings)
  if (folder === undefined) throw new Error('envbake: option "publicDir" needs esbuild\'s "outdir" or "outfile"')
  const built = new Set(builtFiles(build, result))
  for (const { name, content } of publicFilesFor(build, files, folder, (name) => built.has(resolve(folder, name)))) {
    const path = resolve(folder, name)
    if (result.outputFiles) result.outputFiles.push(outputFile(path, content))
    else {
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, content)
    }
  }
}

export function lookAtResult(build: Build, result: BuildResult, settings: BuildOptions): void {
  const { root } = build.project
  const inputs = Object.keys(result.metafile?.inputs ?? {}).map((name) =>
    resolve(root, name.replace(/^[\w-]{2,}:/, '')),
  )
  build.inputs = () => inputs
  build.reportUnreached(inputs, 'another plugin loads this file, and esbuild lets only one')

  const folder = folderOf(build, settings)
  const chunks = builtFiles(build, result)
  const { outputFiles } = result
  if (outputFiles) {
    const held = outputFiles.map(({ path }, index) => ({
      name: path,
      isChunk: chunks.includes(path),
      get: () => outputFiles[index]?.contents ?? '',
      set: (content: Buffer) => void outputFiles.splice(index, 1, outputFile(path, content)),
    }))
    takeLastLook(build, outputInMemory(folder ?? resolve(root, 'dist'), held))
  } else if (folder) {
    const foreign = [...running.values()].flatMap((other) => (other && !isBelow(other, folder + sep) ? other : []))
    const output = outputOnDisk(build, siteFolder(root, folder), { chunks, known: chunks, foreign })
    takeLastLook(build, output, { written: { hashes: () => hashesOf(build, result, settings, folder) } })
  }
}
