import { closeSync, openSync, readFileSync, readSync } from 'node:fs'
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

/** As much of a regular file as `startsAsBinary` looks at. */
export function readStart(path: string): Buffer {
  const descriptor = openSync(path, 'r')
  try {
    const start = Buffer.allocUnsafe(HEAD_LENGTH)
    return start.subarray(0, readSync(descriptor, start, 0, HEAD_LENGTH, 0))
  } finally {
    closeSync(descriptor)
  }
}

/** The bytes of a regular file. Nothing for a binary, of which no more than the start is read. */
export function readUnlessBinary(path: string): Buffer | undefined {
  const start = isOpaqueFile(path) ? undefined : readStart(path)
  if (!start || startsAsBinary(start, languageOfFile(path) !== undefined)) return undefined
  return start.length < HEAD_LENGTH ? Buffer.from(start) : readFileSync(path)
}
