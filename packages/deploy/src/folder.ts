import { attempt } from '@envbake/variables'
import { FILLER, MARKER_START, type Plan, SERVER_LIST } from './description.ts'
import { Failure, tryTo } from './failure.ts'
import { formatOf } from './host/compression.ts'
import { BLOCK, baseNameOf, readBlocks, readFile, readFolder } from './host/files.ts'
import { originalOf } from './site.ts'

/** Longer than anything that is searched for. */
const OVERLAP = 4096
/** Code may hold a NUL in a string. Any other file with one at its start is binary, or UTF-16. */
const CODE = /\.(?:[cm]?js|css|x?html?|json|map)$/i
const SERVED = /\.(?:[cm]?js|css|x?html?|json|webmanifest|svg|xml|txt)$/i
const HEAD_LENGTH = 8192
const UTF16_MARKS = [0xfffe, 0xfeff]
const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
/** Where frameworks put a server's build. */
const SERVER_SCRIPT = /^server\/.*\.[cm]?js$/

function listFiles(folder: string, prefix: string, links: string[]): string[] {
  return [...readFolder(`${folder}/${prefix}`, (name) => links.push(prefix + name))].flatMap(([name, kind]) =>
    kind === 'folder' ? listFiles(folder, `${prefix}${name}/`, links) : prefix + name,
  )
}

/** With its last `/`. Empty for a file at the top. */
export function folderOf(name: string): string {
  return name.slice(0, name.lastIndexOf('/') + 1)
}

export function decodeText(bytes: Buffer, file: string): string {
  const text = attempt(() => UTF8.decode(bytes))
  if (text === undefined) throw new Failure(`${file} is not UTF-8; save it as UTF-8`)
  return text
}

function isBinary(name: string, start: Buffer): boolean {
  if (CODE.test(name) || (start.length > 1 && UTF16_MARKS.includes(start.readUInt16BE(0)))) return false
  return start.subarray(0, HEAD_LENGTH).includes(0)
}

/** The files of a server, or their whole folder if no build for the browser wrote into that. */
function findServerCode(path: string, names: readonly string[], { browserPaths }: Plan): string[] {
  const isBrowsers = (at: string): boolean =>
    at === '' || browserPaths.some((each) => (at.endsWith('/') ? each.startsWith(at) : each === at))
  const listed = names
    .filter((name) => baseNameOf(name) === SERVER_LIST)
    .flatMap((list) => {
      const files = readFile(`${path}/${list}`).toString().split('\n').filter(Boolean)
      const top = folderOf(list)
      return files.flatMap((file) => [top, top + folderOf(file), top + file].find((at) => !isBrowsers(at)) ?? [])
    })
  const byName = !isBrowsers('server/') && names.some((name) => SERVER_SCRIPT.test(name)) ? ['server/'] : []
  return [...new Set([...listed, ...byName])].sort()
}

/** A build's folder, as it is now. */
export class BuildFolder {
  readonly path: string
  /** Relative, with `/`, and without the filler and `serverCode`. */
  readonly names: readonly string[]
  /** The files, and the folders with a last `/`, that are no part of the site. Only a plan tells them. */
  readonly serverCode: readonly string[]
  /** The files that are symbolic links. */
  readonly links: string[] = []
  private readonly present: ReadonlySet<string>
  /** The files with markers that a search has seen whole. Each is needed several times. */
  private readonly marked = new Map<string, string>()
  private readonly paths: ReadonlyMap<string, string> | undefined

  /** `paths` says where each file is, for a build that lies in several folders. */
  constructor(path: string, plan?: Plan, paths?: ReadonlyMap<string, string>) {
    this.path = path
    this.paths = paths
    const all = paths ? [...paths.keys()] : tryTo(`read ${path}`, () => listFiles(path, '', this.links))
    this.serverCode = plan ? tryTo(`read ${path}`, () => findServerCode(path, all, plan)) : []
    // A script's map and its precompressed copies start with its name.
    const isServers = (name: string): boolean =>
      this.serverCode.some((code) => (code.endsWith('/') ? name.startsWith(code) : `${name}.`.startsWith(`${code}.`)))
    this.names = all
      .filter((name) => !name.startsWith(FILLER) && !name.endsWith(SERVER_LIST) && !isServers(name))
      .sort()
    this.present = new Set(this.names)
  }

  readonly has = (name: string): boolean => this.present.has(name)

  pathOf(name: string): string {
    return this.paths?.get(name) ?? `${this.path}/${name}`
  }

  bytesOf(name: string): Buffer {
    return tryTo(`read ${this.pathOf(name)}`, () => readFile(this.pathOf(name)))
  }

  /** Throws unless the file is UTF-8. */
  read(name: string): string {
    return this.marked.get(name) ?? decodeText(this.bytesOf(name), name)
  }

  /** Whether a file is the precompressed copy of a text that is gone. A fill cannot make that anew. */
  lacksOriginal(name: string): boolean {
    const original = originalOf(name)
    return original !== undefined && SERVED.test(original) && !this.has(original)
  }

  /** What a precompressed copy holds, or its own bytes if only its name is one's. Nothing without its format. */
  unpack(name: string): Buffer | undefined {
    const [packed, format] = [this.bytesOf(name), formatOf(name)]
    return format && (attempt(() => format.decompress(packed)) ?? packed)
  }

  /** Shows a text file in pieces that overlap, so that a large one is never in memory. A binary file has none. */
  search(name: string, look: (piece: string) => void): void {
    const known = this.marked.get(name)
    if (known) look(known)
    else if (originalOf(name) === undefined) tryTo(`read ${this.pathOf(name)}`, () => this.searchOnDisk(name, look))
  }

  private searchOnDisk(name: string, look: (piece: string) => void): void {
    let isFirst = true
    for (const bytes of readBlocks(this.pathOf(name), OVERLAP)) {
      if (isFirst && isBinary(name, bytes)) return
      // What is not UTF-8 becomes U+FFFD, as does a character that the block cuts. No search is for that.
      const text = bytes.toString()
      const isWhole = isFirst && bytes.length < BLOCK && !text.includes('\uFFFD')
      if (isWhole && text.includes(MARKER_START)) this.marked.set(name, text)
      look(text)
      isFirst = false
    }
  }
}
