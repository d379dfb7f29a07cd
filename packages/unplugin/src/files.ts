import { readFileSync, statSync } from 'node:fs'
import { relative, sep } from 'node:path'
import { lazy } from '@envbake/bake'

const crypto = lazy<typeof import('node:crypto')>('node:crypto')
const glob = lazy<typeof import('tinyglobby')>('tinyglobby')

export function toPosix(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/')
}

export function relativePath(root: string, file: string): string {
  const isBelow = file.startsWith(root) && file[root.length] === sep
  return toPosix(isBelow ? file.slice(root.length + 1) : relative(root, file))
}

export function withoutQuery(id: string): string {
  const query = id.indexOf('?')
  return query === -1 ? id : id.slice(0, query)
}

/** False for whatever cannot be a file: bundlers' ids are often no paths at all. */
export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

export function readIfFile(path: string): Buffer | undefined {
  return isFile(path) ? readFileSync(path) : undefined
}

/** The relative names of all files below a folder. */
export function listFiles(folder: string): string[] {
  return glob().globSync('**', { cwd: folder, dot: true })
}

export function digest(content: string | Uint8Array): string {
  return crypto().createHash('sha256').update(content).digest('hex')
}
