import { createHash } from 'node:crypto'
import { applyEdits, type Codec, type Edit, EditWriter, isLegacyText } from '@envbake/bake'
import type { Piece, Problem } from '@envbake/core'
import { type Digest, MARKERS, type OpenFile, type Plan } from '../gap.ts'
import { anyOf, asParsed, decoded, digestOf, findRevisions, inlineParts, isMap } from '../site.ts'
import { isBundledUrl, rootedPathAround } from '../urls.ts'
import { evaluateGap, problemAt, type Values } from './evaluate.ts'
import { INLINE_MAPS, restorePlaceholders, shiftMappings } from './maps.ts'
import { placeOf } from './places.ts'

/** An open file, as it lies in the build. */
export interface Loaded extends OpenFile {
  text: string
  codec: Codec
}

/** The alphabets of the bundlers' hashes, the narrowest first. */
const ALPHABETS = [
  '0123456789abcdef',
  'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567',
  'abcdefghijklmnopqrstuvwxyz0123456789',
  'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789',
]

/** The old hash stands for all that the build knew, so it and the values decide the bytes, also in a cycle of imports. */
function renewHash(old: string, values: unknown): string {
  const alphabet = ALPHABETS.find((each) => [...old].every((digit) => each.includes(digit))) ?? ALPHABETS.at(-1) ?? ''
  const bytes = createHash('shake256', { outputLength: old.length })
    .update(JSON.stringify([old, values]))
    .digest()
  return [...bytes].map((byte) => alphabet[byte % alphabet.length]).join('')
}

/** Puts edits in order. Of two that overlap, the one from the earlier list stays. */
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

/** Gives the open files of a build their values, and makes true again all that depends on their bytes. */
export class Rewriter {
  /** The files that hold the revision of another. */
  readonly precacheLists = new Set<string>()
  readonly warnings: Problem[] = []
  private readonly files: ReadonlyMap<string, Loaded>
  private readonly isFile: (name: string) => boolean
  private readonly hashes: Map<string, string>
  private readonly digests: Map<string, Digest>
  private readonly oldHashes: RegExp
  private readonly references: RegExp
  private readonly filled = new Map<string, Edit[]>()
  private readonly edits = new Map<string, Edit[]>()
  private readonly contents = new Map<string, Buffer>()

  /** Adds to `problems` each gap that cannot be filled. */
  constructor(plan: Plan, files: readonly Loaded[], names: ReadonlySet<string>, values: Values, problems: Problem[]) {
    this.files = new Map(files.map((file) => [file.name, file]))
    this.isFile = (name) => names.has(name)
    const renewed = plan.hashes.map(
      ({ text, names }) =>
        [
          text,
          renewHash(
            text,
            names.map((name) => values.get(name)),
          ),
        ] as const,
    )
    this.hashes = new Map(renewed)
    this.digests = new Map(plan.digests.map((digest) => [digest.text, digest]))
    this.oldHashes = anyOf([...this.hashes.keys()])
    this.references = anyOf([...this.hashes.keys(), ...this.digests.keys()])
    // A variable that broke its rule has been reported, and would only fail again in each of its places.
    const rejected = new Set(problems.map(({ variable }) => variable))
    const results = plan.gaps.map((gap) =>
      gap.names.some((name) => rejected.has(name)) ? undefined : evaluateGap(gap, values, problems, this.warnings),
    )
    for (const file of files) this.filled.set(file.name, fillSlots(file, plan, results, problems))
    for (const base of plan.bases) for (const file of files) problems.push(...this.findLostBases(file, plan, base))
  }

  nameOf(name: string): string {
    return name.replace(this.oldHashes, (hash) => this.hashes.get(hash) ?? hash)
  }

  /** The new bytes of a file. Nothing if it is not open. */
  contentOf(name: string): Buffer | undefined {
    const file = this.files.get(name)
    if (!file || this.contents.has(name)) return this.contents.get(name)
    const content = file.codec.encode(applyEdits(file.text, this.editsOf(file)))
    this.contents.set(name, content)
    return content
  }

  /** A direct build would put its base before these paths, without which they lead nowhere. */
  private findLostBases({ name, text, slots }: Loaded, { gaps }: Plan, base: string): Problem[] {
    const edits = this.filled.get(name) ?? []
    // A slot without an edit has been reported.
    if (edits.length < slots.length || !slots.some(({ gap }) => gaps[gap]?.url)) return []
    const filled = applyEdits(text, edits)
    let shift = 0
    return edits.flatMap((edit, number) => {
      const gap = gaps[slots[number]?.gap ?? -1]
      const start = edit.start + shift
      shift += edit.text.length - (edit.end - edit.start)
      if (!gap || !isBundledUrl(gap, name)) return []
      if (!this.isFile(decoded(rootedPathAround(filled, { start, end: edit.end + shift }) ?? ''))) return []
      const cure = base.startsWith('.') ? 'make it a whole URL' : `start the URL with ${base}`
      const message = `${gap.names[0]} cannot go here: its URL names a public file, and a fill adds no base; ${cure}`
      return problemAt(gap, 'unsafe-value', message, gap.names[0])
    })
  }

