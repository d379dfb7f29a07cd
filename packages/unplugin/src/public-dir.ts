import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { listFiles } from './files.ts'
import type { Ledger } from './ledger.ts'

export interface PublicFile {
  /** Relative to the output folder. */
  name: string
  path: string
  /** Undefined if the file is copied as it is. */
  baked: Buffer | undefined
}

export function bakePublicFiles(ledger: Ledger, folders = ledger.bakery.publicDirs): PublicFile[] {
  return folders.flatMap((folder) => {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Error(`envbake: option "publicDir" names ${folder}, which is not a folder`)
    }
    return listFiles(folder).map((name) => ({
      name,
      path: join(folder, name),
      baked: ledger.bakeFromDisk(join(folder, name)),
    }))
  })
}

export function contentOf({ baked, path }: PublicFile): Buffer {
  return baked ?? readFileSync(path)
}
