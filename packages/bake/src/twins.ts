import { lazy } from './lazy.ts'

const zlib = lazy<typeof import('node:zlib')>('node:zlib')

/** A server sends `a.js.gz` or `a.js.br` in place of `a.js`, so they must change whenever it does. */
export const TWINS = ['.gz', '.br'] as const

export type TwinExtension = (typeof TWINS)[number]

/** Brotli's best quality takes seconds for a megabyte, and saves only a tenth more than this one. */
const BROTLI_QUALITY = 9

/** The same bytes always give the same twin: it holds no name and no time. */
export function compressTwin(extension: TwinExtension, bytes: Uint8Array): Buffer {
  const { gzipSync, brotliCompressSync, constants } = zlib()
  if (extension === '.gz') return gzipSync(bytes, { level: constants.Z_BEST_COMPRESSION })
  const params = { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY, [constants.BROTLI_PARAM_SIZE_HINT]: bytes.length }
  return brotliCompressSync(bytes, { params })
}

/** Nothing if it is not compressed so, or holds more than `maxLength` bytes. */
export function unpackTwin(extension: TwinExtension, packed: Uint8Array, maxLength: number): Buffer | undefined {
  const unpack = extension === '.gz' ? zlib().gunzipSync : zlib().brotliDecompressSync
  try {
    return unpack(packed, { maxOutputLength: Math.max(1, maxLength) })
  } catch {
    return undefined
  }
}

/** Whether `packed` holds exactly `bytes`. A file that only has a twin's name may be somebody's archive. */
export function isTwinOf(extension: TwinExtension, packed: Uint8Array, bytes: Uint8Array): boolean {
  return unpackTwin(extension, packed, bytes.length)?.equals(bytes) === true
}
