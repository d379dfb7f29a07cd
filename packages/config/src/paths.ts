import { relative, sep } from 'node:path'

export function toPosix(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/')
}

export function relativePath(root: string, file: string): string {
  return toPosix(file.startsWith(root + sep) ? file.slice(root.length + 1) : relative(root, file))
}
