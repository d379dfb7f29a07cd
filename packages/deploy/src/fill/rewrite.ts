import { applyEdits, type Edit } from '@envbake/bake'
import { Failure } from '../failure.ts'
import type { BuildFolder } from '../folder.ts'
import { formatOf } from '../host/compression.ts'
import { digestNow, digestOf } from '../host/digests.ts'
import { asParsed, findRevisions, inlineParts, isMap, originalOf } from '../site.ts'
import type { Changes, Subject } from './changes.ts'
import { findDigests } from './digests.ts'
import type { Values } from './evaluate.ts'
import { HashFinder, PREFIX_LENGTH, prefixOf, renewPrefix } from './hashes.ts'
import { INLINE_MAPS, restorePlaceholders, shiftMap } from './maps.ts'

/** A file, and the edits that replace its markers. */
export interface Filled {
  text: string
  edits: Edit[]
}

/** Puts edits in order. Of two that overlap, the one that starts first stays, or else the one from the earlier list. */
function merge(...lists: Edit[][]): Edit[] {
  let done = 0
  return lists
    .flat()
    .sort((a, b) => a.start - b.start)
    .filter(({ start, end }) => {
      if (start < done) return false
      done = end
      return true
    })
}

/** Gives the new name and bytes of each file, in which all hashes, digests, revisions and maps are true again. */
export class Rewriter {
  private readonly folder: BuildFolder
  private readonly changes: Changes
  private readonly filled: ReadonlyMap<string, Filled>
  private readonly prefixes = new Map<string, string>()
  private readonly finder: HashFinder
  /** The files that hold a prefix that is renewed. */
  private readonly holders: ReadonlySet<string>
  private readonly fileOfMap: ReadonlyMap<string, string>
  private readonly edits = new Map<string, Edit[]>()
  private readonly contents = new Map<string, Buffer | undefined>()

  constructor(changes: Changes, filled: ReadonlyMap<string, Filled>, values: Values) {
    const { references } = changes
    this.folder = references.folder
    this.changes = changes
    this.filled = filled
    for (const [prefix, variables] of changes.prefixes) {
      const used = [...variables].sort().map((name) => values.get(name))
      this.prefixes.set(prefix, renewPrefix(prefix, used))
    }
    this.finder = new HashFinder(references.hashes.filter((hash) => this.prefixes.has(prefixOf(hash))))
    this.holders = new Set([...this.prefixes.keys()].flatMap((prefix) => references.holders.get(prefix) ?? []))
    this.fileOfMap = new Map(
      [...references.mapOf].flatMap(([file, map]) => (changes.files.has(file) ? [[map, file]] : [])),
    )
  }

  nameOf(name: string): string {
    return applyEdits(name, this.renewHashes(name))
  }

  /** Nothing if the file does not change, or is a precompressed copy that this runtime cannot make. */
  async contentOf(name: string): Promise<Buffer | undefined> {
    if (this.changes.files.has(name) && !this.contents.has(name)) this.contents.set(name, await this.rewrite(name))
    return this.contents.get(name)
  }

  private async rewrite(name: string): Promise<Buffer | undefined> {
    const original = originalOf(name)
    if (original !== undefined) return formatOf(name)?.compress(await this.bytesOf({ file: original, part: undefined }))
    const file = this.read(name)
    let text = applyEdits(file.text, await this.editsOf(name, file))
    const mapped = this.fileOfMap.get(name)
    if (mapped !== undefined) {
      const source = this.read(mapped)
      text = this.shift(text, mapped, source.text, await this.editsOf(mapped, source))
    }
    return Buffer.from(text)
  }

  private read(name: string): Filled {
    return this.filled.get(name) ?? { text: this.folder.read(name), edits: [] }
  }

  private async editsOf(name: string, { text, edits: filled }: Filled): Promise<Edit[]> {
    const known = this.edits.get(name)
    if (known) return known
    // Ends the recursion for a precache list that names itself: its revision is that of its text with the values in.
    this.edits.set(name, filled)
    const own = merge(
      isMap(name) ? restorePlaceholders(text) : filled,
      isMap(name) ? [] : await this.renewRevisions(name, text),
      await this.renewDigests(text),
      this.holders.has(name) ? this.renewHashes(text) : [],
    )
    const edits = merge(own, this.renewInlineMaps(name, text, own))
    this.edits.set(name, edits)
    return edits
  }

  private renewHashes(text: string): Edit[] {
    return this.finder.findIn(text).map(({ prefix, index }) => ({
      start: index,
      end: index + PREFIX_LENGTH,
      text: this.prefixes.get(prefix) ?? prefix,
    }))
  }

  private async renewRevisions(name: string, text: string): Promise<Edit[]> {
    const edits: Edit[] = []
    const revisions = this.changes.precacheLists.has(name) ? findRevisions(name, text, this.folder.has) : []
    for (const { start, end, file } of revisions) {
      const content = await this.contentOf(file)
      if (content) edits.push({ start, end, text: digestNow('md5', content).toString('hex') })
    }
    return edits
  }

  private async renewDigests(text: string): Promise<Edit[]> {
    const edits: Edit[] = []
    for (const { digest, index } of this.changes.digests.size > 0 ? findDigests(text) : []) {
      const subject = this.changes.digests.get(digest)
      if (!subject) continue
      const renewed = await digestOf(subject.algorithm, await this.bytesOf(subject))
      edits.push({ start: index, end: index + digest.length, text: renewed.toString(subject.encoding) })
    }
    return edits
  }

  private async bytesOf({ file, part }: Pick<Subject, 'file' | 'part'>): Promise<Buffer> {
    if (part === undefined) return (await this.contentOf(file)) ?? this.folder.bytesOf(file)
    // The page may hold this digest, so its part is rewritten by itself.
    const { text, edits } = this.read(file)
    const { start = 0, end = 0 } = inlineParts(text)[part] ?? {}
    const inner = text.slice(start, end)
    const filled = edits
      .filter((edit) => edit.start >= start && edit.end <= end)
      .map((edit) => ({ ...edit, start: edit.start - start, end: edit.end - start }))
    const renewed = [await this.renewRevisions(file, inner), await this.renewDigests(inner), this.renewHashes(inner)]
    return asParsed(applyEdits(inner, merge(filled, ...renewed)))
  }

  /** Only a file's last map is its own. The others are in strings, for code or styles that it adds to the page. */
  private renewInlineMaps(name: string, text: string, edits: readonly Edit[]): Edit[] {
    if (!text.includes('URL=data:')) return []
    return [...text.matchAll(INLINE_MAPS)].map(({ 0: encoded, index }) => {
      const old = Buffer.from(encoded, 'base64').toString()
      const map = applyEdits(old, merge(restorePlaceholders(old), this.renewHashes(old)))
      const end = index + encoded.length
      const isOwn = /^\s*(?:\*\/\s*)?(?:\/\/# debugId=\S+\s*)?$/.test(text.slice(end, end + 200))
      const renewed = isOwn ? this.shift(map, name, text, edits) : map
      return { start: index, end, text: Buffer.from(renewed).toString('base64') }
    })
  }

  private shift(map: string, name: string, text: string, edits: readonly Edit[]): string {
    const shifted = shiftMap(map, text, edits)
    if (shifted !== undefined) return shifted
    throw new Failure(`${name} changes, and its source map cannot be read; mend or remove that map`)
  }
}
