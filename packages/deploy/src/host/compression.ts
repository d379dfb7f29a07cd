import zlib from 'node:zlib'
import { compressionOf, type Format, zlibFormat } from '@envbake/bake'

/** Levels that take milliseconds, since a container waits for them. */
const GZIP_LEVEL = 6
const BROTLI_QUALITY = 5

/** Deflate, with no name and no time, from Unix. */
const GZIP_HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3]
const [HAS_CHECKSUM, HAS_EXTRA, HAS_NAME, HAS_COMMENT] = [2, 4, 8, 16]

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  return crc
})

function crc32(bytes: Buffer): number {
  let crc = -1
  for (let index = 0, { length } = bytes; index < length; index++)
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (bytes[index] as number)) & 255] as number)
  return ~crc >>> 0
}

/** njs has deflate, but not gzip's frame around it. */
const GZIP: Format = {
  compress(bytes) {
    const trailer = Buffer.alloc(8)
    trailer.writeUInt32LE(crc32(bytes), 0)
    trailer.writeUInt32LE(bytes.length, 4)
    return Buffer.concat([Buffer.from(GZIP_HEADER), zlib.deflateRawSync(bytes, { level: GZIP_LEVEL }), trailer])
  },
  decompress(packed) {
    const flags = packed[3] ?? 0
    let start = GZIP_HEADER.length
    if (flags & HAS_EXTRA) start += 2 + packed.readUInt16LE(start)
    for (const field of [HAS_NAME, HAS_COMMENT]) if (flags & field) start = packed.indexOf(0, start) + 1
    // It stops at the end of the stream, before the trailer.
    return zlib.inflateRawSync(packed.subarray(start + (flags & HAS_CHECKSUM)))
  },
}

/** Nothing if this runtime lacks the format. */
export function formatOf(name: string): Format | undefined {
  const extension = compressionOf(name)
  return extension === '.gz' ? GZIP : extension && zlibFormat(extension, BROTLI_QUALITY)
}
