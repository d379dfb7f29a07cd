import { extname } from 'node:path'
import { STRAY_BYTE } from './encoding.ts'
import { languageOfFile } from './languages/table.ts'
import { lazy } from './lazy.ts'

const mime = lazy<typeof import('mrmime')>('mrmime')
const BINARY_TYPE = /^(?:image|audio|video|font)\/|^application\/(?:pdf|zip|gzip|wasm|octet-stream|postscript)$/

export function mediaType(filename: string): string | undefined {
  return mime().lookup(filename)
}

/** Whether the name alone says that a file is not ours: a binary, or a source map, which holds original text. */
export function isOpaqueFile(filename: string): boolean {
  if (languageOfFile(filename)) return false
  return /^\.(?:map|ico)$/i.test(extname(filename)) || BINARY_TYPE.test(mediaType(filename) ?? '')
}

/** Source code may hold a NUL in a string. Other files that do, or whose stray bytes come with controls, are binary. */
export function isBinaryText(text: string, isSourceCode: boolean): boolean {
  return (!isSourceCode && text.includes('\0')) || (STRAY_BYTE.test(text) && /[\0-\x08\x0E-\x19]/.test(text))
}
