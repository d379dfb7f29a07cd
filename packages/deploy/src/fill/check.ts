// The check of a finished site. It compares two sets of files and knows nothing of how one became the other, so that
// it does not share the mistakes of the rewriting.
import { MARKER_START, type Plan } from '../description.ts'
import type { BuildFolder } from '../folder.ts'
import { type Algorithm, digestOf } from '../host/digests.ts'
import { addTo, asParsed, inlineParts, isPage, originalOf } from '../site.ts'
import { wordFinder } from '../words.ts'
import type { NewFile } from './new-site.ts'
import { lacksOriginal, unpack } from './precompressed.ts'

const findWords = wordFinder(/[\w-]/, 8)
const INTEGRITY = /(sha(?:256|384|512))-((?:[\w+/-]|\\\/|&#(?:43|x2b);){43,86})/gi
const DATA_URLS = /;base64,(?<!sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,)([\w+/]+)/g
const CODE_IN_ATTRIBUTES = /\s(?:on[a-z]+|style)="([^"]+)"/gi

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

class SiteCheck {
  readonly errors = new Set<string>()
  private readonly build: BuildFolder
  private readonly files: readonly NewFile[]
  private readonly oldWords = new Map<string, string>()
  /** The changed files that a digest is true of, before and after. */
  private readonly subjects = { before: new Map<string, string[]>(), after: new Map<string, string[]>() }
  private readonly taken = new Set<string>()

  constructor(build: BuildFolder, files: readonly NewFile[]) {
    this.build = build
    this.files = files
    const names = new Set<string>()
    for (const file of files) {
      if (names.has(file.name)) this.errors.add(`two files would be named ${file.name}`)
      names.add(file.name)
      if (file.name !== file.from)
        for (const word of lostWords(file)) if (!this.oldWords.has(word)) this.oldWords.set(word, file.from)
    }
  }

  async check({ name, from, content }: NewFile): Promise<void> {
    if (originalOf(from)) return
    const before: string[][] = []
    const look = (text: string): void => {
      const leftover = this.leftoverIn(text)
      if (leftover) this.errors.add(`${name} still holds ${leftover}`)
    }
    this.build.search(from, (text) => {
      before.push(digestsIn(text))
      if (!content) look(text)
    })
    const text = content?.toString()
    if (text !== undefined) look(text)
    const digests = before.flat()
    if (digests.length > 0) await this.checkDigests(name, digests, text === undefined ? digests : digestsIn(text))
  }

  checkLoneCopy({ name, from }: NewFile): void {
    const text = unpack(this.build, from)?.toString()
    const leftover = text === undefined ? 'a format that this runtime cannot check' : this.leftoverIn(text)
    if (leftover)
      this.errors.add(`${name} holds ${leftover}, and the file that it was compressed from is gone; keep the originals`)
  }

  private leftoverIn(text: string): string | undefined {
    if (text.includes(MARKER_START)) return 'a marker'
    for (const [, data = ''] of text.includes(';base64,') ? text.matchAll(DATA_URLS) : [])
      if (Buffer.from(data, 'base64').includes(MARKER_START)) return 'a marker, in a data URL'
    for (const { start, end } of this.oldWords.size > 0 ? findWords(text) : []) {
      const name = this.oldWords.get(text.slice(start, end))
      if (name !== undefined) return `the old name of ${name}`
    }
    return undefined
  }

  private async checkDigests(name: string, before: string[], after: string[]): Promise<void> {
    for (const digest of before) await this.takeDigests(digest.slice(0, 6) as Algorithm)
    const lacking = new Map<string, number>()
    const count = (digests: string[], subjects: Map<string, string[]>, step: number): void => {
      for (const digest of new Set(digests))
        for (const file of subjects.get(digest) ?? []) lacking.set(file, (lacking.get(file) ?? 0) + step)
    }
    count(before, this.subjects.before, 1)
    count(after, this.subjects.after, -1)
    for (const [file, number] of lacking)
      if (number > 0) this.errors.add(`${name} has an integrity value or a policy's hash that no longer fits ${file}`)
  }

  private async takeDigests(algorithm: Algorithm): Promise<void> {
    if (this.taken.has(algorithm)) return
    this.taken.add(algorithm)
    for (const { from, content } of this.files) {
      if (!content) continue
      for (const side of ['before', 'after'] as const) {
        const bytes = side === 'before' ? this.build.bytesOf(from) : content
        const page = isPage(from) ? bytes.toString() : ''
        const parts = inlineParts(page).map(({ start, end }) => page.slice(start, end))
        const handlers = [...page.matchAll(CODE_IN_ATTRIBUTES)].map(([, code = '']) => code)
        for (const subject of [bytes, ...[...parts, ...handlers].map(asParsed)])
          addTo(this.subjects[side], `${algorithm}-${(await digestOf(algorithm, subject)).toString('base64url')}`, from)
      }
    }
  }
}

/** What would be broken in the site that `files` make of a build. */
export async function checkSite(build: BuildFolder, files: readonly NewFile[], plan: Plan): Promise<string[]> {
  const site = new SiteCheck(build, files)
  for (const file of files) {
    // The build has searched the public files.
    if (lacksOriginal(build, file.from) && !plan.publicFiles.includes(file.from)) site.checkLoneCopy(file)
    else await site.check(file)
  }
  return [...site.errors]
}
