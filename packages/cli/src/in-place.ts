import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, relative, resolve } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { gunzipSync, gzipSync } from 'node:zlib'
import { PRECOMPRESSED } from '@envbake/bake'
import { digest, realPath } from '@envbake/config'
import { attempt } from '@envbake/variables'
import { FileError, withFile } from './failure.ts'
import { Transaction } from './transaction.ts'

// Baking a file twice gives another result than baking it once, and a killed run leaves some files baked. So the old
// contents wait in one journal, beside the first file, until all are moved. Deleting it completes the run in one step.

export interface Change {
  path: string
  before: Buffer
  after: Buffer
}

interface JournalEntry {
  /** From the journal's folder, since the next container may mount the files elsewhere. */
  path: string
  before: Buffer
  /** A file that has other bytes was not moved yet, or has been replaced since. */
  bakedDigest: string
}

/** The name follows from the file's, so that the next run finds it. */
function companionOf(file: string, extension: 'tmp' | 'undo'): string {
  const real = realPath(file)
  return join(dirname(real), `.envbake-${digest(basename(real)).slice(0, 32)}.${extension}`)
}

function replaceAll(changes: Pick<Change, 'path' | 'after'>[]): Promise<void> {
  return Transaction.run(async (transaction) => {
    for (const { path, after } of changes)
      await transaction.stage(path, { draft: companionOf(path, 'tmp'), keepsOwner: true }, (write) => write(after))
  })
}

export async function changeInPlace(changes: Change[]): Promise<void> {
  const [first] = changes
  if (!first) return
  const journal = companionOf(first.path, 'undo')
  const entries = changes.map(({ path, before, after }): JournalEntry => {
    return { path: relative(dirname(journal), realPath(path)), before, bakedDigest: digest(after) }
  })
  try {
    withFile('write', first.path, () => writeFileSync(journal, gzipSync(serialize(entries)), { mode: 0o600 }))
    await replaceAll(changes)
  } finally {
    if (existsSync(journal)) rmSync(journal)
  }
}

/** The journals that killed runs have left beside these files. */
export function findJournals(files: string[]): string[] {
  return files.map((file) => companionOf(file, 'undo')).filter(existsSync)
}

/** Puts back what a killed run has changed. It writes only to `files` and their precompressed copies. */
export async function undoKilledRun(journal: string, files: string[]): Promise<void> {
  const bytes = withFile('read', journal, () => readFileSync(journal))
  // A run that was killed while it wrote its journal has changed nothing, and gzip's checksum shows that.
  const entries = attempt(() => deserialize(gunzipSync(bytes)) as JournalEntry[]) ?? []
  const names = files.flatMap((file) => [file, realPath(file)])
  const given = new Set(names.flatMap((name) => ['', ...PRECOMPRESSED].map((ending) => realPath(name + ending))))
  const restored = entries.flatMap(({ path: name, before, bakedDigest }) => {
    const path = resolve(dirname(journal), name)
    if (existsSync(path) && !given.has(path))
      throw new FileError(`a killed --in-place was also changing ${path}; run it again with all of its inputs`)
    Transaction.removeDraft(companionOf(path, 'tmp'))
    return existsSync(path) && digest(readFileSync(path)) === bakedDigest ? { path, after: before } : []
  })
  await replaceAll(restored)
  rmSync(journal)
}
