// The check of a finished site. It compares two sets of files and knows nothing of how one became the other, so that
// it does not share the mistakes of the rewriting.
import { MARKER_START, type Plan } from '../description.ts'
import type { BuildFolder } from '../folder.ts'
import { type Algorithm, digestOf } from '../host/digests.ts'
import { addTo, asParsed, fileAt, inlineParts, isPage, originalOf } from '../site.ts'
import { wordFinder } from '../words.ts'
import type { NewFile } from './new-site.ts'
import { lacksOriginal, unpack } from './precompressed.ts'

const findWords = wordFinder(/[\w-]/, 8)
const LINKS =
  /<(?:script|link)\b(?:"[^"]*"|'[^']*'|[^"'>])*?\s(?:src|href)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'>]+)[\s>])/gi
const LISTED = /[{,]\s*["']?url["']?\s*:\s*["'`]([^"'`]+)["'`]/g
const INTEGRITY = /(sha(?:256|384|512))-((?:[\w+/-]|\\\/|&#(?:43|x2b);){43,86})/gi
const DATA_URLS = /;base64,(?<!sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,)([\w+/]+)/g
const CODE_IN_ATTRIBUTES = /\s(?:on[a-z]+|style)="([^"]+)"/gi

/** What one file says of others. */
class Mentions {
  readonly urls = new Set<string>()
  /** As `sha256-…`, in base64url. */
  readonly digests = new Set<string>()

  note(name: string, text: string): void {
    const links = isPage(name) ? text.matchAll(LINKS) : text.includes('revision') ? text.matchAll(LISTED) : []
    for (const [, ...spellings] of links) this.urls.add(spellings.join(''))
    if (!['sha256-', 'sha384-', 'sha512-'].some((start) => text.includes(start))) return
    for (const [, algorithm = '', digits = ''] of text.matchAll(INTEGRITY))
      this.digests.add(`${algorithm.toLowerCase()}-${digits.replace(/\+|&#\w+;/g, '-').replace(/\\?\//g, '_')}`)
  }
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
  private readonly newNames: ReadonlyMap<string, string>
  private readonly names = new Set<string>()
  private readonly oldWords = new Map<string, string>()
  /** The changed files that a digest is true of, before and after. */
  private readonly subjects = { before: new Map<string, string[]>(), after: new Map<string, string[]>() }
  private readonly taken = new Set<string>()

  constructor(build: BuildFolder, files: readonly NewFile[]) {
    this.build = build
    this.files = files
    this.newNames = new Map(files.map(({ from, name }) => [from, name]))
    for (const file of files) {
      if (this.names.has(file.name)) this.errors.add(`two files would be named ${file.name}`)
      this.names.add(file.name)
      if (file.name !== file.from)
        for (const word of lostWords(file)) if (!this.oldWords.has(word)) this.oldWords.set(word, file.from)
    }
  }

  async check({ name, from, content }: NewFile): Promise<void> {
    if (originalOf(from)) return
    const before = new Mentions()
    const after = content ? new Mentions() : before
    const look = (text: string): void => {
      const leftover = this.leftoverIn(text)
      if (leftover) this.errors.add(`${name} still holds ${leftover}`)
      after.note(name, text)
    }
    if (content) look(content.toString())
    this.build.search(from, content ? (text) => before.note(from, text) : look)
    this.checkUrls(name, from, before, after)
    if (before.digests.size > 0) await this.checkDigests(name, before, after)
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

  private checkUrls(name: string, from: string, before: Mentions, after: Mentions): void {
    const targets = (holder: string, { urls }: Mentions, isFile: (name: string) => boolean): string[] =>
      // A value may lead anywhere.
      [...urls].flatMap((url) => (url.includes(MARKER_START) ? [] : (fileAt(url, holder, isFile) ?? [])))
    const named = new Set(targets(name, after, (other) => this.names.has(other)))
    for (const target of targets(from, before, this.build.has))
      if (!named.has(this.newNames.get(target) ?? '')) this.errors.add(`${name} no longer leads to ${target}`)
  }

  private async checkDigests(name: string, before: Mentions, after: Mentions): Promise<void> {
    for (const digest of before.digests) await this.takeDigests(digest.slice(0, 6) as Algorithm)
    const lacking = new Map<string, number>()
    const count = (digests: Set<string>, subjects: Map<string, string[]>, step: number): void => {
      for (const digest of digests)
        for (const file of subjects.get(digest) ?? []) lacking.set(file, (lacking.get(file) ?? 0) + step)
    }
    count(before.digests, this.subjects.before, 1)
    count(after.digests, this.subjects.after, -1)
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
