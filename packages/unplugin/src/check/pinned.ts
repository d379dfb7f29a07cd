import { basename, extname } from 'node:path'
import { digest } from '../files.ts'
import type { Output } from '../pipeline/index.ts'

/** A file of the output that has the very bytes of a source. */
export interface Copy {
  path: string
  origin: string
  content: Buffer
}

const HASH_LIKE = /(?=[a-z]*\d)[\da-z]{6,}|(?=[\w-]*[a-z])(?=[\w-]*[A-Z][\w-]*[A-Z])[\w-]{8,}/

/** The copies on whose bytes something already depends. The output is read once, however many there are. */
export function findPinned(output: Output, copies: readonly Copy[]): Set<Copy> {
  if (copies.length === 0) return new Set()
  const hashed = copies.map((copy) => ({ copy, hashes: hashesOf(copy.content) }))
  const pinned = new Set(copies.filter(hasHashInName))
  for (const { copy, hashes } of hashed) if (hashes.some((hash) => copy.path.includes(hash))) pinned.add(copy)
  for (const file of output.files) {
    const text = output.read(file)?.toString('latin1') ?? ''
    for (const { copy, hashes } of hashed) if (hashes.some((hash) => text.includes(hash))) pinned.add(copy)
  }
  return pinned
}

/** The starts of the digests that tools put into names, precache lists and `integrity`. */
function hashesOf(content: Buffer): string[] {
  return [
    ...['md5', 'sha1', 'sha256'].map((algorithm) => digest(content, algorithm).slice(0, 8)),
    ...['sha256', 'sha384', 'sha512'].map((algorithm) => digest(content, algorithm, 'base64').slice(0, 16)),
  ]
}

function hasHashInName({ path, origin }: Copy): boolean {
  return HASH_LIKE.test(basename(path, extname(path)).replace(basename(origin, extname(origin)), ''))
}
