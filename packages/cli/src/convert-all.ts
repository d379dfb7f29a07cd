import { existsSync, realpathSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { compressTwin, isTwinOf, languageOfFile, TWINS, type TwinExtension, unpackTwin } from '@envbake/bake'
import type { Call } from './arguments.ts'
import type { Converter } from './convert.ts'
import { forEachInput, type Input } from './inputs.ts'
import { warnOf } from './messages.ts'
import { readAll } from './streams.ts'
import type { Transaction } from './transaction.ts'

/** Servers send these too, but Node 20 cannot write them. */
const OTHER_TWINS = ['.zst']
const TWIN_NAME = /\.(?:gz|br|zst)$/
/** A compressed file is looked into only up to this size, since data of any size must cost nothing. */
const LOOK_INTO = 1 << 20

interface Change {
  before: Buffer
  after: Buffer
}

/** Converts many files, in place or into a folder. */
export class Batch {
  private readonly inputs: Input[]
  private readonly call: Call
  private readonly converter: Converter
  private readonly transaction: Transaction
  private readonly byPath: Map<string, Input>
  /** The twins that have been written anew. */
  private readonly renewed = new Set<string>()

  constructor(inputs: Input[], call: Call, converter: Converter, transaction: Transaction) {
    this.inputs = inputs
    this.call = call
    this.converter = converter
    this.transaction = transaction
    this.byPath = new Map(inputs.map((input) => [resolve(input.path ?? ''), input]))
  }

  run(): Promise<void> {
    const { outDir, check } = this.call
    if (outDir !== undefined && !check) this.transaction.makeFolder(outDir)
    // A twin is copied only if its file has turned out not to change.
    const rank = ({ path = '', stats }: Input): number => Number(stats.isFile() && TWIN_NAME.test(path))
    const ordered = this.inputs.toSorted((a, b) => rank(a) - rank(b))
    return forEachInput(ordered, (input) => this.convert(input))
  }

  private targetOf({ name, path = '' }: Input): string {
    return this.call.outDir === undefined ? path : join(this.call.outDir, name)
  }

  private async convert(input: Input): Promise<void> {
    const { call, converter, transaction } = this
    const { stats, path = '' } = input
    const target = this.targetOf(input)
    if (stats.isDirectory()) return call.check ? undefined : transaction.makeFolder(target, stats.mode)
    if (this.renewed.has(resolve(path))) return
    const before = await converter.read(input)
    if (!before) {
      await this.lookIntoLoneTwin(input)
      if (!call.check && call.outDir !== undefined) await transaction.copy(path, target, { mode: stats.mode })
      return
    }
    const after = await converter.convert(input, before)
    const isChanged = !after.equals(before)
    if (isChanged) await this.renewTwins(path, { before, after })
    if (call.check || (call.outDir === undefined && !isChanged)) return
    await transaction.stage(target, { mode: stats.mode }, (write) => write(after))
  }

  private async renewTwins(path: string, change: Change): Promise<void> {
    // In place, a twin counts whether or not it was given, and also beside the file that a link leads to.
    const isInPlace = this.call.outDir === undefined
    const isAffected = (twin: string): boolean => (isInPlace ? existsSync(twin) : this.byPath.has(resolve(twin)))
    const real = isInPlace ? realpathSync(path) : resolve(path)
    for (const name of real === resolve(path) ? [path] : [path, real]) {
      for (const extension of TWINS) if (isAffected(name + extension)) await this.renew(name, extension, change)
      for (const twin of OTHER_TWINS.map((extension) => name + extension).filter(isAffected)) {
        warnOf('stale-twin', `${twin}: this format cannot be renewed; compress ${name} again`)
      }
    }
  }

  private async renew(path: string, extension: TwinExtension, { before, after }: Change): Promise<void> {
    const twin = path + extension
    if (!isTwinOf(extension, await readAll(twin), before)) {
      warnOf('stale-twin', `${twin}: it does not hold what ${path} held, so it stays; compress ${path} again`)
      return
    }
    this.renewed.add(resolve(twin))
    if (this.call.check) return
    const input = this.byPath.get(resolve(twin))
    const packed = compressTwin(extension, after)
    await this.transaction.stage(input ? this.targetOf(input) : twin, { mode: input?.stats.mode }, (write) =>
      write(packed),
    )
  }

  /** Some builds keep only the compressed files. */
  private async lookIntoLoneTwin(input: Input): Promise<void> {
    const { path = '', stats } = input
    const extension = TWINS.find((ending) => path.endsWith(ending))
    const plain = path.slice(0, -(extension?.length ?? 0))
    if (!extension || stats.size > LOOK_INTO || !languageOfFile(plain) || existsSync(plain)) return
    const content = unpackTwin(extension, await readAll(path), 8 * LOOK_INTO)
    if (content && this.converter.wouldChange({ ...input, path: plain }, content)) {
      warnOf(
        'stale-twin',
        `${path}: it holds placeholders, which stay; keep ${plain} beside it, or compress afterwards`,
      )
    }
  }
}
