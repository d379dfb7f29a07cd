import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import { codecOfFile, languageOfFile, readUnlessBinary } from '@envbake/bake'
import { NOWHERE, type Problem } from '@envbake/core'
import { problemAt } from '../fill/evaluate.ts'
import { FILLER, type Gap, type Hash, MARKER_START, type Plan, type Slot } from '../gap.ts'
import { anyOf, isMap, listFiles, shapeOf } from '../site.ts'
import { isBundledUrl, rootedPathAround } from '../urls.ts'
import { References } from './references.ts'
import { findEncodedMarkers, findMarkers, hasDamagedMarker, problemsOf, type Sighting } from './slots.ts'

/** What a bundler knows of the folder that it has written. */
export interface Written {
  folder: string
  /** Of the sources. */
  root: string
  /** What the bundler puts before the path of a public file. */
  base: string
  variables: Plan['variables']
  secrets: string[]
  hashes: Hash[]
  /** Whether this build wrote a file, and not an earlier one. */
  isOwn(name: string): boolean
}

/** A shorter hash would also be found where it is none. */
const SHORTEST_HASH = 8
const TWIN = /\.(?:gz|br|zst)$/

function readText(path: string): string | undefined {
  const bytes = isMap(path) ? readFileSync(path) : TWIN.test(path) ? undefined : readUnlessBinary(path)
  return bytes && codecOfFile(bytes).decode(bytes)
}

function problemIn(file: string, message: string): Problem {
  return { code: 'cannot-wait', message, variable: undefined, file, ...NOWHERE }
}

/** Reads a finished build, and works out what a fill has to do. With problems, the plan is of no use. */
export function makePlan({ folder, root, base, variables, secrets, hashes, isOwn }: Written): {
  plan: Plan
  problems: Problem[]
} {
  const names = listFiles(folder).filter((name) => name.replace(TWIN, '') !== FILLER)
  const references = new References(folder, new Set(names), hashes)
  const problems: Problem[] = []
  const gaps = new Map<string, { gap: Gap; index: number }>()
  const marked = new Map<string, { slots: Slot[]; shape: string; names: string[] }>()
  const isFillable = (sighting: Sighting): boolean =>
    'places' in sighting && sighting.gap.names.every((name) => variables.some((variable) => variable.name === name))

  for (const name of names) {
    const path = join(folder, name)
    if (name.includes(MARKER_START))
      problems.push(problemIn(path, "an open variable got into this file's name; bake it"))
    const text = readText(path)
    if (text === undefined) continue
    const isDamaged = !isMap(name) && hasDamagedMarker(text)
    const sightings = isDamaged || isMap(name) ? [] : [...findMarkers(name, text), ...findEncodedMarkers(text)]
    if ((isDamaged || !sightings.every(isFillable)) && !isOwn(name)) {
      const cure = 'empty the output folder, or give both builds the same "deploy"'
      problems.push(problemIn(path, `another build has left this file, and this one cannot fill it; ${cure}`))
      continue
    }
    if (isDamaged)
      problems.push(problemIn(path, 'a tool has changed a marker in this file; move the placeholder into a script'))
    problems.push(...problemsOf(sightings, name), ...findSourceUrls(name, text, sightings, { folder, root }))
    const slots = sightings.flatMap((sighting): Slot | [] => {
      const { gap, marker } = sighting
      if ('reason' in sighting) return []
      if (!gaps.has(marker)) gaps.set(marker, { gap, index: gaps.size })
      return { gap: gaps.get(marker)?.index ?? 0, places: sighting.places, around: sighting.around }
    })
    if (
      slots.length > 0 &&
      text.includes("'unsafe-hashes'") &&
      slots.some(({ places }) => /attribute|percent/.test(places[0] ?? ''))
    )
      problems.push(
        problemIn(path, "the filler cannot renew 'unsafe-hashes'; move the page's placeholders into a script file"),
      )
    if (text.includes(MARKER_START))
      marked.set(name, { slots, shape: shapeOf(text), names: sightings.flatMap(({ gap }) => gap.names) })
    references.note(name, text)
  }

  const renewed = references.spread(new Map([...marked].map(([name, { names }]) => [name, names])))
  const plan: Plan = {
    variables,
    secrets,
    gaps: [...gaps.values()].map(({ gap }) => gap),
    open: [...references.open.keys()].sort().map((name) => {
      const { slots = [], shape = shapeOf('') } = marked.get(name) ?? {}
      return { name, slots, shape, mapOf: references.mapped.get(name) }
    }),
    hashes: renewed,
    digests: references.digests,
    bases: base === '/' ? [] : [base],
    closed: names.filter((name) => !references.open.has(name)),
    allHashes: references.hashesInUse(),
  }
  return { plan, problems: [...problems, ...findDeadEnds(folder, names, plan)] }
}

/** `/src/$<NAME>.svg` leads into a folder that only the sources have, from which a direct build bundles the file. */
function findSourceUrls(
  name: string,
  text: string,
  sightings: readonly Sighting[],
  { folder, root }: Pick<Written, 'folder' | 'root'>,
): Problem[] {
  return sightings.flatMap(({ gap, marker }) => {
    const start = gap.url === 'rest' && isBundledUrl(gap, name) ? text.indexOf(marker) : -1
    const path = start === -1 ? '' : (rootedPathAround(text, { start, end: start }) ?? '')
    const parent = path.slice(0, path.lastIndexOf('/', path.indexOf(MARKER_START)) + 1)
    if (!parent || !existsSync(join(root, parent)) || existsSync(join(folder, parent))) return []
    const message = `${gap.names[0]} cannot be left open here: the bundler must know which file of /${parent} is meant; move those files into the public folder`
    return problemAt(gap, 'cannot-wait', message, gap.names[0])
  })
}

/** What depends on an open file, and cannot be made true again. */
function findDeadEnds(folder: string, names: readonly string[], { hashes, allHashes, digests, open }: Plan): Problem[] {
  const short = hashes.find(({ text }) => text.length < SHORTEST_HASH)
  const file =
    short &&
    (allHashes.find(({ text }) => text === short.text)?.file ?? names.find((name) => name.includes(short.text)))
  const problems = file
    ? [problemIn(join(folder, file), 'its hash is too short to be renewed safely; use 8 characters or more')]
    : []
  const traces = anyOf([MARKER_START, ...[...hashes, ...digests].map(({ text }) => text)])
  const [present, isOpen] = [new Set(names), new Set(open.map(({ name }) => name))]
  for (const name of names.filter((each) => TWIN.test(each))) {
    const [original, path] = [name.replace(TWIN, ''), join(folder, name)]
    if (name.endsWith('.zst')) {
      if (isOpen.has(original)) problems.push(problemIn(path, 'the filler renews only .gz and .br twins; make no .zst'))
    } else if (!present.has(original) && languageOfFile(original) && unpack(path).search(traces) !== -1) {
      problems.push(problemIn(path, 'the filler needs the file that this was compressed from; keep the originals'))
    }
  }
  return problems
}

function unpack(path: string): string {
  try {
    return (path.endsWith('.gz') ? gunzipSync : brotliDecompressSync)(readFileSync(path)).toString('latin1')
  } catch {
    // Only its name says that it is compressed.
    return ''
  }
}
