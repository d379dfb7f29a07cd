import { readFileSync, statSync } from 'node:fs'
import { basename } from 'node:path'
import { readUnlessBinary } from '@envbake/bake'
import { attempt } from '@envbake/variables'

export { digest, isBelow, isInPackage, realPath, relativePath, toPosix } from '@envbake/config'
export { attempt } from '@envbake/variables'

export function withoutQuery(id: string): string {
  return id.replace(/\?.*/s, '')
}

/** The file name in a URL. */
export function pathOfUrl(url: string): string {
  const path = url.replace(/[?#].*/s, '')
  return attempt(() => decodeURIComponent(path)) ?? path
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
