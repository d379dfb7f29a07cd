import { readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { listFiles } from '@envbake/config'
import picomatch from 'picomatch'
import { realPath } from '../files.ts'
import type { Build } from './build.ts'
import { outputInMemory } from './output.ts'
import { renewPrecompressed } from './precompressed.ts'

export interface PublicFile {
  /** Relative to the output folder. */
  name: string
  path: string
  /** Undefined if the file is copied as it is. */
  baked: Buffer | undefined
}

export function listPublicFiles(folder: string, ignore: string[] = []): string[] {
  const isIgnored = picomatch(ignore, { dot: true })
  return listFiles(folder, { skip: ({ name }) => isIgnored(name) })
}

/** All files that the folders give to the output. */
export function bakePublicFiles(build: Build, folders = build.project.publicDirs, ignore: string[] = []): PublicFile[] {
  return folders.flatMap((folder) => {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`envbake: option "publicDir" names ${folder}, which is not a folder`)
    const files = listPublicFiles(folder, ignore).map((name) => {
      const path = join(folder, name)
      return { name, path, baked: build.bakeFromDisk(path, { forServer: false }) }
    })
    return withPrecompressedRenewed(build, folder, files)
  })
}

function withPrecompressedRenewed(build: Build, folder: string, files: PublicFile[]): PublicFile[] {
  const kept = new Set(files)
  const held = files.map((file) => ({
    name: file.name,
    isChunk: false,
    get: () => readFileSync(file.path),
    set: (baked: Buffer) => void Object.assign(file, { baked }),
    remove: () => void kept.delete(file),
  }))
  const copies = outputInMemory(folder, held)
  for (const { path, baked } of files) if (baked) renewPrecompressed(build, copies, path, path, baked)
  return [...kept]
}

/** The files to add to an output folder. None takes the place of a file that the bundler made, or of its own source. */
export function publicFilesFor(
  build: Build,
  files: PublicFile[],
  folder: string | undefined,
  isTaken: (name: string) => boolean,
): { name: string; content: Buffer }[] {
  return files.flatMap(({ name, path, baked }) => {
    if (isTaken(name)) return []
    const isSource = folder !== undefined && realPath(resolve(folder, name)) === realPath(path)
    if (!isSource) return { name, content: baked ?? readFileSync(path) }
    if (baked) build.reportUnbaked(path, 'the output folder holds this very file', 'build into another folder')
    return []
  })
}
