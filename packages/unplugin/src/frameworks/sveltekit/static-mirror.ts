import { copyFileSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Build } from '../../build/build.ts'
import { listPublicFiles } from '../../build/public-dir.ts'
import { realPath } from '../../files.ts'

/**
 * SvelteKit answers a `fetch` in a load function from the folder on disk, and copies that folder itself if an app has
 * no client code. This makes a baked one for it, unless no file has a placeholder.
 */
export function mirrorStaticFiles(build: Build, folder: string, mirror: string): void {
  const files = listPublicFiles(folder).map((name) => {
    const baked = build.previewFromDisk(join(folder, name))
    // Left as it is, a file with an error still fails when the browser asks for it.
    return { name, content: baked?.errors.length ? undefined : baked?.content }
  })
  rmSync(mirror, { recursive: true, force: true })
  if (!files.some(({ content }) => content)) return
  for (const { name, content } of files) {
    const path = join(mirror, name)
    mkdirSync(dirname(path), { recursive: true })
    if (content) writeFileSync(path, content)
    else linkOrCopy(realPath(join(folder, name)), path)
  }
}

function linkOrCopy(source: string, path: string): void {
  try {
    linkSync(source, path)
  } catch {
    // Not every disk has hard links, and none has them to another.
    copyFileSync(source, path)
  }
}
