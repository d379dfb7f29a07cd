import { readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { compressTwin, isTwinOf, lazy, TWINS } from '@envbake/bake'
import { realPath } from '../files.ts'
import type { Build } from './build.ts'

const glob = lazy<typeof import('tinyglobby')>('tinyglobby')

export interface PublicFile {
  /** Relative to the output folder. */
  name: string
  path: string
  /** Undefined if the file is copied as it is. */
  baked: Buffer | undefined
}

export function listPublicFiles(folder: string, ignore: string[] = []): string[] {
  return glob().globSync('**', { cwd: folder, dot: true, ignore })
}

export function bakePublicFiles(build: Build, folders = build.project.publicDirs): PublicFile[] {
  return folders.flatMap((folder) => {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Error(`envbake: option "publicDir" names ${folder}, which is not a folder`)
    }
    const files = listPublicFiles(folder).map((name) => {
      const path = join(folder, name)
      return { name, path, baked: build.bakeFromDisk(path, { forServer: false }) }
    })
    renewTwins(files)
    return files
  })
}

function renewTwins(files: PublicFile[]): void {
  const byName = new Map(files.map((file) => [file.name, file]))
  for (const { name, path, baked } of files) {
    for (const extension of TWINS) {
      const twin = baked && byName.get(name + extension)
      if (twin && isTwinOf(extension, readFileSync(twin.path), readFileSync(path))) {
        twin.baked = compressTwin(extension, baked)
      }
    }
  }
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
