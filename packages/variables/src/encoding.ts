// The filler also runs this under njs, whose Buffer knows no latin1 and no UTF-16.

/** Decoding and then encoding gives the same bytes, the byte-order mark included. */
export interface Codec {
  decode(bytes: Buffer): string
  encode(text: string): Buffer
  /** How many of the bytes form whole characters, whatever follows them. */
  wholeLength(bytes: Buffer): number
}

const MULTI_BYTE_OR_STRAY =
  /((?:[\xC2-\xDF]|\xE0[\xA0-\xBF]|[\xE1-\xEC\xEE\xEF][\x80-\xBF]|\xED[\x80-\x9F]|\xF0[\x90-\xBF][\x80-\xBF]|[\xF1-\xF3][\x80-\xBF]{2}|\xF4[\x80-\x8F][\x80-\xBF])[\x80-\xBF])|[\x80-\xFF]/g
/** A byte that is not UTF-8 is held as a lone surrogate, which no valid text contains. */
export const STRAY_BYTE = /([\uDC80-\uDCFF])/u

const STRICT = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
/** A call takes only so many arguments. */
const UNITS_AT_ONCE = 8192

/** One character for each number. */
function fromUnits(units: Uint8Array | Uint16Array): string {
  let text = ''
  for (let start = 0; start < units.length; start += UNITS_AT_ONCE)
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + UNITS_AT_ONCE))
  return text
}

export const UTF8: Codec = {
  decode(bytes) {
    try {
      return STRICT.decode(bytes)
    } catch {
      return fromUnits(bytes).replace(MULTI_BYTE_OR_STRAY, (found, valid?: string) =>
        valid
          ? Buffer.from(Array.from(valid, (byte) => byte.charCodeAt(0))).toString()
          : String.fromCharCode(0xdc00 + found.charCodeAt(0)),
      )
    }
  },
  encode(text) {
    if (!STRAY_BYTE.test(text)) return Buffer.from(text)
    const parts = text.split(STRAY_BYTE)
    return Buffer.concat(
      parts.map((part, index) => (index % 2 ? Buffer.from([part.charCodeAt(0) & 0xff]) : Buffer.from(part))),
    )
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

function utf16(bigEndian: boolean): Codec {
  return {
    decode(bytes) {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
      return fromUnits(new Uint16Array(bytes.length >> 1).map((_, index) => view.getUint16(2 * index, !bigEndian)))
    },
    encode(text) {
      const view = new DataView(new ArrayBuffer(2 * text.length))
      for (let index = 0; index < text.length; index++) view.setUint16(2 * index, text.charCodeAt(index), !bigEndian)
      return Buffer.from(view.buffer)
    },
    wholeLength(bytes) {
      const even = bytes.length - (bytes.length % 2)
      const endsInHighSurrogate = ((bytes[even - (bigEndian ? 2 : 1)] ?? 0) & 0xfc) === 0xd8
      return endsInHighSurrogate ? even - 2 : even
    },
  }
}

const UTF16_LE = utf16(false)
const UTF16_BE = utf16(true)

export function codecByMark(bytes: Buffer): Codec {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return UTF16_LE
  return bytes[0] === 0xfe && bytes[1] === 0xff ? UTF16_BE : UTF8
}

/** Also knows UTF-16 that lacks its mark, if the file starts with a run of ASCII as source files do. */
export function codecOfFile(bytes: Buffer): Codec {
  if (bytes.length % 2 === 1) return UTF8
  if (bytes[0] && bytes[1]) return codecByMark(bytes)
  const start = fromUnits(bytes.subarray(0, 16))
  if (/^(?:[\t\n\r -~]\0){4,8}$/.test(start)) return UTF16_LE
  return /^(?:\0[\t\n\r -~]){4,8}$/.test(start) ? UTF16_BE : codecByMark(bytes)
}

const UTF32_MARKS = [0xfffe0000, 0x0000feff]

export function isUtf32(bytes: Buffer): boolean {
  return bytes.length >= 4 && UTF32_MARKS.includes(bytes.readUInt32BE())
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
