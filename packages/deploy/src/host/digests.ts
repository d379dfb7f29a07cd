import hashing from 'node:crypto'

export type Algorithm = 'md5' | 'sha1' | 'sha256' | 'sha384' | 'sha512'

/** njs has only these algorithms without a promise. */
export function digestNow(algorithm: 'md5' | 'sha1' | 'sha256', content: string | Buffer): Buffer {
  return hashing.createHash(algorithm).update(content).digest()
}

export async function digestOf(algorithm: Algorithm, bytes: Buffer): Promise<Buffer> {
  if (algorithm !== 'sha384' && algorithm !== 'sha512') return digestNow(algorithm, bytes)
  if ('getHashes' in hashing) return hashing.createHash(algorithm).update(bytes).digest()
  return Buffer.from(await crypto.subtle.digest(algorithm.replace('sha', 'SHA-'), bytes as Uint8Array<ArrayBuffer>))
}
