import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { attempt, FileError } from './failure.ts'
import { readChunks, type Write, writerTo } from './streams.ts'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const PERMISSIONS = 0o7777

interface Staged {
  target: string
  temporary: string
}

interface Placement {
  /** Default: that of the file being replaced. */
  mode?: number | undefined
  append?: boolean
}

/** Writes files beside their targets and moves them into place together, so that a failed run changes nothing. */
export class Transaction {
  private readonly staged: Staged[] = []
  private readonly newFolders: string[] = []
  private readonly folderModes: [path: string, mode: number][] = []
  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.discard()
    process.kill(process.pid, signal)
  }

  constructor() {
    for (const signal of SIGNALS) process.on(signal, this.onSignal)
  }

  makeFolder(path: string, mode?: number): void {
    const first = attempt('write', path, () => mkdirSync(path, { recursive: true }))
    if (first === undefined) return
    this.newFolders.push(first)
    if (mode !== undefined) this.folderModes.push([path, mode & PERMISSIONS])
  }

  async stage(path: string, placement: Placement, produce: (write: Write) => Promise<void> | void): Promise<void> {
    const descriptor = attempt('write', path, () => this.open(path, placement))
    try {
      await produce(writerTo(descriptor, path))
    } finally {
      attempt('write', path, () => closeSync(descriptor))
    }
  }

  /** Leaves the copying to the system where it can, so that the bytes never pass through us. */
  async copy(source: string, path: string, placement: Placement): Promise<void> {
    if (placement.append || attempt('write', path, () => isStream(path)) || !statSync(source).isFile()) {
      return this.stage(path, placement, async (write) => {
        for await (const chunk of readChunks(source)) write(chunk)
      })
    }
    // Else an unreadable source would be reported as an unwritable target.
    attempt('read', source, () => accessSync(source, constants.R_OK))
    attempt('write', path, () => closeSync(this.open(path, placement, source)))
  }

  private open(path: string, { mode, append }: Placement, source?: string): number {
    const existing = statSync(path, { throwIfNoEntry: false })
    if (existing?.isDirectory()) throw new FileError(`cannot write ${path}: it is a folder`)
    if (isStream(path, existing)) return openSync(path, 'a')
    const target = followLinks(path)
    this.makeFolder(dirname(target))
    const temporary = join(dirname(target), `.envbake-${process.pid}-${this.staged.length}.tmp`)
    this.staged.push({ target, temporary })
    let finalMode = mode ?? existing?.mode
    if (append && existing) copyFileSync(target, temporary, constants.COPYFILE_EXCL)
    const opened = openSync(temporary, append && existing ? 'a' : 'wx', finalMode === undefined ? 0o666 : 0o600)
    if (source !== undefined) {
      // Copying brings the source's mode along.
      finalMode ??= fstatSync(opened).mode
      copyFileSync(source, temporary, constants.COPYFILE_FICLONE)
    }
    // Only root may give a file away.
    if (existing && process.getuid?.() === 0) fchownSync(opened, existing.uid, existing.gid)
    if (finalMode !== undefined) fchmodSync(opened, finalMode & PERMISSIONS)
    return opened
  }

  commit(): void {
    const undo: (() => void)[] = []
    try {
      for (const { target, temporary } of this.staged) {
        attempt('write', target, () => {
          const existed = existsSync(target)
          if (existed && this.staged.length > 1) keepCopy(target, `${temporary}.old`)
          renameSync(temporary, target)
          undo.push(() => (existed ? renameSync(`${temporary}.old`, target) : rmSync(target)))
        })
      }
    } catch (error) {
      for (const step of undo) step()
      throw error
    }
    this.newFolders.length = 0
    // Last, since a folder's mode may forbid writing to it.
    for (const [path, mode] of this.folderModes.toReversed()) attempt('write', path, () => chmodSync(path, mode))
  }

  /** Removes all that has not been committed. */
  discard(): void {
    for (const signal of SIGNALS) process.off(signal, this.onSignal)
    for (const { temporary } of this.staged) {
      for (const path of [temporary, `${temporary}.old`]) if (existsSync(path)) rmSync(path)
    }
    for (const folder of this.newFolders) rmSync(folder, { recursive: true, force: true })
  }
}

/** A device or a pipe cannot be replaced, and has nothing to lose. */
function isStream(path: string, existing = statSync(path, { throwIfNoEntry: false })): boolean {
  return (existing !== undefined && !existing.isFile()) || /^\/dev\/(?:std|fd\/)/.test(path)
}

/** A link stays a link: the file that it points to is what gets replaced. */
function followLinks(path: string): string {
  if (existsSync(path)) return realpathSync(path)
  const isDangling = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
  return isDangling ? followLinks(resolve(dirname(path), readlinkSync(path))) : resolve(path)
}

function keepCopy(file: string, copy: string): void {
  try {
    linkSync(file, copy)
  } catch {
    // Some file systems have no hard links.
    copyFileSync(file, copy)
  }
}
