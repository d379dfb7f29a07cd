// The check of a finished site. It compares two sets of files and knows nothing of how one became the other, so that
// it does not share the mistakes of the rewriting.
import { MARKER_START, type Plan } from '../description.ts'
import type { BuildFolder } from '../folder.ts'
import { type Algorithm, digestOf } from '../host/digests.ts'
import { addTo, asParsed, inlineParts, isPage, originalOf } from '../site.ts'
import { wordFinder } from '../words.ts'
import type { NewFile } from './new-site.ts'

const INTEGRITY = /(sha(?:256|384|512))-((?:[\w+/-]|\\\/|&#(?:43|x2b);){43,86})/gi
const DATA_URLS = /;base64,(?<!sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,)([\w+/]+)/g
const CODE_IN_ATTRIBUTES = /\s(?:on[a-z]+|style)="([^"]+)"/gi

const ORIGINAL_IS_GONE = 'the file that it was compressed from is gone; keep the originals'

/** A file with the digests that it has in the build and in the site. */
type DigestList = { name: string; before: string[]; after: string[] }

/** The `integrity` values and the hashes of a policy in a text, as `sha256-…` in base64url. */
function digestsIn(text: string): string[] {
  if (!/sha\d{3}-/.test(text)) return []
  return [...text.matchAll(INTEGRITY)].map(
    ([, algorithm = '', digits = '']) =>
      `${algorithm.toLowerCase()}-${digits.replace(/\+|&#\w+;/g, '-').replace(/\\?\//g, '_')}`,
  )
}

/** The words that a name has lost. A script may hold just the hash, and put the name together. */
function lostWords({ from, name }: NewFile): string[] {
  const words = [...(from.match(/[\w-]{8,}/g) ?? []), ...(from.match(/[A-Za-z\d]{8,}/g) ?? [])]
  return words.filter((word) => !name.includes(word))
}

/** Gives a search for what a filled text must not hold: a marker, or a word that a name has lost. */
function leftoverFinder(files: readonly NewFile[]): (text: string) => string | undefined {
  const renamed = files.filter(({ name, from }) => name !== from).reverse()
  const oldNames = new Map(renamed.flatMap((file) => lostWords(file).map((word) => [word, file.from])))
  // The fewer characters these have, the more text is skipped.
  const findRuns = wordFinder(new Set([...oldNames.keys()].join('')), 8)
  return (text) => {
    if (text.includes(MARKER_START)) return 'a marker'
    for (const [, data = ''] of text.includes(';base64,') ? text.matchAll(DATA_URLS) : [])
      if (Buffer.from(data, 'base64').includes(MARKER_START)) return 'a marker, in a data URL'
    for (const { start, end } of oldNames.size > 0 ? findRuns(text) : []) {
      const name = oldNames.get(text.slice(start, end))
      if (name && !/[\w-]/.test(text.charAt(start - 1) + text.charAt(end))) return `the old name of ${name}`
    }
    return undefined
  }
}

/** The digests of a file and, in a page, of each script, style and handler. */
async function digestsOf(name: string, bytes: Buffer, algorithm: Algorithm): Promise<string[]> {
  const page = isPage(name) ? bytes.toString() : ''
  const parts = inlineParts(page).map(({ start, end }) => page.slice(start, end))
  const handlers = [...page.matchAll(CODE_IN_ATTRIBUTES)].map(([, code = '']) => code)
  const subjects = [bytes, ...[...parts, ...handlers].map(asParsed)]
  const digests = await Promise.all(subjects.map((subject) => digestOf(algorithm, subject)))
  return digests.map((digest) => `${algorithm}-${digest.toString('base64url')}`)
}

/** Each list must have as many true digests of a changed file as it had before. */
async function findStaleDigests(build: BuildFolder, files: readonly NewFile[], lists: DigestList[]): Promise<string[]> {
  const algorithms = new Set(lists.flatMap(({ before }) => before.map((digest) => digest.slice(0, 6) as Algorithm)))
  const [wasOf, isOf] = [new Map<string, string[]>(), new Map<string, string[]>()]
  for (const algorithm of algorithms) {
    for (const { from, content } of files) {
      if (!content) continue
      for (const digest of await digestsOf(from, build.bytesOf(from), algorithm)) addTo(wasOf, digest, from)
      for (const digest of await digestsOf(from, content, algorithm)) addTo(isOf, digest, from)
    }
  }
  return lists.flatMap(({ name, before, after }) => {
    const lacking = new Map<string, number>()
    const count = (digests: string[], subjects: Map<string, string[]>, step: number): void => {
      for (const digest of new Set(digests))
        for (const file of subjects.get(digest) ?? []) lacking.set(file, (lacking.get(file) ?? 0) + step)
    }
    count(before, wasOf, 1)
    count(after, isOf, -1)
    const stale = [...lacking].filter(([, number]) => number > 0)
    return stale.map(([file]) => `${name} has an integrity value or a policy's hash that no longer fits ${file}`)
  })
}

/** What would be broken in the site that `files` make of a build. */
export async function checkSite(build: BuildFolder, files: readonly NewFile[], plan: Plan): Promise<string[]> {
  const errors = new Set<string>()
  const names = new Set<string>()
  const leftoverIn = leftoverFinder(files)
  const lists: DigestList[] = []
  for (const { name, from, content } of files) {
    if (names.has(name)) errors.add(`two files would be named ${name}`)
    names.add(name)
    // The build has searched the public files.
    if (build.lacksOriginal(from) && !plan.publicFiles.includes(from)) {
      const text = build.unpack(from)?.toString()
      const leftover = text === undefined ? 'a format that this runtime cannot check' : leftoverIn(text)
      if (leftover) errors.add(`${name} holds ${leftover}, and ${ORIGINAL_IS_GONE}`)
    }
    if (originalOf(from)) continue
    const look = (text: string): void => {
      const leftover = leftoverIn(text)
      if (leftover) errors.add(`${name} still holds ${leftover}`)
    }
    let before: string[] = []
    build.search(from, (piece) => {
      before = before.concat(digestsIn(piece))
      if (!content) look(piece)
    })
    const filled = content?.toString()
    if (filled !== undefined) look(filled)
    if (before.length > 0) lists.push({ name, before, after: filled === undefined ? before : digestsIn(filled) })
  }
  return [...errors, ...(await findStaleDigests(build, files, lists))]
}
