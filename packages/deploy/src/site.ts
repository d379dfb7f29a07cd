// What the files of a site are, and where they hold what depends on other files.
import { compressionOf } from '@envbake/bake'
import type { Span } from '@envbake/core'
import { attempt } from '@envbake/variables'
import { MARKERS } from './description.ts'
import { digestNow } from './host/digests.ts'
import { normalPath, parentOf } from './host/files.ts'

export function isPage(name: string): boolean {
  return /\.x?html?$/i.test(name)
}

export function isMap(name: string): boolean {
  return name.endsWith('.map')
}

/** The file that a server sends this one in place of, if its name is that of a precompressed copy. */
export function originalOf(name: string): string | undefined {
  return compressionOf(name) ? name.slice(0, name.lastIndexOf('.')) : undefined
}

/** The contents of a page's scripts and styles. */
export function inlineParts(page: string): Span[] {
  return [...page.matchAll(/<!--.*?-->|(<(script|style)(?=[\s>])(?:"[^"]*"|'[^']*'|[^"'>])*>)(.*?)<\/\2/gis)].flatMap(
    ({ index, 1: tag, 3: content = '' }) =>
      tag === undefined || !content ? [] : { start: index + tag.length, end: index + tag.length + content.length },
  )
}

/** A browser hashes what its parser made of the text. */
export function asParsed(part: string): Buffer {
  return Buffer.from(part.replace(/\r\n?/g, '\n'))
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
  // JSON escapes half of a surrogate pair, which Node and njs would encode differently.
  return digestNow('sha1', JSON.stringify(marks)).toString('hex')
}

/** The file of the site that a URL in the file `holder` ends in. What comes before it may be any base. */
export function fileAt(url: string, holder: string, isFile: (name: string) => boolean): string | undefined {
  const path = url.replace(/[?#].*/s, '').replace(/(?<=^|\/)$/, 'index.html')
  const steps = (/^(?:\/|[a-z]+:)/i.test(path) ? path : normalPath(`${parentOf(holder)}/${path}`)).split('/')
  const tails = steps.map((_, first) => steps.slice(first).join('/'))
  return tails.flatMap((tail) => [tail, decoded(tail), `${tail}.html`]).find(isFile)
}

const KEY = (name: string): string => `["']?${name}["']?\\s*:\\s*`
const TEXT = '["\'`]([^"\'`]+)["\'`]'
const URL_OF_ENTRY = new RegExp(`[{,]\\s*${KEY('url')}${TEXT}`)
const REVISION_OF_ENTRY = new RegExp(`[{,]\\s*${KEY('revision')}${TEXT}`, 'd')
const LONGEST_ENTRY = 2000

type Revision = Span & { file: string }

/** The revisions in a precache list, `{ url, revision }`, each with its file. */
export function findRevisions(holder: string, text: string, isFile: (name: string) => boolean): Revision[] {
  const revisions: Revision[] = []
  for (let word = text.indexOf('revision'); word !== -1; word = text.indexOf('revision', word + 1)) {
    const before = text.slice(Math.max(0, word - LONGEST_ENTRY), word)
    const index = word - before.length + before.lastIndexOf('{')
    const [entry = ''] = /^\{[^{}]*\}/.exec(text.slice(Math.max(0, index), word + LONGEST_ENTRY)) ?? []
    const [start, end] = REVISION_OF_ENTRY.exec(entry)?.indices?.[1] ?? []
    const url = URL_OF_ENTRY.exec(entry)?.[1]
    const file = url && fileAt(url, holder, isFile)
    if (!file || !start || !end || revisions.at(-1)?.start === index + start) continue
    revisions.push({ start: index + start, end: index + end, file })
  }
  return revisions
}

export function decoded(path: string): string {
  return attempt(() => decodeURIComponent(path)) ?? path
}

export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key)
  if (!list) lists.set(key, [item])
  else if (list.at(-1) !== item) list.push(item)
}
