import { basename, join, relative } from 'node:path'
import { NOWHERE } from '@envbake/core'
import { peek } from '@envbake/variables'
import { configCure } from '../deploy/config-cure.ts'
import { attempt, readIfText } from '../files.ts'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { listSources } from '../pipeline/sources.ts'
import { PlaceholderSearch, textOf } from './placeholders.ts'
import type { Sources } from './sources.ts'

// A placeholder in the output fails the build, unless a text that envbake left on purpose has it too: what baking
// made of an escape or a value, a package, or an excluded file. Pages repeat such texts, so nothing is counted.

/** A placeholder in a bundler's config is a mistake, also where `include` leaves that file out. */
const BUNDLER_CONFIG = /\.config\.(?:\w+\.)?[cm]?[jt]s$/
/** A source map or a list of stats has the sources as they were before baking. */
const QUOTES_SOURCES = /sourcesContent\\*": ?\[\s*\\*"|"source": ?"/

interface Leftover {
  path: string
  name: string
  spelling: string
}

/** Where the project has one placeholder. */
interface Mentions {
  /** The texts that may bring it into the output. */
  meant: string[]
  /** The texts that baking changes, as they were before. */
  unbaked: string[]
}

export function reportLeftovers(build: Build, output: Output, paths: string[], sources: Sources): void {
  const { project } = build
  const search = new PlaceholderSearch(project)
  const isExcluded = (path: string): boolean =>
    project.excludes(path) || project.excludes(join(project.root, relative(output.folder, path)))
  const found = paths.flatMap((path): Leftover[] => {
    const content = output.read(path)
    const sightings = content ? search.inOutput(path, content) : []
    if (sightings.length === 0 || isExcluded(path)) return []
    return [...new Map(sightings.map(({ name, spelling }) => [spelling, { path, name, spelling }])).values()]
  })
  if (found.length === 0) return

  const mentions = new Map(found.map(({ spelling }): [string, Mentions] => [spelling, { meant: [], unbaked: [] }]))
  const note = (kind: keyof Mentions, text: string): void => {
    for (const spelling of new Set(search.inText(text).map((each) => each.spelling)))
      mentions.get(spelling)?.[kind].push(text)
  }
  for (const text of [...build.seenTexts(), ...valuesOf(build)]) note('meant', text)
  for (const file of new Set([...sources.authored(), ...build.bakedFiles().keys()])) noteFile(build, file, note)
  const isExplained = ({ path, spelling }: Leftover): boolean => {
    const { meant = [], unbaked = [] } = mentions.get(spelling) ?? {}
    const text = unbaked.length > 0 ? textOf(output.read(path) ?? Buffer.of()) : ''
    if (QUOTES_SOURCES.test(text)) return true
    if (meant.length === 0 || output.chunks.has(path)) return meant.length > 0
    // An escape of the same name must not hide a file that a plugin has wrapped.
    const [shipped, explained] = [withoutLayout(text), withoutLayout(meant.join())]
    const lines = unbaked.flatMap((source) => linesWith(spelling, source, search))
    return !lines.some((line) => shipped.includes(line) && !explained.includes(line))
  }

  // Listing the packages is slow, so it waits until the build would fail.
  const names = new Set(found.flatMap((leftover) => (isExplained(leftover) ? [] : basename(leftover.path))))
  if (names.size === 0) return
  for (const file of listSources(join(project.root, 'node_modules'), { withPackages: true }))
    if (names.has(basename(file))) noteFile(build, file, note)
  const leftovers = found.filter((leftover) => !isExplained(leftover))
  for (const name of new Set(leftovers.map((leftover) => leftover.name)))
    report(build, name, [...new Set(leftovers.flatMap((leftover) => (leftover.name === name ? leftover.path : [])))])
}

/** A value may hold anything, and `import.meta.env` takes it into the output without a placeholder. */
function valuesOf(build: Build): string[] {
  const baked = new Set([...build.bakedFiles().values()].flat().map(([name]) => name))
  return build.project.instances.flatMap(({ source }) =>
    source.names.flatMap((name) =>
      baked.has(name) || build.project.isListed(name) ? (peek(source, name)?.value ?? []) : [],
    ),
  )
}

function noteFile(build: Build, file: string, note: (kind: keyof Mentions, text: string) => void): void {
  const content = attempt(() => readIfText(file))
  if (!content || build.project.passOver(content)) return
  const wentIn = build.hasBaked(file) || build.inputs().has(file)
  const baked = build.previewFromDisk(file)
  if (baked?.content) {
    note('unbaked', textOf(content))
    // The build has not seen the text of a file whose result came from a cache.
    if (build.hasBaked(file)) note('meant', textOf(baked.content))
  } else if (wentIn || !(build.project.selects(file) || BUNDLER_CONFIG.test(file))) note('meant', textOf(content))
}

/** The lines in which a word comes before the placeholder, so that they can be recognized elsewhere. */
function linesWith(spelling: string, text: string, search: PlaceholderSearch): string[] {
  const isTelling = (line: string): boolean =>
    search.inText(line).some((each) => each.spelling === spelling && /\w/.test(line.slice(0, each.start)))
  return text.split('\n').filter(isTelling).map(withoutLayout)
}

/** Without the quotes, escapes and white space that tools change. */
function withoutLayout(text: string): string {
  return text.replace(/\\[nrt]|[\s"'`\\]/g, '')
}

function report({ project, problems }: Build, variable: string, [file, ...others]: string[]): void {
  const where = others.length > 0 ? `this output and ${others.length} more` : 'this output'
  const message = [
    `${variable} was not baked: its placeholder got into ${where} by way of a plugin or tool that reads a file itself`,
    'move it to a file that the bundler loads or, if it is meant as text, add this output to "exclude"',
  ].join('; ')
  const problem = { code: 'unreachable', variable, file, ...NOWHERE }
  problems.add({ errors: [{ ...problem, message: `${message}. Note that ${configCure(project, variable)}` }] })
}
