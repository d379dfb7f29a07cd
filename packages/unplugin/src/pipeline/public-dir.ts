import { readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { PRECOMPRESSED, recompress } from '@envbake/bake'
import { listFiles } from '@envbake/config'
import { NOWHERE, type Problem } from '@envbake/core'
import picomatch from 'picomatch'
import { realPath } from '../files.ts'
import type { Build } from './build.ts'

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
export function bakePublicFiles(build: Build, folders = build.project.publicDirs): PublicFile[] {
  return folders.flatMap((folder) => {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Error(`envbake: option "publicDir" names ${folder}, which is not a folder`)
    }
    const files = listPublicFiles(folder).map((name) => {
      const path = join(folder, name)
      return { name, path, baked: build.bakeFromDisk(path, { forServer: false }) }
    })
    return withPrecompressedRenewed(build, files)
  })
}

function withPrecompressedRenewed(build: Build, files: PublicFile[]): PublicFile[] {
  const byName = new Map(files.map((file) => [file.name, file]))
  for (const { name, path, baked } of files) {
    for (const extension of PRECOMPRESSED) {
      const copy = byName.get(name + extension)
      if (!copy || !baked) continue
      const renewed = recompress(extension, readFileSync(copy.path), readFileSync(path), baked)
      if (typeof renewed === 'object') copy.baked = renewed
      else if (renewed === 'unsupported') {
        byName.delete(copy.name)
        build.problems.add({ warnings: [cannotRecompress(copy.path)] })
      }
    }
  }
  return [...byName.values()]
}

export function cannotRecompress(file: string): Problem {
  const cure = 'compress the output after the build, or use Node 22.15 or later'
  const message = `this precompressed copy would be stale and cannot be made anew here, so it is left out; ${cure}`
  return { code: 'stale-twin', message, variable: undefined, file, ...NOWHERE }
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
    if (folder === undefined || realPath(resolve(folder, name)) !== realPath(path)) {
      return { name, content: baked ?? readFileSync(path) }
    }
    if (baked) build.reportUnbaked(path, 'the output folder holds this very file', 'build into another folder')
    return []
  })
}
