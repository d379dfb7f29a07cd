// How both halves read a built folder.
import { createHash } from 'node:crypto'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { Span } from '@envbake/core'
import { MARKERS } from './gap.ts'

/** The files below a folder, by their relative names with `/`. A link counts as what it points to. */
export function listFiles(folder: string, prefix = ''): string[] {
  return readdirSync(join(folder, prefix), { withFileTypes: true })
    .flatMap((entry) => {
      const name = prefix + entry.name
      const kind = entry.isSymbolicLink() ? statSync(join(folder, name), { throwIfNoEntry: false }) : entry
      return kind?.isDirectory() ? listFiles(folder, `${name}/`) : kind?.isFile() ? name : []
    })
    .sort()
}

export function isPage(name: string): boolean {
  return /\.x?html?$/i.test(name)
}

export function isMap(name: string): boolean {
  return name.endsWith('.map')
}

/** Integrity and CSP have `sha256-…`. Precache lists have hex, for which the algorithm is written as `md5:hex`. */
export function digestOf(algorithm: string, content: string | Uint8Array): string {
  const [name = '', hex] = algorithm.split(':')
  const hash = createHash(name).update(content)
  return hex ? hash.digest('hex') : `${name}-${hash.digest('base64')}`
}

/** The contents of a page's scripts and styles. */
export function inlineParts(page: string): Span[] {
  return [...page.matchAll(/<!--.*?-->|(<(script|style)(?=[\s>])(?:"[^"]*"|'[^']*'|[^"'>])*>)(.*?)<\/\2/gis)].flatMap(
    ({ index, 1: tag, 3: content = '' }) =>
      tag === undefined ? [] : { start: index + tag.length, end: index + tag.length + content.length },
  )
}

/** A browser hashes what its parser made of the text. */
export function asParsed(part: string): string {
  return part.replace(/\r\n?/g, '\n')
}

const SURROUNDINGS = 8
const IN_EXPRESSION = /^\\*["'`]\s*,?\s*\]\s*\.pop\(/

/** Whether the marker that ends here is in the expression that keeps it from the minifiers. */
export function isInExpression(text: string, end: number): boolean {
  return IN_EXPRESSION.test(text.slice(end, end + 200))
}

/** A marker in an expression is right under any quoting. The others depend on what is around them. */
export function shapeOf(text: string): string {
  const marks = [...text.matchAll(MARKERS)].map(({ 0: marker, index }) => {
    const end = index + marker.length
    return isInExpression(text, end) ? marker : text.slice(Math.max(0, index - SURROUNDINGS), end + SURROUNDINGS)
  })
  return digestOf('sha1:hex', marks.join('\n'))
}

/** Matches each of the texts, the longest first. */
export function anyOf(texts: readonly string[]): RegExp {
  const escaped = texts.toSorted((a, b) => b.length - a.length).map((text) => text.replace(/[^\w-]/g, '\\$&'))
  return new RegExp(escaped.join('|') || '(?!)', 'g')
}

const KEY = (name: string): string => `["']?${name}["']?\\s*:\\s*`
const TEXT = '["\'`]([^"\'`]+)["\'`]'
const ENTRY = /\{[^{}]{0,2000}?\brevision\b[^{}]{0,2000}\}/g
const URL_OF_ENTRY = new RegExp(`[{,]\\s*${KEY('url')}${TEXT}`)
const REVISION_OF_ENTRY = new RegExp(`[{,]\\s*${KEY('revision')}${TEXT}`, 'd')

/** The revisions in a precache list, `{ url, revision }`, each with the file of the site that its URL ends in. */
export function findRevisions(text: string, isFile: (name: string) => boolean): (Span & { file: string })[] {
  if (!text.includes('revision')) return []
  return [...text.matchAll(ENTRY)].flatMap(({ 0: entry, index }) => {
    const [start, end] = REVISION_OF_ENTRY.exec(entry)?.indices?.[1] ?? []
    const url = URL_OF_ENTRY.exec(entry)?.[1]?.replace(/[?#].*/, '')
    const steps = url?.replace(/(?<=^|\/)$/, 'index.html').split('/') ?? []
    const tails = steps.map((_, first) => steps.slice(first).join('/'))
    const file = tails.flatMap((tail) => [tail, decoded(tail), `${tail}.html`]).find(isFile)
    return file && start && end ? { start: index + start, end: index + end, file } : []
  })
}

export function decoded(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}
