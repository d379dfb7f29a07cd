import { NOWHERE, type Reference } from '@envbake/core'
import { type Build, namesIn, referencesIn } from '../build/build.ts'
import { attempt, readIfText, relativePath } from '../files.ts'
import { agreement, type Sighting, type Spotter } from './sightings.ts'
import { OTHER_OUTPUT, type Sources } from './sources.ts'

// A placeholder in the output may be meant: an escape, a value, a package's own text. And a source that has the same
// one, such as a README, may have nothing to do with it. So a source is blamed only if the output has more of that
// placeholder than the build's own inputs account for, and its surroundings fit that source best.

export interface Survivor extends Sighting {
  /** The output file. */
  path: string
  /** It has a source map or a stats listing, with the text of files from before baking. */
  quotesSources: boolean
}

interface Suspect extends Sighting {
  file: string
  reference: Reference
}

const UNTRACED_CURE = 'look for the plugin or hidden folder that it comes from, or exclude this output file'
const MAX_SOURCE_SIZE = 5e6
/** So many characters agree by chance. */
const CHANCE = 3
/** A key and what follows it, for `$<NAME?>`. Minified code has `$<AB?c:d`. */
const REQUIRED = /^<[A-Z][A-Z\d_]{2,}:?\?[^<>;(){}]*(?:>|&gt;)/

export function reportSurvivors(build: Build, spotter: Spotter, survivors: Survivor[], sources: Sources): void {
  const { project, reached } = build
  const keys = new Set(survivors.map(({ key }) => key))
  const relevant = (sightings: Sighting[]): Sighting[] => sightings.filter(({ key }) => keys.has(key))
  const inFile = (file: string, content = attempt(() => readIfText(file))): Sighting[] =>
    content ? relevant(spotter.inFile('', content)) : []

  const suspects: Suspect[] = []
  /** In what is known to have gone in, and in other files that nobody would have baked. */
  const accounted: Sighting[] = []
  const innocent: Sighting[] = []
  for (const [file, size] of sources.sizes) {
    const isInput = sources.inputs.has(file)
    const isPassedOver = size > MAX_SOURCE_SIZE || OTHER_OUTPUT.test(relativePath(project.root, file))
    if (reached.has(file) || (isPassedOver && !isInput) || survivors.some(({ path }) => path === file)) continue
    const sightings = inFile(file)
    const references = sightings.length > 0 ? wouldBeBaked(build, file) : undefined
    for (const sighting of sightings) {
      const reference = references?.get(sighting.start)
      if (reference) suspects.push({ ...sighting, file, reference })
      else (isInput ? accounted : innocent).push(sighting)
    }
  }
  const required = survivors.filter(({ key, after, path }) => REQUIRED.test(key + after) && project.selects(path))
  if (suspects.length + required.length === 0) return

  for (const file of sources.inputs) if (!sources.sizes.has(file)) accounted.push(...inFile(file))
  for (const text of build.outputs.keys()) accounted.push(...relevant(spotter.inText(text)))
  const bakedNow = new Set(build.outputs.values())
  for (const file of reached.keys())
    if (!bakedNow.has(file)) accounted.push(...inFile(file, build.previewFromDisk(file)?.content))
  const originals = [...reached.keys()].flatMap((file) => inFile(file))

  const blamed = new Map<string, { path: string; references: Reference[] }>()
  for (const key of new Set(suspects.map((suspect) => suspect.key))) {
    const withKey = <Item extends Sighting>(items: Item[]): Item[] => items.filter((item) => item.key === key)
    const [found, known, candidates] = [withKey(survivors), withKey(accounted), withKey(suspects)]
    if (found.length <= known.length) continue
    const [rivals, echoes] = [[...known, ...withKey(innocent)], withKey(originals)]
    for (const survivor of found) {
      const fit = (other: Sighting): number => agreement(survivor, other)
      const weight = (suspect: Suspect): number => fit(suspect) + (sources.inputs.has(suspect.file) ? CHANCE : 0)
      const best = candidates.reduce((a, b) => (weight(b) > weight(a) ? b : a))
      const isExcused =
        // Only `$<NAME>` is envbake's own on sight.
        (key[0] !== '<' && fit(best) < 2) ||
        rivals.some((rival) => fit(rival) + CHANCE > fit(best)) ||
        echoes.some((echo) => fit(echo) >= fit(best) + (survivor.quotesSources ? 0 : CHANCE))
      if (isExcused) continue
      const entry = blamed.get(best.file) ?? { path: survivor.path, references: [] }
      entry.references.push(best.reference)
      blamed.set(best.file, entry)
    }
  }
  for (const [file, { path, references }] of blamed) {
    // The bundler has passed the file, but by a filter that was made before the name was set.
    const isLate = sources.inputs.has(file) && references.some(({ name }) => /[a-z]/.test(name))
    const how = isLate ? 'before the name was set' : 'through a plugin or tool that reads the file itself'
    const cure = isLate ? 'set it earlier, or give it an UPPER_CASE name' : undefined
    build.reportUnbaked(file, `it got into ${relativePath(project.root, path)} ${how}`, cure, references)
  }

  // Only a warning: a minifier may have joined it from two strings.
  const traced = new Set([suspects, accounted, innocent, originals].flat().map(({ key }) => key))
  const warnings = required.flatMap(({ key, path: file }) => {
    const variable = key.slice(1)
    const message = `${variable} was not baked, and no file of the project has it; ${UNTRACED_CURE}`
    return traced.has(key) ? [] : { code: 'unreachable', message, variable, file, ...NOWHERE }
  })
  build.problems.add({ warnings })
}

/** By their offset: the placeholders that baking would have replaced or failed on. */
function wouldBeBaked(build: Build, file: string): Map<number, Reference> | undefined {
  const baked = build.previewFromDisk(file)
  if (!baked) return undefined
  const names = new Set([...namesIn(baked).map(([name]) => name), ...baked.errors.map(({ variable }) => variable)])
  const references = referencesIn(baked).filter(({ name }) => names.has(name))
  return new Map(references.map((reference) => [reference.start, reference]))
}
