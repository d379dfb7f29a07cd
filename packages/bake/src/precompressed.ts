import zlib from 'node:zlib'
import { attempt } from '@envbake/variables'

/** A server sends `a.js.gz` in place of `a.js`, so a precompressed copy must change whenever its file does. */
export const PRECOMPRESSED = ['.gz', '.br', '.zst'] as const

export type Compression = (typeof PRECOMPRESSED)[number]

/** The extension that makes a name that of a precompressed copy. */
export function compressionOf(name: string): Compression | undefined {
  return PRECOMPRESSED.find((extension) => name.endsWith(extension))
}

export interface Format {
  /** The same bytes always give the same result: it holds no name and no time. */
  compress(bytes: Buffer): Buffer
  decompress(packed: Buffer, options?: { maxOutputLength: number }): Buffer
}

/** Brotli's best quality takes seconds for a megabyte, and saves only a tenth more than this one. */
const BROTLI_QUALITY = 9

/** Nothing if this runtime lacks the format. njs has no Brotli, and Node has Zstandard from 22.15. */
export function zlibFormat(extension: Compression, quality = BROTLI_QUALITY): Format | undefined {
  if (extension === '.gz')
    return { compress: (bytes) => zlib.gzipSync(bytes, { level: 9 }), decompress: zlib.gunzipSync }
  if (extension === '.br' && 'brotliCompressSync' in zlib) {
    const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: quality }
    return { compress: (bytes) => zlib.brotliCompressSync(bytes, { params }), decompress: zlib.brotliDecompressSync }
  }
  const { zstdCompressSync: compress, zstdDecompressSync: decompress } = zlib as {
    zstdCompressSync?: Format['compress']
    zstdDecompressSync?: Format['decompress']
  }
  return extension === '.zst' && compress && decompress ? { compress, decompress } : undefined
}

/** Nothing if it is not compressed so, holds more than `maxLength` bytes, or this Node lacks the format. */
export function decompress(extension: Compression, packed: Buffer, maxLength: number): Buffer | undefined {
  return attempt(() => zlibFormat(extension)?.decompress(packed, { maxOutputLength: Math.max(1, maxLength) }))
}

type Recompressed = Buffer | 'unsupported' | 'unrelated'

/**
 * The precompressed copy of a file that changes from `before` to `after`. It is `unsupported` if this Node lacks the
 * format, and must then not ship. It is `unrelated` if it held something else, as an archive that only has such a name does.
 */
export function recompress(extension: Compression, packed: Buffer, before: Buffer, after: Buffer): Recompressed {
  const format = zlibFormat(extension)
  if (!format) return 'unsupported'
  return decompress(extension, packed, before.length)?.equals(before) ? format.compress(after) : 'unrelated'
}