  private editsOf(file: Loaded): Edit[] {
    const { name, text } = file
    const known = this.edits.get(name)
    if (known) return known
    // A list that names itself gets the revision of its values.
    this.edits.set(name, this.filled.get(name) ?? [])
    const mapped = this.files.get(file.mapOf ?? '')
    const own = merge(
      isMap(name) ? restorePlaceholders(text) : (this.filled.get(name) ?? []),
      mapped ? shiftMappings(text, mapped.text, this.editsOf(mapped)) : [],
      isMap(name) ? [] : this.renewRevisions(file),
      this.renewReferences(text, 0),
    )
    const edits = merge(own, renewInlineMaps(text, own))
    this.edits.set(name, edits)
    this.contents.delete(name)
    return edits
  }

  private renewRevisions({ name, text }: Loaded): Edit[] {
    return findRevisions(text, this.isFile).flatMap(({ start, end, file }) => {
      const content = this.contentOf(file)
      if (content) this.precacheLists.add(name)
      return content ? { start, end, text: digestOf('md5:hex', content) } : []
    })
  }

  private renewReferences(text: string, offset: number): Edit[] {
    return [...text.matchAll(this.references)].map(({ 0: old, index }) => {
      const digest = this.digests.get(old)
      const renewed = digest ? digestOf(digest.algorithm, this.subjectOf(digest)) : this.hashes.get(old)
      return { start: offset + index, end: offset + index + old.length, text: renewed ?? old }
    })
  }

  private subjectOf({ file, part }: Digest): string | Buffer {
    if (part === undefined) return this.contentOf(file) ?? ''
    // The page holds this digest, so its part is rewritten by itself.
    const { text = '' } = this.files.get(file) ?? {}
    const { start = 0, end = 0 } = inlineParts(text)[part] ?? {}
    const inside = (this.filled.get(file) ?? []).filter((edit) => edit.start >= start && edit.end <= end)
    const edits = merge(inside, this.renewReferences(text.slice(start, end), start))
    return asParsed(applyEdits(text.slice(0, end), edits).slice(start))
  }
}

function fillSlots(
  { name, text, slots, codec }: Loaded,
  plan: Plan,
  results: (Piece[] | undefined)[],
  problems: Problem[],
): Edit[] {
  if (slots.length === 0) return []
  let legacy: boolean | undefined
  const isLegacy = (): boolean => {
    legacy ??= codec.encode('a').length === 1 && isLegacyText(text, /\.(?:x?html?|xml|svg|css)$/i.test(name))
    return legacy
  }
  const writer = new EditWriter(text, { escape: true, isLegacy })
  for (const [number, { 0: marker, index }] of [...text.matchAll(MARKERS)].entries()) {
    const slot = slots[number]
    const [gap, pieces] = [plan.gaps[slot?.gap ?? -1], results[slot?.gap ?? -1]]
    if (!slot || !gap || !pieces) continue
    // So that a refusal has a name, also where only the author's words are left.
    const named = pieces.some(({ variable }) => variable)
    writer.add({
      start: index - slot.around[0],
      end: index + marker.length + slot.around[1],
      pieces,
      place: placeOf(gap, slot.places),
    })
    for (const { code, message, variable = gap.names[0] } of writer.refusals.splice(0))
      problems.push(problemAt(gap, code, named ? message : message.replace(/^\S+/, `${variable}`), variable))
  }
  return writer.finish()
}

/** Only a file's last map is its own. The others are in strings, for code or styles that it adds to the page. */
function renewInlineMaps(text: string, edits: readonly Edit[]): Edit[] {
  if (!text.includes('sourceMappingURL=data:')) return []
  return [...text.matchAll(INLINE_MAPS)].map(({ 0: encoded, index }) => {
    const map = Buffer.from(encoded, 'base64').toString()
    const end = index + encoded.length
    const shifts = /^\s*(?:\*\/\s*)?$/.test(text.slice(end)) ? shiftMappings(map, text, edits) : []
    return {
      start: index,
      end,
      text: Buffer.from(applyEdits(map, merge(restorePlaceholders(map), shifts))).toString('base64'),
    }
  })
}
