// From the markers in a folder to the edits that replace them.
import { applyEdits, type Edit, EditWriter } from '@envbake/bake'
import type { Piece, Problem } from '@envbake/core'
import { MARKERS, type MarkedFile, type Plan, SHIELDED_WORDS, type Slot } from '../description.ts'
import { Failure } from '../failure.ts'
import type { BuildFolder } from '../folder.ts'
import { decoded, isMap, shapeOf } from '../site.ts'
import { isBundledUrl, rootedPathAround } from '../urls.ts'
import { problemAt } from './evaluate.ts'
import { placeOf } from './places.ts'

export interface Marked extends Omit<MarkedFile, 'shape'> {
  text: string
}

function beyondRepair(name: string, what: string): Failure {
  return new Failure(`${name} ${what} after the build, so the site cannot be filled; build again`)
}

/** Only the build could parse the files. What it found also holds for a copy, or under another name, while the shape is the same. */
export function readMarked(folder: BuildFolder, names: Iterable<string>, plan: Plan): Marked[] {
  const kindOf = (name: string, shape: string): string => shape + name.slice(name.lastIndexOf('.'))
  const byName = new Map(plan.marked.map((file) => [file.name, file]))
  const byKind = new Map(plan.marked.map((file) => [kindOf(file.name, file.shape), file]))
  const missing = new Map(byKind)
  const marked = [...names].map((name): Marked => {
    const text = folder.read(name)
    if (isMap(name)) return { name, text, slots: [] }
    const [shape, own] = [shapeOf(text), byName.get(name)]
    const file = own?.shape === shape ? own : byKind.get(kindOf(name, shape))
    if (!file) throw beyondRepair(name, own ? 'had its markers changed' : 'got its markers')
    missing.delete(kindOf(name, shape))
    return { ...file, name, text }
  })
  for (const { name } of missing.values())
    throw beyondRepair(name, folder.has(name) ? 'had its markers changed' : 'was removed')
  return marked
}

/** The variables that the markers of each file stand for. */
export function variablesOf(files: readonly Pick<Marked, 'name' | 'slots'>[], plan: Plan): [string, string[]][] {
  const all = plan.variables.map(({ name }) => name)
  const namesOf = ({ description }: Slot): string[] => plan.descriptions[description]?.names ?? []
  const marked = files.map(({ name, slots }): [string, string[]] => [name, slots.flatMap(namesOf)])
  return [...marked, ...(plan.versioned ?? []).map((name): [string, string[]] => [name, all])]
}

/** `results` has what each of the plan's descriptions comes to. Adds to `problems` each that cannot stand in its place. */
export function fillMarkers(file: Marked, plan: Plan, results: (Piece[] | undefined)[], problems: Problem[]): Edit[] {
  const { text, slots, isLegacy } = file
  if (slots.length === 0) return []
  const writer = new EditWriter(text, { escape: true, isLegacy: () => isLegacy === true })
  for (const [number, { 0: marker, index }] of [...text.matchAll(MARKERS)].entries()) {
    const slot = slots[number]
    const [description, pieces] = [plan.descriptions[slot?.description ?? -1], results[slot?.description ?? -1]]
    if (!slot || !description || !pieces) continue
    // So that a refusal has a name, also where only the author's words are left.
    const named = pieces.some(({ variable }) => variable)
    const [start, end] = [index - slot.around[0], index + marker.length + slot.around[1]]
    writer.add({ start, end, pieces, place: placeOf(description, slot.places) })
    for (const { code, message, variable = description.names[0] } of writer.refusals.splice(0))
      problems.push(problemAt(description, code, named ? message : message.replace(/^\S+/, `${variable}`), variable))
  }
  return writer.finish()
}

/** The edits that take each `var()` away again that the build put around a word of CSS. */
export function removeShields({ text, slots }: Marked): Edit[] {
  if (!slots.some(({ places }) => places.at(-1) === 'css-value')) return []
  return [...text.matchAll(SHIELDED_WORDS)].flatMap(({ 0: found, 1: opener = '', 2: closer = '', index }) => {
    const end = index + found.length
    // A minifier drops the space after a `)`. And a value must not open a comment with what stands beside it.
    return [
      { start: index, end: index + opener.length, text: text[index - 1] === '/' ? ' ' : '' },
      { start: end - closer.length, end, text: /[\w#.+*\-\\\x80-\uFFFF]/.test(text.charAt(end)) ? ' ' : '' },
    ]
  })
}

/** A direct build would put its base before these paths, without which they lead nowhere. */
export function findLostBases(file: Marked, edits: Edit[], plan: Plan, folder: BuildFolder): Problem[] {
  const { name, text, slots } = file
  const { descriptions, base } = plan
  // A slot without an edit has been reported.
  if (base === '/' || edits.length < slots.length) return []
  if (!slots.some(({ description }) => descriptions[description]?.url)) return []
  const filled = applyEdits(text, edits)
  let shift = 0
  return edits.flatMap((edit, number) => {
    const description = descriptions[slots[number]?.description ?? -1]
    const start = edit.start + shift
    shift += edit.text.length - (edit.end - edit.start)
    if (!description || !isBundledUrl(description, name)) return []
    if (!folder.has(decoded(rootedPathAround(filled, { start, end: edit.end + shift }) ?? ''))) return []
    const [variable] = description.names
    const cure = base.startsWith('.') ? 'make it a whole URL' : `start the URL with ${base}`
    const message = `${variable} cannot go here: its URL names a public file, and a fill adds no base; ${cure}`
    return problemAt(description, 'unsafe-value', message, variable)
  })
}
