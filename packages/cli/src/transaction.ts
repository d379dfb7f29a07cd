import type { Stats } from 'node:fs'
import fs from 'node:fs'
import { dirname, resolve } from 'node:path'
import { draftPath } from '@envbake/config'
import { errorCode, FileError, withFile } from './failure.ts'
import { type Write, writerTo } from './streams.ts'

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const PERMISSIONS = 0o7777

interface Staged {
  target: string
  draft: string
  mode: number
}

interface Placement {
  /** Default: that of the file being replaced. */
  mode?: number | undefined
  append?: boolean
  /** Where the new content waits. Default: a new name beside the file. */
  draft?: string
  /** Fails where the new file cannot have the owner and the group of the old one. */
  keepsOwner?: boolean
}

/**
 * Writes files beside their targets and moves them into place together, so that a failed run changes nothing. Unlike
 * `replaceFile` it follows a link, since whoever names one to the command means the file behind it.
 */
export class Transaction {
  /** Commits what `action` stages, unless it throws. */
  static async run(action: (transaction: Transaction) => Promise<void>): Promise<void> {
    const transaction = new Transaction()
    try {
      await action(transaction)
      transaction.commit()
    } finally {
      transaction.discard()
    }
  }

  private readonly staged: Staged[] = []
  private readonly newFolders: string[] = []
  private readonly folderModes: [path: string, mode: number][] = []
  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.discard()
    process.kill(process.pid, signal)
  }

  private constructor() {
    for (const signal of SIGNALS) process.on(signal, this.onSignal)
  }

  makeFolder(path: string, mode?: number): void {
    const first = withFile('write', path, () => fs.mkdirSync(path, { recursive: true }))
    if (first === undefined) return
    this.newFolders.push(first)
    if (mode !== undefined) this.folderModes.push([path, mode & PERMISSIONS])
  }

  async stage(path: string, placement: Placement, produce: (write: Write) => Promise<void> | void): Promise<void> {
    const descriptor = withFile('write', path, () =>
      isStream(path) ? fs.openSync(path, 'a') : fs.openSync(this.startDraft(path, placement), 'a'),
    )
    try {
      await produce(writerTo(descriptor, path))
    } finally {
      withFile('write', path, () => fs.closeSync(descriptor))
    }
  }

  /** Leaves the copying to the system where it can, since a folder may hold gigabytes of media. */
  copy(source: string, path: string, placement: Placement): void {
    // Else an unreadable source would be reported as an unwritable target.
    withFile('read', source, () => fs.accessSync(source, fs.constants.R_OK))
    withFile('write', path, () =>
      fs.copyFileSync(source, this.startDraft(path, placement), fs.constants.COPYFILE_FICLONE),
    )
  }

  /** Where the new content of `path` lies until the commit. Nothing for a device or a pipe. */
  draftOf(path: string): string | undefined {
    return this.staged.find(({ target }) => target === followLinks(path))?.draft
  }

  /** Makes the file that will take the place of `path`, and gives its name. */
  private startDraft(path: string, placement: Placement): string {
    const existing = fs.statSync(path, { throwIfNoEntry: false })
    const target = followLinks(path)
    const { mode, append, keepsOwner, draft = draftPath(target) } = placement
    const knownMode = mode ?? existing?.mode
    this.makeFolder(dirname(target))
    // Others must not read the draft of a private file.
    fs.writeFileSync(draft, '', { flag: 'wx', mode: knownMode === undefined ? 0o666 : 0o600 })
    this.staged.push({ target, draft, mode: knownMode ?? fs.statSync(draft).mode })
    // Only root may give a file away.
    if (existing && (keepsOwner || process.getuid?.() === 0)) takeOwner(draft, existing, path)
    if (append && existing) {
      fs.copyFileSync(target, draft)
      fs.chmodSync(draft, 0o600)
    }
    return draft
  }

  private commit(): void {
    const undo: (() => void)[] = []
    try {
      for (const { target, draft, mode } of this.staged) {
        withFile('write', target, () => {
          fs.chmodSync(draft, mode & PERMISSIONS)
          const existed = fs.existsSync(target)
          if (existed && this.staged.length > 1) keepCopy(target, `${draft}.old`)
          fs.renameSync(draft, target)
          undo.push(() => (existed ? fs.renameSync(`${draft}.old`, target) : fs.rmSync(target)))
        })
      }
    } catch (error) {
      for (const step of undo) step()
      throw error
    }
    this.newFolders.length = 0
    // Last, since a folder's mode may forbid writing to it.
    for (const [path, mode] of this.folderModes.toReversed()) withFile('write', path, () => fs.chmodSync(path, mode))
  }

  static removeDraft(draft: string): void {
    for (const path of [draft, `${draft}.old`]) if (fs.existsSync(path)) fs.rmSync(path)
  }

  /** Removes all that has not been committed. */
  private discard(): void {
    for (const signal of SIGNALS) process.off(signal, this.onSignal)
    for (const { draft } of this.staged) Transaction.removeDraft(draft)
    for (const folder of this.newFolders) fs.rmSync(folder, { recursive: true, force: true })
  }
}

function takeOwner(draft: string, { uid, gid }: Stats, path: string): void {
  const own = fs.statSync(draft)
  try {
    if (own.uid !== uid || own.gid !== gid) fs.chownSync(draft, uid, gid)
  } catch (error) {
    if (errorCode(error) !== 'EPERM') throw error
    const cure = 'run as its owner and a member of its group, or write to another folder with --out-dir'
    throw new FileError(`cannot write ${path}: it would lose its owner or its group; ${cure}`)
  }
}

/** A device or a pipe cannot be replaced, and has nothing to lose. */
function isStream(path: string): boolean {
  const existing = fs.statSync(path, { throwIfNoEntry: false })
  if (existing?.isDirectory()) throw new FileError(`cannot write ${path}: it is a folder`)
  return (existing !== undefined && !existing.isFile()) || /^\/dev\/(?:std|fd\/)/.test(path)
}

/** A link stays a link: the file that it points to is what gets replaced. */
function followLinks(path: string): string {
  if (fs.existsSync(path)) return fs.realpathSync(path)
  const isDangling = fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
  return isDangling ? followLinks(resolve(dirname(path), fs.readlinkSync(path))) : resolve(path)
}

function keepCopy(file: string, copy: string): void {
  try {
    fs.linkSync(file, copy)
  } catch {
    // Some file systems have no hard links.
    fs.copyFileSync(file, copy)
  }
}
