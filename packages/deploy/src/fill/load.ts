import { closeSync, openSync, readFileSync, readSync } from 'node:fs'
import { extname, join } from 'node:path'
import { codecOfFile } from '@envbake/bake'
import { FILLER, MARKER_START, type OpenFile, type Plan } from '../gap.ts'
import { anyOf, isMap, listFiles, shapeOf } from '../site.ts'
import { attempt, Failure } from './failure.ts'
import type { Loaded } from './rewrite.ts'

const BLOCK = 1 << 18
/** Longer than anything that is searched for. */
const OVERLAP = 256

/** Whether a text file has a match, found without holding it in memory. */
function holds(path: string, pattern: RegExp): boolean {
  const block = Buffer.allocUnsafe(BLOCK)
  const file = openSync(path, 'r')
  try {
    for (let position = 0; ; position += BLOCK - OVERLAP) {
      const length = readSync(file, block, 0, BLOCK, position)
      const text = block.toString('latin1', 0, length)
      if (position === 0 && text.includes('\0')) return false
      if (text.search(pattern) !== -1) return true
      if (length < BLOCK) return false
    }
  } finally {
    closeSync(file)
  }
}

function beyondRepair(name: string, what: string): Failure {
  return new Failure(`${name} ${what} after the build, so the site cannot be filled; build again`)
}

/** The files of the build's folder, and the text of those that a fill changes. */
export function loadBuild(folder: string, plan: Plan): { names: string[]; open: Loaded[] } {
  const skipped = new Set([FILLER, `${FILLER}.gz`, `${FILLER}.br`])
  const names = attempt(`read ${folder}`, () => listFiles(folder)).filter((name) => !skipped.has(name))
  const present = new Set(names)
  const read = (name: string): Pick<Loaded, 'text' | 'codec'> => {
    const bytes = attempt(`read ${join(folder, name)}`, () => readFileSync(join(folder, name)))
    const codec = codecOfFile(bytes)
    return { codec, text: codec.decode(bytes) }
  }

  const open = plan.open.flatMap((file): Loaded | [] => {
    // Maps are often uploaded elsewhere and removed.
    if (!present.has(file.name) && isMap(file.name)) return []
    if (!present.has(file.name)) throw beyondRepair(file.name, 'was removed')
    const loaded = { ...file, ...read(file.name) }
    if (!isMap(file.name) && shapeOf(loaded.text) !== file.shape)
      throw beyondRepair(file.name, 'had its markers changed')
    return loaded
  })

  // A later step may have added a copy of a page, a list of headers or a service worker.
  const known = new Set([...plan.closed, ...plan.open.map(({ name }) => name)])
  const traces = anyOf([MARKER_START, 'revision', ...[...plan.hashes, ...plan.digests].map(({ text }) => text)])
  for (const name of names) {
    if (known.has(name) || /\.(?:gz|br)$/.test(name)) continue
    if (name.endsWith('.zst') && open.some((file) => `${file.name}.zst` === name)) {
      throw new Failure(`${name} cannot be renewed; remove it, or compress the filled site`)
    }
    if (!attempt(`read ${join(folder, name)}`, () => holds(join(folder, name), traces))) continue
    const content = read(name)
    const shape = shapeOf(content.text)
    const isAlike = (file: OpenFile): boolean => file.shape === shape && extname(file.name) === extname(name)
    const slots = isMap(name) || !content.text.includes(MARKER_START) ? [] : plan.open.find(isAlike)?.slots
    if (!slots) throw beyondRepair(name, 'got its markers')
    open.push({ name, slots, shape, ...content })
  }
  return { names, open }
}
