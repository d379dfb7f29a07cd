import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { hasContent } from '../../files.ts'
import type { Build } from '../../pipeline/build.ts'
import { listPublicFiles, type PublicFile } from '../../pipeline/public-dir.ts'

/** For a dev server. A file with an error stays as it is, and fails when the browser asks for it. */
export function previewStaticFiles(build: Build, folder: string): PublicFile[] {
  return listPublicFiles(folder).map((name) => {
    const path = join(folder, name)
    const baked = build.previewFromDisk(path)
    return { name, path, baked: baked?.errors.length ? undefined : baked?.content }
  })
}

/** Leaves the folder with the baked files alone, for load functions to fetch. */
export function writeBakedCopies(files: PublicFile[], folder: string): void {
  rmSync(folder, { recursive: true, force: true })
  for (const { name, baked } of files) {
    if (!baked) continue
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), baked)
  }
}

/** For an app with no client code, SvelteKit runs no client build and copies `static/` itself. */
export function replaceUnbakedCopies(files: PublicFile[], staticFolder: string, folder: string): void {
  const byName = new Map(files.map((file) => [file.name, file]))
  for (const name of listPublicFiles(staticFolder)) {
    const file = byName.get(name)
    const copy = join(folder, name)
    if ((file && !file.baked) || !hasContent(copy, readFileSync(join(staticFolder, name)))) continue
    // A precompressed copy that cannot be made anew is not among the files.
    if (file?.baked) writeFileSync(copy, file.baked)
    else rmSync(copy)
  }
}
