import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { compressionOf, decompress, languageOfFile, PRECOMPRESSED } from '@envbake/bake'
import type { Converter } from './convert.ts'
import { FileError } from './failure.ts'
import type { Change } from './in-place.ts'
import { forEachInput, type Input } from './inputs.ts'
import { say } from './messages.ts'
import { renewCopiesBeside, renewCopy } from './precompressed-copies.ts'
import { readAll } from './streams.ts'
import type { Transaction } from './transaction.ts'

/** A compressed file is searched for placeholders only up to this size, since a folder may hold large archives. */
const MAX_SEARCHED_SIZE = 1 << 20

/** What `--in-place` would write. */
export async function listChanges(inputs: Input[], converter: Converter): Promise<Change[]> {
  const changes: Change[] = []
  await forEachInput(inputs, async (input) => {
    const change = input.stats.isDirectory() ? undefined : await convert(input, converter)
    if (!change || change.after.equals(change.before)) return
    changes.push(change, ...(await renewCopiesBeside(change.path, async () => change.after)))
  })
  converter.finish(inputs)
  return changes
}

/** Without a transaction, it only reports. */
export async function intoFolder(
  inputs: Input[],
  converter: Converter,
  outDir: string,
  transaction?: Transaction,
): Promise<void> {
  const byTarget = new Map(inputs.map((input) => [resolve(outDir, input.name), input]))
  const settled = new Set<Input>()
  const write = async (target: string, content: Buffer, mode?: number): Promise<void> =>
    transaction?.stage(target, { mode }, (write) => write(content))
  // A precompressed copy comes last: it is copied only if its file has turned out not to change.
  const rank = ({ path = '', stats }: Input): number => Number(stats.isFile() && compressionOf(path) !== undefined)
  const ordered = inputs.toSorted((a, b) => rank(a) - rank(b))
  transaction?.makeFolder(outDir)
  await forEachInput(ordered, async (input) => {
    const { path = '', stats } = input
    const target = join(outDir, input.name)
    if (stats.isDirectory()) return transaction?.makeFolder(target, stats.mode)
    if (settled.has(input)) return
    const change = await convert(input, converter)
    if (!change) return transaction?.copy(path, target, { mode: stats.mode })
    for (const extension of change.after.equals(change.before) ? [] : PRECOMPRESSED) {
      const copy = byTarget.get(resolve(target + extension))
      if (!copy?.path || !copy.stats.isFile()) continue
      settled.add(copy)
      converter.changedIn.add(copy.foundIn)
      const renewed = await renewCopy(copy.path, extension, change)
      if (renewed) await write(target + extension, renewed.after, copy.stats.mode)
      else {
        byTarget.delete(resolve(target + extension))
        say('warning', `${copy.path} is left out, since this Node cannot write the format; Node 22.15 can`)
      }
    }
    const isGiven = (copy: string): boolean => byTarget.has(resolve(copy))
    for (const copy of await renewCopiesBeside(target, async () => change.after, isGiven))
      await write(copy.path, copy.after)
    await write(target, change.after, stats.mode)
  })
  converter.finish(inputs)
}

/** Nothing for a file that is not read as text. */
async function convert(input: Input, converter: Converter): Promise<Change | undefined> {
  const before = await converter.read(input)
  if (!before) return refuseLoneCopy(input, converter)
  const after = await converter.convert(input, before)
  if (!after.equals(before)) converter.changedIn.add(input.foundIn)
  return { path: input.path ?? '', before, after }
}

/** Some builds keep only the compressed files. */
async function refuseLoneCopy(input: Input, converter: Converter): Promise<undefined> {
  const { path = '', stats } = input
  const extension = compressionOf(path)
  const plain = path.slice(0, -(extension?.length ?? 0))
  if (!extension || stats.size > MAX_SEARCHED_SIZE || !languageOfFile(plain) || existsSync(plain)) return
  const content = decompress(extension, await readAll(path), 8 * MAX_SEARCHED_SIZE)
  if (content && converter.wouldChange({ ...input, path: plain }, content))
    throw new FileError(`${path} holds placeholders, but is compressed; keep ${plain} beside it, or compress later`)
}
