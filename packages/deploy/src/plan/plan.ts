import { isUtf8 } from 'node:buffer'
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { memoize, nameMatcher, type Problem, problemOf } from '@envbake/core'
import { isLegacyText } from '@envbake/variables'
import { type DeployVariable, descriptionOf, type Hash, MARKER_START, type Plan, type Slot } from '../description.ts'
import { Changes, SHORT_HASH } from '../fill/changes.ts'
import { HashFinder, PREFIX_LENGTH, prefixOf } from '../fill/hashes.ts'
import { variablesOf } from '../fill/markers.ts'
import { References } from '../fill/references.ts'
import { BuildFolder, folderOf } from '../folder.ts'
import { isMap, shapeOf } from '../site.ts'
import { isBundledUrl, rootedPathAround } from '../urls.ts'
import type { FoundMarker } from './slots.ts'
import { cannotWaitAt, findEncodedMarkers, findMarkers, hasDamagedMarker, mayHoldMarker, problemsOf } from './slots.ts'

/** What a bundler knows of the folder that it has written. */
export interface Written {
  folder: string
  /** Where each file is, unless all are in `folder`. */
  paths?: ReadonlyMap<string, string>
  /** Of the sources. */
  root: string
  /** What the bundler puts before the path of a public file. */
  base: string
  variables: Plan['variables']
  secrets: string[]
  hashes: Hash[]
  /** The names in the output of the files from a public folder. */
  publicFiles?: string[] | undefined
  /** Those of the earlier builds into the folder. */
  browserPaths?: string[] | undefined
  /** Whether this build wrote a file, and not an earlier one. */
  isOwn(name: string): boolean
}

