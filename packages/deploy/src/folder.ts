import { type Codec, codecOfFile, UTF8 } from '@envbake/variables'
import { FILLER, MARKER_START } from './description.ts'
import { attempt } from './failure.ts'
import { BLOCK, readBlocks, readFile, readFolder } from './host/files.ts'
import { originalOf } from './site.ts'

/** Longer than anything that is searched for. */
const OVERLAP = 4096
/** Code may hold a NUL in a string. Any other file with one at its start is binary. */
const CODE = /\.(?:[cm]?js|css|x?html?|json|map)$/i
const HEAD_LENGTH = 8192

function listFiles(folder: string, prefix: string): string[] {
  return [...readFolder(`${folder}/${prefix}`)].flatMap(([name, kind]) =>
    kind === 'folder' ? listFiles(folder, `${prefix}${name}/`) : prefix + name,
  )
}

export interface TextFile {
  text: string
  codec: Codec
}

export function decode(bytes: Buffer): TextFile {
  const codec = codecOfFile(bytes)
  return { codec, text: codec.decode(bytes) }
}

/** A build's folder, as it is now. */
export class BuildFolder {
  readonly path: string
  /** Relative, with `/`, and without the filler. */
  readonly names: readonly string[]
  private readonly present: ReadonlySet<string>
  /** The files with markers that a search has seen whole. Each is needed several times. */
  private readonly marked = new Map<string, TextFile>()

  constructor(path: string) {
    this.path = path
    const names = attempt(`read ${path}`, () => listFiles(path, ''))
    this.names = names.filter((name) => !name.startsWith(FILLER)).sort()
    this.present = new Set(this.names)
  }

  readonly has = (name: string): boolean => this.present.has(name)

  bytesOf(name: string): Buffer {
    return attempt(`read ${this.path}/${name}`, () => readFile(`${this.path}/${name}`))
  }

  read(name: string): TextFile {
    return this.marked.get(name) ?? decode(this.bytesOf(name))
  }

  /** Shows a text file in pieces that overlap, so that a large one is never in memory. A binary file has none. */
  search(name: string, look: (piece: string) => void): void {
    const known = this.marked.get(name)
    if (known) look(known.text)
    else if (originalOf(name) === undefined) attempt(`read ${this.path}/${name}`, () => this.searchOnDisk(name, look))
  }

  private searchOnDisk(name: string, look: (piece: string) => void): void {
    let codec: Codec | undefined
    for (const bytes of readBlocks(`${this.path}/${name}`, OVERLAP)) {
      const isFirst = codec === undefined
      codec ??= codecOfFile(bytes)
      if (isFirst && codec === UTF8 && !CODE.test(name) && bytes.subarray(0, HEAD_LENGTH).includes(0)) return
      const isWhole = isFirst && bytes.length < BLOCK
      // A block may end inside a character, which no search is for.
      const text = isWhole || codec !== UTF8 ? codec.decode(bytes) : bytes.toString()
      if (isWhole && text.includes(MARKER_START)) this.marked.set(name, { text, codec })
      look(text)
    }
  }
}
