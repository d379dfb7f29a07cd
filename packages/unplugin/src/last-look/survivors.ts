import type { Reference } from '@envbake/core'
import { type Build, namesIn } from '../build/build.ts'
import { attempt, readIfText, relativePath } from '../files.ts'
import { agreement, type Sighting, type Spotter } from './sightings.ts'
import { OTHER_OUTPUT, type Sources } from './sources.ts'

// A placeholder in the output may be meant: an escape, a value, a package's own text. And a source that has the same
// one, such as a README, may have nothing to do with it. So a source is blamed only if the output has more of that
// placeholder than the build's own inputs account for, and its surroundings fit that source best.

export interface Survivor extends Sighting {
  /** The output file. */
  path: string
}

interface Suspect extends Sighting {
  file: string
  reference: Reference
}

const MAX_SOURCE_SIZE = 5e6
/** So many characters agree by chance. */
const CHANCE = 3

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
  if (suspects.length === 0) return

  for (const file of sources.inputs) if (!sources.sizes.has(file)) accounted.push(...inFile(file))
  for (const text of build.outputs.keys()) accounted.push(...relevant(spotter.inText(text)))
  const bakedNow = new Set(build.outputs.values())
  for (const file of reached.keys())
    if (!bakedNow.has(file)) accounted.push(...inFile(file, build.previewFromDisk(file)?.content))

  const blamed = new Map<string, { path: string; references: Reference[] }>()
  for (const key of new Set(suspects.map((suspect) => suspect.key))) {
    const withKey = <Item extends Sighting>(items: Item[]): Item[] => items.filter((item) => item.key === key)
    const [found, known, candidates] = [withKey(survivors), withKey(accounted), withKey(suspects)]
    if (found.length <= known.length) continue
    const rivals = [...known, ...withKey(innocent)]
    for (const survivor of found) {
      const fit = (other: Sighting): number => agreement(survivor, other)
      // Only `$<NAME>` is envbake's own on sight.
      const needed = rivals.reduce((most, rival) => Math.max(most, fit(rival) + CHANCE), key[0] === '<' ? 0 : 2)
      const weight = (suspect: Suspect): number => fit(suspect) + (sources.inputs.has(suspect.file) ? CHANCE : 0)
      const best = candidates.reduce((a, b) => (weight(b) > weight(a) ? b : a))
      if (fit(best) < needed) continue
      const entry = blamed.get(best.file) ?? { path: survivor.path, references: [] }
      entry.references.push(best.reference)
      blamed.set(best.file, entry)
    }
  }
  for (const [file, { path, references }] of blamed) {
    const route = `it got into ${relativePath(project.root, path)}`
    // The bundler has passed the file, but by a filter that was made before the name was set.
    const isLate = sources.inputs.has(file) && references.some(({ name }) => /[a-z]/.test(name))
    if (isLate)
      build.reportUnbaked(
        file,
        `${route} before the name was set`,
        'set it earlier, or give it an UPPER_CASE name',
        references,
      )
    else
      build.reportUnbaked(file, `${route} through a plugin or tool that reads the file itself`, undefined, references)
  }
}

/** By their offset: the placeholders that baking would have replaced or failed on. */
function wouldBeBaked(build: Build, file: string): Map<number, Reference> | undefined {
  const baked = build.previewFromDisk(file)
  if (!baked) return undefined
  const names = new Set([...namesIn(baked).map(([name]) => name), ...baked.errors.map(({ variable }) => variable)])
  const references = baked.outcomes.flatMap((outcome) => outcome.references()).filter(({ name }) => names.has(name))
  return new Map(references.map((reference) => [reference.start, reference]))
}
