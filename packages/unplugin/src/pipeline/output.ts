import { lstatSync, readFileSync, rmSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { compressionOf, isOpaqueFile, readUnlessBinary, startsAsBinary } from '@envbake/bake'
import { type FolderEntry, listEntries, replaceFile } from '@envbake/config'
import { FILLER } from '@envbake/deploy'
import { attempt, isBelow, isFile, realPath } from '../files.ts'
import type { Build } from './build.ts'

/** What a build has left, on disk or in memory. All paths are absolute. */
export interface Output {
  folder: string
  /** The files of this build. Those that an earlier one left in the folder are not among them. */
  files: string[]
  /** The files that lay in the folder when the build began. They are published too. */
  earlier?: string[]
  /** The files that the bundler made of modules, which are no copies of anything. */
  chunks: ReadonlySet<string>
  /** Nothing for a binary or a source map. */
  read(path: string): Buffer | undefined
  /** Also a binary or a source map, unless it is larger than `maxSize`. */
  readAny(path: string, maxSize?: number): Buffer | undefined
  /** Whether the other file was written after this one, in this build, and so may be its copy. */
  precedes?(path: string, other: string): boolean
  /** False if that would write through a link to a folder elsewhere. */
  write(path: string, content: Buffer): boolean
  /** False if the file lies behind a link to a folder elsewhere. */
  remove(path: string): boolean
}

interface Listing {
  /** The files that the bundler knows of. It may have skipped writing one that was there already. */
  known?: Iterable<string>
  chunks?: Iterable<string>
  /** The files and folders that other builds write, with values and checks of their own. */
  foreign?: string[]
  /** Filled with each file's state. A second listing that shares it passes over what has not changed. */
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
  const absolute = (names: Iterable<string> = []): string[] => [...names].map((name) => resolve(folder, name))
  const chunks = new Set(absolute(listing.chunks))
  const foreign = new Set(absolute(listing.foreign))
  // A precompressed copy that the bundler did not write again may hold an earlier build's values.
  const known = new Set(absolute(listing.known).filter((file) => !compressionOf(file)))
  const newLinks: string[] = []
  const earlier: string[] = []
  const isThisBuilds = ({ path: file, kind, isLink }: FolderEntry): boolean => {
    if (NOT_OUTPUT.has(basename(file)) || foreign.has(file)) return false
    if (kind === 'folder' && !isLink) return true
    // What such a link leads to is listed under its own name.
    if (kind === 'folder' && isBelow(realPath(folder), realPath(file))) return false
    const stats = lstatSync(file, { throwIfNoEntry: false })
    if (!stats) return false
    const isNew =
      known.has(file) || isWrittenSince(build.startedAt, stats) || newLinks.some((link) => isBelow(link, file))
    if (!isNew && kind === 'file') earlier.push(file)
    if (!isNew) return false
    if (kind === 'folder') newLinks.push(file)
    if (kind !== 'file') return true
    const [before, state] = [seen.get(file), `${stats.ctimeMs} ${stats.size}`]
    seen.set(file, state)
    return state !== before
  }
  const entries = listEntries(folder, { skip: (entry) => !isThisBuilds(entry), onError: () => {} })
  const files = entries.flatMap((entry) => (entry.kind === 'file' ? entry.path : []))
  const isOwn = (file: string): boolean =>
    realPath(dirname(file)) === join(realPath(folder), relative(folder, dirname(file)))

  return {
    folder,
    files,
    earlier,
    chunks,
    read: (file) => attempt(() => readUnlessBinary(file)),
    readAny: (file, maxSize = Infinity) =>
      isFile(file) && statSync(file).size <= maxSize ? readFileSync(file) : undefined,
    precedes: (file, other) => statSync(other).ctimeMs > Math.max(build.startedAt, lstatSync(file).ctimeMs),
    write(file, content) {
      if (isOwn(file)) replaceFile(file, content)
      return isOwn(file)
    },
    remove(file) {
      if (isOwn(file)) rmSync(file, { force: true })
      return isOwn(file)
    },
  }
}

/** A file of an output that is not written: how to get, replace and remove it. */
export interface HeldFile {
  name: string
  isChunk: boolean
  get(): string | Uint8Array
  set(content: Buffer): void
  remove(): void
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
    remove(path) {
      byPath.get(path)?.remove()
      return byPath.delete(path)
    },
  }
}

/** The folder that is published: if the bundler writes to `dist/js`, a copy plugin puts the page into `dist`. */
export function siteFolder(root: string, folder: string): string {
  const steps = relative(root, realPath(folder)).split(sep)
  const last = steps[0] === '..' ? -1 : steps.findLastIndex((step) => /^(?:dist|build|out|public|www)$/.test(step))
  return last === -1 ? folder : resolve(folder, '../'.repeat(steps.length - 1 - last))
}
