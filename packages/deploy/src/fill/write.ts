import { PRECOMPRESSED } from '@envbake/bake'
import { Failure, tryTo } from '../failure.ts'
import { type BuildFolder, folderOf } from '../folder.ts'
import * as host from '../host/files.ts'
import type { NewFile } from './new-site.ts'

const STAGED = '.envbake-staging-'

export interface RecordFile {
  path: string
  content: Buffer
}

/** Refuses a site or a record that would reach into the build, by any path, link or mount. */
export function checkTargets(build: BuildFolder, outDir: string, record: string | undefined): void {
  const folders = new Set([''])
  for (const name of build.names)
    for (let folder = folderOf(name); !folders.has(folder); folder = folderOf(folder.slice(0, -1))) folders.add(folder)
  const own = new Set([...folders].map((folder) => host.identityOf(`${build.path}/${folder}`)))
  const isInside = (path: string): boolean =>
    own.has(host.identityOf(path)) || (host.parentOf(path) !== path && isInside(host.parentOf(path)))
  const refuse = (what: string): Failure =>
    new Failure(`${what} is inside the build's folder, which is only read; name a place outside it`, 2)

  const linked = new Set(build.links.map((name) => host.realPath(`${build.path}/${name}`)))
  for (const folder of folders) {
    const target = host.realPath(host.normalPath(`${outDir}/${folder}`))
    if (isInside(target)) throw refuse(folder ? `${folder} of --out-dir ${outDir}` : `--out-dir ${outDir}`)
    for (const file of linked)
      if (host.parentOf(file) === target && build.has(folder + host.baseNameOf(file)))
        throw new Failure(`the build links to ${file}, which the fill would replace; name another --out-dir`, 2)
  }
  const path = record && host.realPath(host.normalPath(record))
  if (path && (isInside(host.parentOf(path)) || linked.has(path))) throw refuse(`--record ${record}`)
}

/** Makes a folder of the site, and gives what it has. */
function prepare(path: string): ReturnType<typeof host.readFolder> {
  host.makeFolder(path)
  const entries = host.readFolder(path)
  // A fill that was killed has left its own.
  for (const [name, kind] of entries) if (kind === 'file' && name.startsWith(STAGED)) host.removeFile(`${path}/${name}`)
  // So that a folder which takes no file is named, and not the first file that it refuses.
  host.writeFile(`${path}/${STAGED}`, Buffer.alloc(0))
  host.removeFile(`${path}/${STAGED}`)
  return entries
}

/**
 * Writes all files under hidden names first, so that a full disk leaves the site as it was, and then moves them.
 * Each lies beside its target, since no file can be moved into a folder that is a mount of its own.
 */
export function writeSite(build: BuildFolder, files: readonly NewFile[], outDir: string, record?: RecordFile): void {
  const root = host.normalPath(outDir)
  const folders = new Map([[root, tryTo(`write to ${root}`, () => prepare(root))]])
  const moves: [staged: string, target: string][] = []
  const pathOf = (name: string): string => (root === '.' ? name : `${root}/${name}`)
  const writes = files.map((file) => ({ ...file, target: pathOf(file.name) }))
  if (record) writes.push({ target: host.normalPath(record.path), name: '', from: '', content: record.content })
  const targets = new Set(writes.map(({ target }) => target))
  if (targets.size < writes.length) throw new Failure(`--record ${record?.path} is a file of the site; name another`, 2)
  const staleCopies: string[] = []
  let moved = 0
  try {
    for (const { target, name, from, content } of writes) {
      const parent = host.parentOf(target)
      const entries = folders.get(parent) ?? tryTo(`write to ${parent}`, () => prepare(parent))
      folders.set(parent, entries)
      const existing = entries.get(host.baseNameOf(target))
      if (existing === 'folder') throw new Failure(`cannot write ${target}: it is a folder`)
      // A server would send an earlier precompressed copy in place of the new file.
      for (const extension of PRECOMPRESSED)
        if (entries.get(host.baseNameOf(target) + extension) === 'file' && !targets.has(target + extension))
          staleCopies.push(target + extension)
      // Nothing leads to a new hashed name before the pages are moved.
      const staged = name !== from && !existing ? target : `${parent}/${STAGED}${moves.length}`
      moves.push([staged, target])
      tryTo(content ? `write ${target}` : `copy ${from} to ${target}`, () => {
        if (!content) return host.copyFile(build.pathOf(from), staged)
        // Servers make an ETag of the size and the second, so the time must differ from that of the file it replaces.
        const second = existing ? Math.floor((host.statOf(target)?.mtimeMs ?? 0) / 1000) + 1 : 0
        host.writeFile(staged, content, second)
      })
    }
    for (const copy of staleCopies) tryTo(`remove ${copy}`, () => host.removeFile(copy))
    for (const [staged, target] of moves) {
      if (staged !== target) tryTo(`write ${target}`, () => host.moveFile(staged, target))
      moved++
    }
  } finally {
    for (const [staged] of moves.slice(moved)) host.removeFile(staged)
  }
}
