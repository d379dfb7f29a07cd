import { lstatSync, readdirSync, readFileSync, renameSync, type Stats, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { isOpaqueFile, readUnlessBinary, startsAsBinary } from '@envbake/bake'
import type { Build } from '../build/build.ts'
import { FILLER } from '../deploy/deployment.ts'
import { attempt, isBelow, isFile, realPath } from '../files.ts'

/** What a build has left, on disk or in memory. All paths are absolute. */
export interface Output {
  folder: string
  /** The files of this build. Those that an earlier one left in the folder are not among them. */
  files: string[]
  /** The files that the bundler made of modules, which are no copies of anything. */
  chunks: ReadonlySet<string>
  /** Nothing for a binary or a source map. The result may lie in `room`, until that is used again. */
  read(path: string, room?: Buffer): Buffer | undefined
  /** Whatever the file is, unless it is larger. */
  readAny(path: string, maxSize?: number): Buffer | undefined
  /** Whether the other file was written after this one, in this build, and so may be its copy. */
  precedes?(path: string, other: string): boolean
  /** False if that would write through a link to a folder elsewhere. */
  write(path: string, content: Buffer): boolean
}

interface Listing {
  /** The files that the bundler knows of. It may have skipped writing one that was there already. */
  known?: Iterable<string>
  chunks?: Iterable<string>
  /** The folders that other builds are writing to just now, with values of their own. */
  foreign?: string[]
  /** Filled with each file's state. A second look that shares it passes over what has not changed. */
  seen?: Map<string, string>
}

/** The filler holds placeholders on purpose. */
const NOT_OUTPUT = new Set(['node_modules', '.git', FILLER])

/** File times come from a clock that ticks every few milliseconds, and on some disks every other second. */
function isWrittenSince(start: number, { ctimeMs }: Stats): boolean {
  return ctimeMs >= start - (ctimeMs % 1000 === 0 ? 2000 : 10)
}

/** A file's status time tells whether this build wrote it, also where a copy keeps its source's other times. */
export function outputOnDisk(build: Build, path: string, listing: Listing = {}): Output {
  const folder = resolve(path)
  const { seen = new Map<string, string>() } = listing
  const absolute = (names: Iterable<string> = []): Set<string> =>
    new Set([...names].map((name) => resolve(folder, name)))
  const chunks = absolute(listing.chunks)
  const known = absolute(listing.known)
  const files: string[] = []
  const visited = new Set([realPath(folder)])

  const visit = (directory: string, isNewLink: boolean): void => {
    for (const name of attempt(() => readdirSync(directory)) ?? []) {
      const file = join(directory, name)
      const stats =
        NOT_OUTPUT.has(name) || listing.foreign?.includes(file) ? undefined : lstatSync(file, { throwIfNoEntry: false })
      if (!stats) continue
      const isNew = isNewLink || known.has(file) || isWrittenSince(build.startedAt, stats)
      const target = stats.isSymbolicLink() && isNew ? attempt(() => statSync(file)) : stats
      if (stats.isDirectory()) visit(file, isNewLink)
      else if (target?.isDirectory()) {
        const real = realPath(file)
        if (!visited.has(real) && !isBelow(real, folder) && visited.add(real)) visit(file, true)
      } else if (isNew && target?.isFile()) {
        const state = `${stats.ctimeMs} ${stats.size}`
        if (seen.get(file) !== state) files.push(file)
        seen.set(file, state)
      }
    }
  }
  visit(folder, false)

  return {
    folder,
    files,
    chunks,
    read: (file, room) => attempt(() => readUnlessBinary(file, room)),
    readAny: (file, maxSize = Infinity) =>
      isFile(file) && statSync(file).size <= maxSize ? readFileSync(file) : undefined,
    precedes: (file, other) => statSync(other).ctimeMs > Math.max(build.startedAt, lstatSync(file).ctimeMs),
    write(file, content) {
      if (realPath(dirname(file)) !== join(realPath(folder), relative(folder, dirname(file)))) return false
      // A rename replaces a link, where a write would follow it to the source.
      const draft = join(dirname(file), `.${basename(file)}.${process.pid}.envbake`)
      writeFileSync(draft, content, isFile(file) ? { mode: statSync(file).mode } : {})
      renameSync(draft, file)
      return true
    },
  }
}

/** A file of an output that is not written: how to get its content, and how to replace it. */
export interface HeldFile {
  name: string
  isChunk: boolean
  get(): string | Uint8Array
  set(content: Buffer): void
}

export function outputInMemory(folder: string, held: HeldFile[]): Output {
  const byPath = new Map(held.map((file) => [resolve(folder, file.name), file]))
  return {
    folder: resolve(folder),
    files: [...byPath.keys()],
    chunks: new Set([...byPath].flatMap(([path, { isChunk }]) => (isChunk ? path : []))),
    read(path) {
      const file = isOpaqueFile(path) ? undefined : byPath.get(path)
      const content = file?.get()
      if (content === undefined || (typeof content !== 'string' && startsAsBinary(content, file?.isChunk === true)))
        return
      return Buffer.isBuffer(content) ? content : Buffer.from(content)
    },
    readAny(path, maxSize = Infinity) {
      const content = byPath.get(path)?.get()
      return content === undefined || content.length > maxSize ? undefined : Buffer.from(content)
    },
    write(path, content) {
      byPath.get(path)?.set(content)
      return byPath.has(path)
    },
  }
}

/** Where a script goes to `dist/js`, a copy plugin puts the page into `dist`. */
export function siteFolder(root: string, folder: string): string {
  const steps = relative(root, realPath(folder)).split(sep)
  const last = steps[0] === '..' ? -1 : steps.findLastIndex((step) => /^(?:dist|build|out|public|www)$/.test(step))
  return last === -1 ? folder : resolve(folder, '../'.repeat(steps.length - 1 - last))
}
