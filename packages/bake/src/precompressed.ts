import zlib from 'node:zlib'
import { attempt } from '@envbake/variables'

/** A server sends `a.js.gz` in place of `a.js`, so a precompressed copy must change whenever its file does. */
export const PRECOMPRESSED = ['.gz', '.br', '.zst'] as const

export type Compression = (typeof PRECOMPRESSED)[number]

/** The extension that makes a name that of a precompressed copy. */
export function compressionOf(name: string): Compression | undefined {
  return PRECOMPRESSED.find((extension) => name.endsWith(extension))
}

interface Format {
  /** The same bytes always give the same result: it holds no name and no time. */
  compress(bytes: Uint8Array): Buffer
  decompress(packed: Uint8Array, options: { maxOutputLength: number }): Buffer
}

/** Brotli's best quality takes seconds for a megabyte, and saves only a tenth more than this one. */
const BROTLI_QUALITY = 9

function formatOf(extension: Compression): Format | undefined {
  const { constants } = zlib
  const level = constants.Z_BEST_COMPRESSION
  if (extension === '.gz') return { compress: (bytes) => zlib.gzipSync(bytes, { level }), decompress: zlib.gunzipSync }
  const params = { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY }
  if (extension === '.br')
    return { compress: (bytes) => zlib.brotliCompressSync(bytes, { params }), decompress: zlib.brotliDecompressSync }
  // Node has Zstandard from 22.15.
  const { zstdCompressSync: compress, zstdDecompressSync: decompress } = zlib as {
    zstdCompressSync?: Format['compress']
    zstdDecompressSync?: Format['decompress']
  }
  return compress && decompress && { compress, decompress }
}

/** Nothing if it is not compressed so, holds more than `maxLength` bytes, or this Node lacks the format. */
export function decompress(extension: Compression, packed: Uint8Array, maxLength: number): Buffer | undefined {
  return attempt(() => formatOf(extension)?.decompress(packed, { maxOutputLength: Math.max(1, maxLength) }))
}

/** Nothing if this Node lacks the format. */
export function compress(extension: Compression, bytes: Uint8Array): Buffer | undefined {
  return formatOf(extension)?.compress(bytes)
}

type Recompressed = Buffer | 'unsupported' | 'unrelated'

/**
 * The precompressed copy of a file that changes from `before` to `after`. It is `unsupported` if this Node lacks the
 * format, and must then not ship. It is `unrelated` if it held something else, as an archive that only has such a name does.
 */
export function recompress(extension: Compression, packed: Buffer, before: Buffer, after: Buffer): Recompressed {
  if (decompress(extension, packed, before.length)?.equals(before)) return compress(extension, after) ?? 'unsupported'
  return formatOf(extension) ? 'unrelated' : 'unsupported'
}
