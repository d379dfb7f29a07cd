import { isUtf8 } from 'node:buffer'

/** Decoding and then encoding gives the same bytes, the byte-order mark included. */
export interface Codec {
  decode(bytes: Buffer): string
  encode(text: string): Buffer
  /** How many of the bytes form whole characters, whatever follows them. */
  wholeLength(bytes: Buffer): number
}

/** A byte of a legacy code page is held as a lone surrogate, which is no letter or blank, and is in no valid text. */
export const STRAY_BYTE = /([\uDC80-\uDCFF])/u

export const UTF8: Codec = {
  decode(bytes) {
    if (isUtf8(bytes)) return bytes.toString()
    return bytes.toString('latin1').replace(/[\x80-\xFF]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)))
  },
  encode(text) {
    if (!STRAY_BYTE.test(text)) return Buffer.from(text)
    return Buffer.concat(text.split(STRAY_BYTE).map((part, index) => Buffer.from(part, index % 2 ? 'latin1' : 'utf8')))
  },
  wholeLength(bytes) {
    for (let back = 1; back <= 3; back++) {
      const byte = bytes[bytes.length - back] ?? 0
      if (byte < 0x80) break
      if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length
    }
    return bytes.length
  },
}

const UTF16_LE: Codec = {
  decode: (bytes) => bytes.toString('utf16le'),
  encode: (text) => Buffer.from(text, 'utf16le'),
  wholeLength: ({ length }) => length - (length % 2),
}

const UTF16_BE: Codec = {
  decode: (bytes) => UTF16_LE.decode(Buffer.from(bytes).swap16()),
  encode: (text) => UTF16_LE.encode(text).swap16(),
  wholeLength: UTF16_LE.wholeLength,
}

export function codecByMark(bytes: Buffer): Codec {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return UTF16_LE
  return bytes[0] === 0xfe && bytes[1] === 0xff ? UTF16_BE : UTF8
}

/** For all the bytes of a file. UTF-16 would lose an odd one. */
export function codecOfFile(bytes: Buffer): Codec {
  return bytes.length % 2 === 0 ? codecByMark(bytes) : UTF8
}

/** For a file that is only read: it has no byte-order mark, and U+FFFD for what is not UTF-8. */
export function readText(bytes: Buffer): string {
  const codec = codecOfFile(bytes)
  return (codec === UTF8 ? bytes.toString() : codec.decode(bytes)).replace(/^\uFEFF/, '')
}

const DECLARED_CHARSET = /^<\?xml[^>]*encoding=["']([\w-]+)|^@charset "([\w-]+)|<meta[^>]*charset=["']?([\w-]+)/i

/** In a legacy code page, only ASCII is sure to be read back as it was written. */
export function isLegacyText(text: string, mayDeclareCharset: boolean): boolean {
  const declared = mayDeclareCharset ? DECLARED_CHARSET.exec(text.slice(0, 1024))?.slice(1).join('') : undefined
  return (declared !== undefined && !/^utf/i.test(declared)) || STRAY_BYTE.test(text)
}

export function toBuffer(bytes: Uint8Array): Buffer {
  return bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}
