import { createHash } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { basename } from 'node:path'
import { readUnlessBinary } from '@envbake/bake'
import { attempt } from '@envbake/variables'

export { isBelow, realPath, relativePath, toPosix } from '@envbake/config'
export { attempt } from '@envbake/variables'

export function withoutQuery(id: string): string {
  const query = id.indexOf('?')
  return query === -1 ? id : id.slice(0, query)
}

/** A file's name without its folders and extensions. */
export function stemOf(path: string): string {
  return basename(path).replace(/(?<=.)\..*/, '')
}

/** False for whatever cannot be a file: bundlers' ids are often no paths at all. */
export function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false
}

/** The bytes of a text file. Nothing for a binary, or for what is no file. */
export function readIfText(path: string): Buffer | undefined {
  return isFile(path) ? readUnlessBinary(path) : undefined
}

export function hasContent(path: string, content: Uint8Array): boolean {
  return isFile(path) && statSync(path).size === content.length && readFileSync(path).equals(content)
}

export function digest(content: string | Uint8Array, algorithm = 'sha256', encoding: 'hex' | 'base64' = 'hex'): string {
  return createHash(algorithm).update(content).digest(encoding)
}
