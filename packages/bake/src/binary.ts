import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs'
import type { Finding } from '@envbake/core'
import { codecOfFile, STRAY_BYTE, toBuffer } from '@envbake/variables'
import type { Candidate } from './candidates.ts'
import { languageOfFile } from './languages/table.ts'

/** Formats that are never text. Any other name says too little: `.dist`, `.dat` and `.bin` hold anything. */
const BINARY_EXTENSIONS = [
  'apng avif bmp cur gif heic heif icns ico jfif jp2 jpeg jpg jxl ktx ktx2 png psd tif tiff webp',
  'aac aif aiff flac m4a mid midi mp3 oga ogg opus wav weba 3gp avi m4s m4v mkv mov mp4 mpeg mpg ogv webm',
  'eot otf ttc ttf woff woff2 ai eps pdf ps docx pptx xlsx glb usdz node wasm',
  '7z br bz2 gz jar rar tar tgz xz zip zst',
]
/** A source map is text, but it quotes the sources, whose placeholders must stay. */
const OPAQUE_NAME = new RegExp(`\\.(?:map|${BINARY_EXTENSIONS.join(' ').replaceAll(' ', '|')})$`, 'i')
const HEAD_LENGTH = 8192

/** Whether the name alone says that a file is not ours. */
export function isOpaqueFile(filename: string): boolean {
  return OPAQUE_NAME.test(filename)
}

/** Source code may hold a NUL in a string. Other files that do, or whose stray bytes come with controls, are binary. */
export function isBinaryText(text: string, isSourceCode: boolean): boolean {
  return (!isSourceCode && text.includes('\0')) || (STRAY_BYTE.test(text) && /[\0-\x08\x0E-\x19]/.test(text))
}

/** The placeholders that a rare encoding would keep from being baked. */
export function findHiddenByEncoding(text: string, candidates: readonly Candidate[]): Finding[] {
  const wide = text.includes('$\0') ? text.search(/\$\0+(?:[<{]\0+)?[A-Z]\0+[A-Z_\d>]\0/) : -1
  if (wide !== -1)
    return [{ code: 'encoding', message: 'this file is not UTF-8; save it as UTF-8', start: wide, end: wide }]
  // A character of Shift-JIS may end in the byte of a backslash, which seems to escape a placeholder after it.
  const message = 'the file is not UTF-8, so the character before this placeholder may be a backslash; save it as UTF-8'
  const isHidden = (start: number): boolean => /[\uDC80-\uDCFF]\\$/u.test(text.slice(Math.max(0, start - 3), start))
  return candidates
    .filter(({ counts, place, start }) => counts && !place && isHidden(start))
    .map(({ name, start, end }) => ({ code: 'encoding', message, variable: name, start, end }))
}

/** Judges by the first kilobytes, so that a file of any size costs the same. */
export function startsAsBinary(content: Uint8Array, isSourceCode: boolean): boolean {
  const head = toBuffer(content).subarray(0, HEAD_LENGTH)
  if (!/[\0-\x08\x0E-\x19]/.test(head.toString('latin1'))) return false
  const codec = codecOfFile(head)
  return isBinaryText(codec.decode(head.subarray(0, codec.wholeLength(head))), isSourceCode)
}

/** The bytes of a text file. Nothing for a binary, of which no more than the start is read, or for a folder. */
export function readUnlessBinary(path: string): Buffer | undefined {
  if (isOpaqueFile(path)) return undefined
  const descriptor = openSync(path, 'r')
  try {
    const stats = fstatSync(descriptor)
    if (!stats.isFile()) return undefined
    const head = Buffer.allocUnsafe(Math.min(stats.size, HEAD_LENGTH))
    const start = head.subarray(0, readSync(descriptor, head, 0, head.length, 0))
    if (startsAsBinary(start, languageOfFile(path) !== undefined)) return undefined
    return stats.size <= HEAD_LENGTH ? start : readFileSync(descriptor)
  } finally {
    closeSync(descriptor)
  }
}
