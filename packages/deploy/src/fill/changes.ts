import type { Hash } from '../description.ts'
import { digestOf } from '../host/digests.ts'
import { asParsed, inlineParts, isPage } from '../site.ts'
import type { Spelling } from './digests.ts'
import { PREFIX_LENGTH } from './hashes.ts'
import type { References } from './references.ts'

/** What a digest was taken of: a file, or one of a page's inline scripts and styles. */
export interface Subject extends Spelling {
  file: string
  part: number | undefined
}

type Variables = ReadonlySet<string>

/** Adds variables to an entry, and gives all of its variables. Gives nothing if the entry had them already. */
function widen(entries: Map<string, Variables>, key: string, variables: Iterable<string>): Variables | undefined {
  const known = entries.get(key)
  const all = new Set([...(known ?? []), ...variables])
  if (known?.size === all.size) return undefined
  entries.set(key, all)
  return all
}

/** What changes with the marked files: their hashes, all files that hold one, the hashes of those, and so on. */
export class Changes {
  /** The variables that the bytes of each file depend on. */
  readonly files = new Map<string, Variables>()
  /** The same for the prefixes of hashes. */
  readonly prefixes = new Map<string, Variables>()
  readonly digests = new Map<string, Subject>()
  /** The files that hold a revision or a digest of a page. */
  readonly precacheLists = new Set<string>()
  readonly references: References
  private readonly digestHolders = new Map<string, string[]>()

  constructor(references: References, marked: Iterable<[name: string, variables: Iterable<string>]>) {
    this.references = references
    this.spread([...marked])
  }

  /** Goes on through the files that hold a digest of a changed one. */
  async followDigests(): Promise<void> {
    const { spellings, holders, folder } = this.references
    if (spellings.size === 0) return
    // The loop also reaches the entries that it adds.
    for (const [file, variables] of this.files) {
      const page = isPage(file) ? folder.read(file) : ''
      const parts = inlineParts(page).map(({ start, end }) => asParsed(page.slice(start, end)))
      const found: string[][] = []
      for (const [index, bytes] of [folder.bytesOf(file), ...parts].entries()) {
        for (const spelling of spellings) {
          const digest = (await digestOf(spelling.algorithm, bytes)).toString(spelling.encoding)
          const names = holders.get(digest)
          if (!names) continue
          this.digests.set(digest, { ...spelling, file, part: index === 0 ? undefined : index - 1 })
          found.push(names)
          if (index === 0 && isPage(file)) for (const name of names) this.precacheLists.add(name)
        }
      }
      this.digestHolders.set(file, found.flat())
      this.spread(found.flat().map((holder) => [holder, variables]))
    }
  }

  /** A file whose hash should change, and is too short to be found safely. */
  findShortHash(hashes: readonly Hash[]): string | undefined {
    const short = hashes.filter(({ text }) => text.length < PREFIX_LENGTH)
    const changes = (name = ''): boolean => Boolean(this.files.get(name)?.size)
    const texts = new Set(short.flatMap(({ text, file }) => (file ? [] : text)))
    const lengths = [...new Set(short.map(({ text }) => text.length))]
    const hashesIn = (name: string): string[] =>
      lengths
        .flatMap((length) => [...name].map((_, at) => name.slice(at, at + length)))
        .filter((part) => texts.has(part))
    // A script may cut the short hash of another from a long one that changes.
    const cuts = new Set(
      lengths.flatMap((length) => [...this.prefixes.keys()].map((prefix) => prefix.slice(0, length))),
    )
    const isStuck = (name: string): boolean =>
      hashesIn(name).some((hash) => changes(name) || (cuts.has(hash) && /\.(?:[cm]?js|css)$/.test(name)))
    return short.find(({ file }) => changes(file))?.file ?? this.references.folder.names.find(isStuck)
  }

  private spread(pending: [name: string, variables: Iterable<string>][]): void {
    const { holders, listsOf, mapOf } = this.references
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [name] = next
      const variables = widen(this.files, ...next)
      if (!variables) continue
      const lists = listsOf.get(name) ?? []
      for (const list of lists) this.precacheLists.add(list)
      const dependents = [
        lists,
        mapOf.get(name) ?? [],
        this.references.copiesOf(name),
        this.digestHolders.get(name) ?? [],
      ]
      for (const other of dependents.flat()) pending.push([other, variables])
      // A map that only gets its placeholders back is the same for all values.
      for (const prefix of variables.size > 0 ? this.references.prefixesOf(name) : []) {
        const all = widen(this.prefixes, prefix, variables)
        if (all) for (const holder of holders.get(prefix) ?? []) pending.push([holder, all])
      }
    }
  }
}

export const SHORT_HASH = 'its hash is too short to be renewed safely; use 8 characters or more'
