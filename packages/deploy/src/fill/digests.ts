// The digests that one file holds of another: for `integrity`, a Content-Security-Policy or a service worker's list.
import type { Algorithm } from '../host/digests.ts'
import { wordFinder } from '../words.ts'

export interface Spelling {
  algorithm: Algorithm
  encoding: 'hex' | 'base64'
}

const BYTES: Record<Algorithm, number> = { md5: 16, sha1: 20, sha256: 32, sha384: 48, sha512: 64 }
const [HEX, BASE64] = [new Map<number, Spelling>(), new Map<number, Spelling>()]
for (const [algorithm, bytes] of Object.entries(BYTES) as [Algorithm, number][]) {
  HEX.set(bytes * 2, { algorithm, encoding: 'hex' })
  BASE64.set(Math.ceil(bytes / 3) * 4, { algorithm, encoding: 'base64' })
}

const findLongWords = wordFinder(new Set('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'), 22)
const HEX_WORDS = /(?<![A-Za-z\d])[\da-f]{32,128}(?![A-Za-z\d])/g

/** All that has the form of a digest. Its length tells its algorithm. */
export function findDigests(text: string): { digest: string; index: number; spelling: Spelling }[] {
  const found: ReturnType<typeof findDigests> = []
  for (const { start: index, end } of findLongWords(text)) {
    const word = text.slice(index, end + (text.startsWith('==', end) ? 2 : Number(text[end] === '=')))
    const inHex = word.length < 32 ? [] : [...word.matchAll(HEX_WORDS)]
    for (const { 0: digest, index: offset } of inHex) {
      const spelling = HEX.get(digest.length)
      if (spelling) found.push({ digest, index: index + offset, spelling })
    }
    const spelling = BASE64.get(word.length)
    const isPadded = spelling && word.endsWith('=') === (BYTES[spelling.algorithm] % 3 !== 0)
    if (isPadded && inHex.length === 0) found.push({ digest: word, index, spelling })
  }
  return found
}
