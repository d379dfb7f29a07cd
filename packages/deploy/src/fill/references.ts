import { PRECOMPRESSED } from '@envbake/bake'
import { MARKER_START, type Plan } from '../description.ts'
import { Failure } from '../failure.ts'
import type { BuildFolder } from '../folder.ts'
import { baseNameOf, normalPath, parentOf } from '../host/files.ts'
import { addTo, decoded, findRevisions, isPage, originalOf } from '../site.ts'
import { findDigests, type Spelling } from './digests.ts'
import { HashFinder, PREFIX_LENGTH, prefixOf } from './hashes.ts'

const MAP_URL = /[#@] sourceMappingURL=(?!data:)([^\s*?#]+)\S*\s*(?:\*\/\s*)?(?:\/\/# debugId=\S+\s*)?$/
/** In a script's last comment, in its map, and in the code that Sentry adds. */
const DEBUG_IDS =
  /(?:# debugId=|"debug(?:Id|_id)"\s*:\s*"|_sentryDebugIds\[\w+\]\s*=\s*["'`])([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})/g

/** In a base name: eight or more hex digits, with a letter and a digit among them, between `-`, `_` or `.` and a `.`. */
const ADDED_HASH = /^(.*[-_.])((?=\d*[a-f])(?=[a-f]*\d)[\da-f]{8,})\./

/** A hash that a plugin or a later step put into a name. It is renewed if the site has it in that name, and only there. */
interface AddedHash {
  text: string
  /** What comes before it in the base name. */
  lead: string
  isReferredTo: boolean
  /** Elsewhere it may be data, such as a commit. */
  standsElsewhere: boolean
}

/** What the files of a folder hold of each other, read in one pass over all of its texts. */
export class References {
  readonly marked = new Set<string>()
  /** The files that hold the prefix of a hash, or a digest. */
  readonly holders = new Map<string, string[]>()
  /** The spellings of digest that occur at all. */
  readonly spellings = new Set<Spelling>()
  /** The precache lists that give each file a revision. */
  readonly listsOf = new Map<string, string[]>()
  readonly mapOf = new Map<string, string>()
  /** All hashes and debug ids. */
  readonly hashes: string[]
  /** By prefix. */
  private readonly added = new Map<string, AddedHash>()
  readonly folder: BuildFolder
  private readonly finder: HashFinder
  /** The prefixes of a file's debug ids, and of the hashes in the queries that ask for it. */
  private readonly outsideName = new Map<string, string[]>()
  /** A digest that is part of a name is renewed as a hash. */
  private readonly inNames: ReadonlySet<string>

  constructor(folder: BuildFolder, plan: Plan) {
    this.folder = folder
    const known = plan.hashes.filter(({ text }) => text.length >= PREFIX_LENGTH)
    for (const { text, file } of known) if (file) addTo(this.outsideName, file, prefixOf(text))
    const texts = known.map(({ text }) => text)
    this.findAddedHashes(new Set(texts.map(prefixOf)), new Set(plan.publicFiles))
    this.hashes = [...texts, ...[...this.added.values()].map(({ text }) => text)]
    this.finder = new HashFinder(this.hashes)
    this.inNames = new Set([...this.hashes, ...findDigests(folder.names.join('\n')).map(({ digest }) => digest)])
    for (const name of folder.names) {
      let last: string | undefined
      folder.search(name, (piece) => {
        this.note(name, piece)
        last = piece
      })
      if (last !== undefined) this.noteMap(name, last)
    }
  }

  /** The prefixes of the hashes and ids that must change with a file. */
  prefixesOf(name: string): string[] {
    const inName = this.finder.findIn(name).flatMap(({ prefix }) => {
      const added = this.added.get(prefix)
      return !added || (added.isReferredTo && !added.standsElsewhere) ? prefix : []
    })
    return [...inName, ...(this.outsideName.get(name) ?? [])]
  }

  /** The precompressed copies of a file that changes, also those that were made before a later step edited it. */
  copiesOf(name: string): string[] {
    const copies = PRECOMPRESSED.map((extension) => name + extension).filter(this.folder.has)
    for (const copy of copies) {
      const bytes = this.folder.unpack(copy)
      if (!bytes || bytes.equals(this.folder.bytesOf(name)) || bytes.includes(MARKER_START)) continue
      if (this.finder.findIn(bytes.toString()).length === 0)
        throw new Failure(`${copy} is no copy of ${name}, but a server would send it as one; remove or rename it`)
    }
    return copies
  }

  private findAddedHashes(known: ReadonlySet<string>, publicFiles: ReadonlySet<string>): void {
    for (const name of this.folder.names) {
      const [, lead = '', text] = ADDED_HASH.exec(baseNameOf(name)) ?? []
      if (text === undefined || known.has(prefixOf(text))) continue
      const added = this.added.get(prefixOf(text)) ?? { text, lead, isReferredTo: false, standsElsewhere: false }
      const original = originalOf(name) ?? name
      added.standsElsewhere ||= added.lead !== lead || isPage(original) || publicFiles.has(original)
      this.added.set(prefixOf(text), added)
    }
  }

  private note(name: string, text: string): void {
    if (text.includes(MARKER_START)) this.marked.add(name)
    for (const { prefix, index } of this.finder.findIn(text)) {
      addTo(this.holders, prefix, name)
      const added = this.added.get(prefix)
      if (!added) continue
      if (!text.startsWith(`${added.lead}${added.text}.`, index - added.lead.length)) added.standsElsewhere = true
      // A script and its map name each other, also if nothing else does.
      else if (!name.includes(prefix)) added.isReferredTo = true
    }
    for (const { digest, spelling } of findDigests(text)) {
      if (this.inNames.has(digest)) continue
      addTo(this.holders, digest, name)
      this.spellings.add(spelling)
    }
    for (const { file } of findRevisions(name, text, this.folder.has)) addTo(this.listsOf, file, name)
    if (!text.includes('bugId') && !text.includes('bug_id')) return
    for (const [, id = ''] of text.matchAll(DEBUG_IDS)) {
      this.hashes.push(id)
      addTo(this.outsideName, name, prefixOf(id))
      addTo(this.holders, prefixOf(id), name)
    }
  }

  private noteMap(name: string, lastPiece: string): void {
    const url = MAP_URL.exec(lastPiece.slice(-2000))?.[1]
    const named = url === undefined ? [] : [normalPath(`${parentOf(name)}/${decoded(url)}`)]
    const map = [...named, `${name}.map`].find((other) => other !== name && this.folder.has(other))
    if (map !== undefined) this.mapOf.set(name, map)
  }
}