const SCRIPT = /\.[cm]?js$/
/** By Lightning CSS, webpack or postcss-preset-env. */
const REWRITTEN_LIGHT_DARK = /var\(--(?:lightningcss|webpack|csstools-color-scheme-)-light\b/
const NEEDS_COLOR_SCHEME =
  'a tool has rewritten light-dark(), and must know "color-scheme" for that; target only browsers that have light-dark()'

function problemIn(file: string, message: string): Problem {
  return problemOf('cannot-wait', message, { file })
}

/** Reads a finished build, and notes where its markers stand. With problems, the plan is of no use. */
export function makePlan(written: Written): { plan: Plan; problems: Problem[] } {
  const { variables, secrets, base } = written
  const folder = new BuildFolder(written.folder, undefined, written.paths)
  const hashes = hashesInUse(written.hashes, folder)
  const publicFiles = [...new Set(written.publicFiles)].filter(folder.has)
  const own = [...folder.names.filter(written.isOwn), ...publicFiles]
  const earlier = written.browserPaths?.filter((path) => path.endsWith('/') || folder.has(path)) ?? []
  const browserPaths = [...new Set([...earlier, ...own.map((name) => (SCRIPT.test(name) ? folderOf(name) : name))])]
  const known = { variables, secrets, hashes, publicFiles, browserPaths, base }
  const plan: Plan = { build: '', ...known, descriptions: [], marked: [] }
  const digest = createHash('sha256').update(JSON.stringify([variables, folder.names]))
  const problems: Problem[] = []
  const numberOf = memoize((marker: string) => plan.descriptions.push(descriptionOf(marker)) - 1)
  let rewritesLightDark = false
  for (const name of folder.names) {
    const complain = (message: string): unknown => problems.push(problemIn(join(folder.path, name), message))
    if (name.includes(MARKER_START)) complain("a deploy-time variable got into this file's name; bake it")
    if (folder.lacksOriginal(name) && folder.unpack(name)?.includes(MARKER_START))
      complain('the filler needs the file that this was compressed from; keep the originals')
    let isMarked = false
    if (isMap(name)) continue
    folder.search(name, (piece) => {
      digest.update(piece)
      isMarked ||= mayHoldMarker(piece)
      rewritesLightDark ||= REWRITTEN_LIGHT_DARK.test(piece)
    })
    if (!isMarked) continue
    if (!isUtf8(folder.bytesOf(name))) {
      const message = 'this file has a deploy-time variable, and the filler reads only UTF-8; save its source as UTF-8'
      problems.push(problemOf('encoding', message, { file: join(folder.path, name) }))
      continue
    }
    const text = folder.read(name)
    const slots = markersOf(name, text, written, problems).flatMap((found): Slot | [] => {
      if ('reason' in found) return []
      return { description: numberOf(found.marker), places: found.places, around: found.around }
    })
    const isLegacy = isLegacyText(text, /\.(?:x?html?|xml|svg|css)$/i.test(name)) || undefined
    if (slots.length > 0) plan.marked.push({ name, slots, shape: shapeOf(text), isLegacy })
    if (text.includes("'unsafe-hashes'") && slots.some(({ places }) => /attribute|percent/.test(places[0] ?? '')))
      complain("the filler cannot renew 'unsafe-hashes'; move the page's placeholders into a script file")
  }
  for (const description of plan.descriptions)
    if (description.isColorScheme && rewritesLightDark) problems.push(cannotWaitAt(description, NEEDS_COLOR_SCHEME))
  plan.build = digest.digest('hex').slice(0, 16)
  plan.variables = withStartsResolved(plan)
  // Every fill would refuse it, so the build does.
  const short =
    hashes.some(({ text }) => text.length < PREFIX_LENGTH) &&
    new Changes(new References(folder, plan), variablesOf(plan.marked, plan)).findShortHash(hashes)
  if (short) problems.push(problemIn(join(folder.path, short), SHORT_HASH))
  return { plan, problems }
}

/** A start such as `VITE_*` gives way to the names that are read. It stays if it has a marker itself, or no name has. */
function withStartsResolved({ variables, descriptions }: Plan): DeployVariable[] {
  const named = new Map(variables.flatMap((each) => (each.name.endsWith('*') ? [] : [[each.name, each]])))
  for (const name of descriptions.flatMap(({ names }) => names)) if (!named.has(name)) named.set(name, { name })
  const unmatched = variables.filter(({ name }) => ![...named.keys()].some(nameMatcher([name])))
  return [...named.values(), ...unmatched].sort((a, b) => (a.name < b.name ? -1 : 1))
}

/** The markers of one file. Adds to `problems` those that cannot be filled. */
function markersOf(name: string, text: string, written: Written, problems: Problem[]): FoundMarker[] {
  const path = join(written.folder, name)
  const isDeployTime = nameMatcher(written.variables.map((each) => each.name))
  const isFillable = (found: FoundMarker): boolean => 'places' in found && found.description.names.every(isDeployTime)
  const isDamaged = hasDamagedMarker(text)
  const markers = isDamaged ? [] : [...findMarkers(name, text), ...findEncodedMarkers(text)]
  if ((isDamaged || !markers.every(isFillable)) && !written.isOwn(name)) {
    const cure = 'empty the output folder, or give both builds the same "deploy"'
    problems.push(problemIn(path, `another build has left this file, and this one cannot fill it; ${cure}`))
    return []
  }
  if (isDamaged)
    problems.push(problemIn(path, 'a tool has changed a marker in this file; move the placeholder into a script'))
  problems.push(...problemsOf(markers, name), ...findSourceUrls(name, text, markers, written))
  return markers
}

/** The hashes that the folder's files still have. A watcher, or each build into the folder, would only add to them. */
function hashesInUse(hashes: readonly Hash[], { names, has }: BuildFolder): Hash[] {
  const all = [...new Map(hashes.map((hash) => [`${hash.text}/${hash.file}`, hash])).values()]
  const listing = names.join('\n')
  const long = all.flatMap(({ text }) => (text.length < PREFIX_LENGTH ? [] : text))
  const inNames = new Set(new HashFinder(long).findIn(listing).map(({ prefix }) => prefix))
  return all.filter(({ text, file }) => {
    if (file) return has(file)
    return text.length < PREFIX_LENGTH ? listing.includes(text) : inNames.has(prefixOf(text))
  })
}

/** `/src/$<NAME>.svg` leads into a folder that only the sources have, from which a direct build bundles the file. */
function findSourceUrls(name: string, text: string, markers: FoundMarker[], { folder, root }: Written): Problem[] {
  return markers.flatMap(({ description, marker }) => {
    const start = description.url === 'rest' && isBundledUrl(description, name) ? text.indexOf(marker) : -1
    const path = start === -1 ? '' : (rootedPathAround(text, { start, end: start }) ?? '')
    const parent = path.slice(0, path.lastIndexOf('/', path.indexOf(MARKER_START)) + 1)
    if (!parent || !existsSync(join(root, parent)) || existsSync(join(folder, parent))) return []
    const cure = 'move those files into the public folder'
    return cannotWaitAt(description, `the bundler must know which file of /${parent} is meant; ${cure}`)
  })
}
