import { existsSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { type Compression, PRECOMPRESSED, recompress } from '@envbake/bake'
import { realPath } from '@envbake/config'
import { FileError } from './failure.ts'
import type { Change } from './in-place.ts'
import { readAll } from './streams.ts'

/** The change of a precompressed copy that follows from that of its file. Nothing if this Node lacks the format. */
export async function renewCopy(path: string, extension: Compression, file: Change): Promise<Change | undefined> {
  const before = await readAll(path)
  const after = recompress(extension, before, file.before, file.after)
  if (after === 'unrelated')
    throw new FileError(`${path} does not hold what ${file.path} does; compress that again, or rename or delete this`)
  return after === 'unsupported' ? undefined : { path, before, after }
}

/** The changes of the copies that lie beside a file that is being replaced, and beside the one that it links to. */
export async function renewCopiesBeside(
  file: string,
  readNewContent: () => Promise<Buffer>,
  isWrittenAnyway: (copy: string) => boolean = () => false,
): Promise<Change[]> {
  const copies = (realPath(file) === resolve(file) ? [file] : [file, realPath(file)])
    .flatMap((name) => PRECOMPRESSED.map((extension) => ({ extension, path: name + extension })))
    .filter(({ path }) => existsSync(path) && statSync(path).isFile() && !isWrittenAnyway(path))
  if (copies.length === 0) return []
  const before = existsSync(file) ? await readAll(file) : Buffer.alloc(0)
  const change = { path: file, before, after: await readNewContent() }
  const renewed = new Map<string, Change>()
  for (const { extension, path } of change.after.equals(before) ? [] : copies) {
    const copy = await renewCopy(path, extension, change)
    if (!copy) throw new FileError(`cannot write ${path}: this Node lacks the format; use Node 22.15, or delete it`)
    renewed.set(realPath(path), copy)
  }
  return [...renewed.values()]
}
