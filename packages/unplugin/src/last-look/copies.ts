import { basename, extname, sep } from 'node:path'
import { compressTwin, isTwinOf, TWINS } from '@envbake/bake'
import type { Build } from '../build/build.ts'
import { digest, hasContent, isBelow, realPath, relativePath } from '../files.ts'
import type { Output } from './output.ts'

/** The source with the very same bytes. Of several, the one whose path ends most like the copy's. */
export function originOf(path: string, content: Buffer, files: string[]): string | undefined {
  const sharedEnd = (other: string): number => {
    let length = 0
    while (length < other.length && other.at(-1 - length) === path.at(-1 - length)) length++
    return length
  }
  return files.sort((a, b) => sharedEnd(b) - sharedEnd(a)).find((file) => file !== path && hasContent(file, content))
}

/** Bakes a plain copy where it lies, or says why it cannot be. */
export function bakeCopy(build: Build, output: Output, path: string, origin: string, content: Buffer): void {
  const baked = build.previewFromDisk(origin)
  if (!baked) return
  const leave = (reason: string, cure: string): void => {
    if (baked.content) build.reportUnbaked(origin, reason, cure)
    // Nothing would change, but its unset names are warned of.
    else build.bake(origin, content)
  }
  const name = relativePath(build.project.root, path)
  // Either of the two may be the source.
  const holdsSources = [origin, build.project.root + sep].some((source) => isBelow(realPath(output.folder), source))
  if (holdsSources || output.precedes?.(path, origin)) {
    leave(`its copy ${name} lies among the sources`, 'build into a folder of its own')
  } else if (isPinned(output, path, origin, content)) {
    const reason = `a hash of its unbaked copy ${name} is in a name, an integrity value or a precache list`
    leave(reason, 'import the file, or put it into `publicDir`')
  } else writeBaked(build, output, path, origin, content)
}

/** A plugin that copies once leaves its copies to us when a value changes in watch mode. */
export function renewCopies(build: Build, output: Output): void {
  for (const [path, { origin, left }] of build.project.copies) {
    const content = isBelow(output.folder, path) ? build.project.read(origin) : undefined
    const copy = content && output.readAny(path)
    if (copy && (copy.equals(left) || copy.equals(content))) writeBaked(build, output, path, origin, content)
  }
}

function writeBaked(build: Build, output: Output, path: string, origin: string, content: Buffer): void {
  const { content: baked = content, errors } = build.bake(origin, content)
  const before = output.read(path)
  if (errors.length === 0 && !before?.equals(baked)) {
    if (!output.write(path, baked)) {
      build.reportUnbaked(origin, 'the output only links to its folder', 'copy the folder instead')
      return
    }
    renewTwins(output, path, [content, before ?? content], baked)
  }
  build.project.copies.set(path, { origin, left: output.read(path) ?? baked })
}

/** A twin that an earlier build left has that build's values. A new one with other content is somebody's archive. */
function renewTwins(output: Output, path: string, former: Buffer[], baked: Buffer): void {
  for (const extension of TWINS) {
    const twin = path + extension
    const packed = output.readAny(twin)
    if (packed && (!output.files.includes(twin) || former.some((bytes) => isTwinOf(extension, packed, bytes))))
      output.write(twin, compressTwin(extension, baked))
  }
}

const HASH_LIKE = /(?=[a-z]*\d)[\da-z]{6,}|(?=[\w-]*[a-z])(?=[\w-]*[A-Z][\w-]*[A-Z])[\w-]{8,}/

/** Whether something already depends on the copy's bytes. */
function isPinned(output: Output, path: string, origin: string, content: Buffer): boolean {
  if (HASH_LIKE.test(basename(path, extname(path)).replace(basename(origin, extname(origin)), ''))) return true
  const hashes = [
    ...['md5', 'sha1', 'sha256'].map((algorithm) => digest(content, algorithm).slice(0, 8)),
    ...['sha256', 'sha384', 'sha512'].map((algorithm) => digest(content, algorithm, 'base64').slice(0, 16)),
  ]
  const isIn = (text: string | Buffer | undefined): boolean => hashes.some((hash) => text?.includes(hash))
  return isIn(path) || output.files.some((file) => isIn(output.read(file)))
}
