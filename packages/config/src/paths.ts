import { createHash, randomUUID } from 'node:crypto'
import type { Dirent, Stats } from 'node:fs'
import fs from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { attempt } from '@envbake/variables'

export function toPosix(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/')
}

export function relativePath(root: string, file: string): string {
  return toPosix(file.startsWith(root + sep) ? file.slice(root.length + 1) : relative(root, file))
}

/** A root may itself lie in a package, so give a project's file by its path from there. */
export function isInPackage(path: string): boolean {
  return /(?:^|[\\/])node_modules[\\/]/.test(path)
}

/** Both paths must be absolute. A folder is not below itself. */
export function isBelow(folder: string, path: string): boolean {
  return path.startsWith(folder) && (path[folder.length] === sep || folder.endsWith(sep))
}

/** Absolute, and without links as far as it exists. */
export function realPath(path: string): string {
  const absolute = resolve(path)
  const folder = dirname(absolute)
  // A drive that does not exist is its own folder.
  if (folder === absolute) return absolute
  return attempt(() => fs.realpathSync(absolute)) ?? join(realPath(folder), basename(absolute))
}

export interface FolderEntry {
  /** The listed folder joined with `name`. */
  path: string
  /** Relative to the listed folder, with `/`. */
  name: string
  /** A link counts as what it leads to. A `loop` leads to a folder that holds it; `other` is a broken link or a pipe. */
  kind: 'file' | 'folder' | 'loop' | 'other'
  isLink: boolean
}

export interface ListOptions {
  /** Leaves out an entry, with all that is below it. A folder is asked about before its content. */
  skip?: (entry: FolderEntry) => boolean
  /** Is given a folder that cannot be read, and the listing goes on. Default: the error is thrown. */
  onError?: (error: unknown, folder: string) => void
}

/** The files below a folder, hidden ones too: sorted, relative, with `/`. Links are followed. No folder gives none. */
export function listFiles(folder: string, options?: ListOptions): string[] {
  return listEntries(folder, options).flatMap(({ kind, name }) => (kind === 'file' ? name : []))
}

/**
 * All that is below a folder, each folder before its content. A glob `**` would not do: tinyglobby passes in silence
 * over a folder that it cannot read and over some links, and lists a loop's files twice.
 */
export function listEntries(folder: string, { skip, onError }: ListOptions = {}): FolderEntry[] {
  const visit = (parent: string, prefix: string, ancestors: string[]): FolderEntry[] => {
    let children: Dirent[]
    let holders: string[]
    try {
      children = fs.readdirSync(parent, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))
      holders = [...ancestors, fs.realpathSync(parent)]
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return []
      if (!onError) throw error
      onError(error, parent)
      return []
    }
    return children.flatMap((child) => {
      const path = join(parent, child.name)
      const isLink = child.isSymbolicLink()
      const kind = isLink ? kindOfLink(path, holders) : kindOf(child)
      const entry = { path, name: prefix + child.name, kind, isLink }
      if (skip?.(entry)) return []
      return kind === 'folder' ? [entry, ...visit(path, `${entry.name}/`, holders)] : entry
    })
  }
  return visit(folder, '', [])
}

function kindOf(entry: Dirent | Stats): FolderEntry['kind'] {
  return entry.isFile() ? 'file' : entry.isDirectory() ? 'folder' : 'other'
}

function kindOfLink(path: string, holders: string[]): FolderEntry['kind'] {
  if (!fs.existsSync(path)) return 'other'
  const target = fs.realpathSync(path)
  const isLoop = holders.some((holder) => holder === target || isBelow(target, holder))
  return isLoop ? 'loop' : kindOf(fs.statSync(target))
}

/** A name for a file's next content. It lies beside the file, since a rename cannot leave its file system. */
export function draftPath(path: string): string {
  return join(dirname(path), `.envbake-${randomUUID()}.tmp`)
}

/**
 * Writes a file whole or not at all, keeps its mode, and makes its folder. A rename replaces a link, where a write
 * would follow it to the source.
 */
export function replaceFile(path: string, content: string | Uint8Array): void {
  const mode = fs.existsSync(path) ? fs.statSync(path).mode : undefined
  const draft = draftPath(path)
  fs.mkdirSync(dirname(path), { recursive: true })
  try {
    fs.writeFileSync(draft, content, { mode })
    // The umask has narrowed it.
    if (mode !== undefined) fs.chmodSync(draft, mode)
    fs.renameSync(draft, path)
  } finally {
    fs.rmSync(draft, { force: true })
  }
}

export function digest(content: string | Uint8Array, algorithm = 'sha256', encoding: 'hex' | 'base64' = 'hex'): string {
  return createHash(algorithm).update(content).digest(encoding)
}
