import { readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import type { Digest, Hash, Plan } from '../gap.ts'
import { anyOf, asParsed, digestOf, findRevisions, inlineParts, isPage } from '../site.ts'

const ALGORITHMS = ['sha256', 'sha384', 'sha512', 'md5:hex', 'sha1:hex', 'sha256:hex']
const DIGESTS = /sha(?:256|384|512)-[A-Za-z\d+/]{43,86}={0,2}|\b[\da-f]{32}(?:[\da-f]{8}|[\da-f]{32})?\b/g
const MAP_URL = /[#@] sourceMappingURL=(?!data:)([^\s*?#]+)\S*\s*(?:\*\/\s*)?$/

function add<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key)
  if (list) list.push(item)
  else lists.set(key, [item])
}

/** Which files of a build change when another does: by its hashed name, a digest, a revision, or as its map. */
export class References {
  /** The file of each source map. */
  readonly mapped = new Map<string, string>()
  /** The variables that the bytes of each open file depend on. */
  readonly open = new Map<string, Set<string>>()
  readonly digests: Digest[] = []
  private readonly folder: string
  private readonly names: ReadonlySet<string>
  private readonly anyHash: RegExp
  /** The files that hold a hash or a digest. */
  private readonly holders = new Map<string, string[]>()
  private readonly inQueries = new Map<string, string[]>()
  private readonly followers = new Map<string, string[]>()

  constructor(folder: string, names: ReadonlySet<string>, hashes: readonly Hash[]) {
    this.folder = folder
    this.names = names
    this.anyHash = anyOf([...new Set(hashes.map(({ text }) => text))])
    for (const { text, file } of hashes) if (file) add(this.inQueries, file, text)
  }

  note(name: string, text: string): void {
    for (const found of new Set([...(text.match(this.anyHash) ?? []), ...(text.match(DIGESTS) ?? [])]))
      add(this.holders, found, name)
    for (const { file } of findRevisions(text, (other) => this.names.has(other))) add(this.followers, file, name)
    const url = MAP_URL.exec(text.slice(-2000))?.[1] ?? ''
    const map = [posix.join(posix.dirname(name), url), `${name}.map`].find(
      (other) => other !== name && this.names.has(other),
    )
    if (map === undefined) return
    this.mapped.set(map, name)
    add(this.followers, name, map)
  }

  /** Opens the marked files, and all that depends on them. Gives the hashes that have to change. */
  spread(marked: ReadonlyMap<string, readonly string[]>): Plan['hashes'] {
    const hashes = new Map<string, Set<string>>()
    const pending: [name: string, variables: Iterable<string>][] = [...marked]
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [name, variables] = next
      const known = this.open.get(name)
      const all = new Set([...(known ?? []), ...variables])
      if (known?.size === all.size) continue
      if (!known) this.findDigests(name)
      this.open.set(name, all)
      for (const follower of this.followers.get(name) ?? []) pending.push([follower, all])
      // A map that only gets its placeholders back is the same for all values.
      for (const hash of all.size > 0 ? this.hashesOf(name) : []) {
        const earlier = hashes.get(hash) ?? new Set()
        hashes.set(hash, new Set([...earlier, ...all]))
        if (earlier.size === hashes.get(hash)?.size) continue
        for (const holder of this.holders.get(hash) ?? []) pending.push([holder, all])
      }
    }
    return [...hashes].map(([text, names]) => ({ text, names: [...names].sort() }))
  }

  hashesInUse(): Hash[] {
    return [...this.names].flatMap((file) =>
      this.hashesOf(file).map((text) => (file.includes(text) ? { text } : { text, file })),
    )
  }

  private hashesOf(name: string): string[] {
    const asked = this.inQueries.get(name)?.filter((hash) => this.holders.has(hash))
    return [...new Set([...(name.match(this.anyHash) ?? []), ...(asked ?? [])])]
  }

  private findDigests(file: string): void {
    const content = readFileSync(join(this.folder, file))
    const page = isPage(file) ? content.toString() : ''
    const parts = inlineParts(page).map(({ start, end }, part) => ({ part, subject: asParsed(page.slice(start, end)) }))
    for (const { part, subject } of [{ part: undefined, subject: content }, ...parts]) {
      for (const algorithm of ALGORITHMS) {
        const text = digestOf(algorithm, subject)
        const holders = this.holders.get(text) ?? []
        if (holders.length > 0) this.digests.push({ text, algorithm, file, part })
        for (const holder of holders) add(this.followers, file, holder)
      }
    }
  }
}
