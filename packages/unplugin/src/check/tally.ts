import { positionFinder, type Reference } from '@envbake/core'
import { attempt, readIfText } from '../files.ts'
import { type Build, namesIn, referencesIn } from '../pipeline/build.ts'
import { isOtherOutput } from '../pipeline/sources.ts'
import { type Occurrence, placeholdersIn, type Scanned, searchFor, textOf } from './placeholders.ts'
import type { Sources } from './sources.ts'

/** A placeholder in a selected file, which baking replaces or fails on. */
export interface Holder {
  file: string
  reference: Reference
  /** The placeholder's line, without layout. Nothing if no word stands beside it. */
  line: string | undefined
}

/** Text that looks like a placeholder and is to stay: an escape, a value, part of a package or of an excluded file. */
export interface Literal {
  /** The whole text that it stands in. */
  text: string
  /** False for an excluded file that the bundler did not load, although a plugin may have. */
  wentIn: boolean
}

/** Where one placeholder stands, in the output and in the project's files. */
export interface Tally {
  occurrence: Occurrence
  /** How often each file of the output has it. */
  counts: Map<Scanned, number>
  literals: Literal[]
  /** In the files that were never baked. */
  unbaked: Holder[]
  baked: Holder[]
}

const MAX_SOURCE_SIZE = 5e6
export const BUNDLER_CONFIG = /\.config\.(?:\w+\.)?[cm]?[jt]s$/

/** One tally for each placeholder that the output holds. */
export function takeTallies(build: Build, scanned: Scanned[], sources: Sources): Tally[] {
  const { project } = build
  const tallies = new Map<string, Tally>()
  for (const file of scanned) {
    for (const occurrence of file.occurrences) {
      const tally = tallies.get(occurrence.key) ?? emptyTally(occurrence)
      tally.counts.set(file, (tally.counts.get(file) ?? 0) + 1)
      tallies.set(occurrence.key, tally)
    }
  }
  const search = searchFor(project)
  const find = (text: string): Occurrence[] => placeholdersIn(search, text).filter(({ key }) => tallies.has(key))
  const addBakedText = (text: string): void => {
    for (const { key } of find(text)) tallies.get(key)?.literals.push({ text, wentIn: true })
  }
  const outputs = new Set(scanned.map(({ path }) => path))
  const bakedNow = new Set(build.bakedTexts().values())
  for (const text of build.bakedTexts().keys()) addBakedText(text)

  for (const file of new Set([...sources.keys(), ...build.inputs(), ...build.bakedFiles().keys()])) {
    const isBaked = build.hasBaked(file)
    const wentIn = isBaked || build.inputs().has(file)
    const isPassedOver = (sources.get(file) ?? 0) > MAX_SOURCE_SIZE || isOtherOutput(project.root, file)
    const content = outputs.has(file) || (isPassedOver && !wentIn) ? undefined : attempt(() => readIfText(file))
    if (!content) continue
    // Its result came from a cache.
    if (isBaked && !bakedNow.has(file)) addBakedText(textOf(build.previewFromDisk(file)?.content ?? content))
    const text = textOf(content)
    const occurrences = find(text)
    const references = occurrences.length > 0 ? replacedIn(build, file) : undefined
    const isUnselectedConfig = !wentIn && !project.selects(file) && BUNDLER_CONFIG.test(file)
    for (const occurrence of occurrences) {
      const tally = tallies.get(occurrence.key)
      // `include` seldom names the config, and no fill would reach what came from there.
      const isLost = isUnselectedConfig && occurrence.form === 'angle' && project.isDeployTime(occurrence.name)
      const reference = isLost ? asReference(text, occurrence) : references?.get(occurrence.start)
      if (reference) tally?.[isBaked ? 'baked' : 'unbaked'].push({ file, reference, line: lineAround(text, reference) })
      else if (!isBaked && (wentIn || !project.selects(file))) tally?.literals.push({ text, wentIn })
    }
  }
  return [...tallies.values()]
}

function emptyTally(occurrence: Occurrence): Tally {
  return { occurrence, counts: new Map(), literals: [], unbaked: [], baked: [] }
}

/** By their offset: the placeholders that baking replaces or fails on. */
function replacedIn(build: Build, file: string): Map<number, Reference> {
  const baked = build.previewFromDisk(file)
  if (!baked) return new Map()
  const names = new Set([...namesIn(baked).map(([name]) => name), ...baked.errors.map(({ variable }) => variable)])
  const references = referencesIn(baked).filter(({ name }) => names.has(name))
  return new Map(references.map((reference) => [reference.start, reference]))
}

function asReference(text: string, { name, start }: Occurrence): Reference {
  return { name, start, end: start, ...positionFinder(text)(start), default: undefined, required: true }
}

function lineAround(text: string, { start, end }: Reference): string | undefined {
  const lineEnd = text.indexOf('\n', end)
  const before = text.slice(text.lastIndexOf('\n', start) + 1, start)
  const after = text.slice(end, lineEnd === -1 ? undefined : lineEnd)
  return /\w/.test(before + after) ? withoutLayout(before + text.slice(start, end) + after) : undefined
}

/** Without the quotes, escapes and white space that tools change. */
export function withoutLayout(text: string): string {
  return text.replace(/\\[nrt]|[\s"'`\\]/g, '')
}
