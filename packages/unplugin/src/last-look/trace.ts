import { basename } from 'node:path'
import type { Build } from '../build/build.ts'
import { bakeCopy, originOf } from './copies.ts'
import type { Output } from './output.ts'
import type { Sighting, Spotter } from './sightings.ts'
import { findNamesakes, findSources } from './sources.ts'
import { reportSurvivors, type Survivor } from './survivors.ts'

/** An output file with what may be placeholders. */
interface Suspicious {
  path: string
  content: Buffer
  sightings: Sighting[]
}

/** Finds where these files came from. It bakes the plain copies, and reports the placeholders in the others. */
export function traceToSources(build: Build, output: Output, spotter: Spotter, suspicious: Suspicious[]): void {
  const sources = findSources(build, output.folder)
  const mayBeCopies = suspicious.filter(
    ({ path, content }) => !output.chunks.has(path) && !sources.inputs.has(path) && !build.hasMade(content),
  )
  let namesakes: string[] | undefined
  const copies = new Set<string>()
  for (const { path, content } of mayBeCopies) {
    const sameSize = [...sources.sizes].flatMap(([file, size]) => (size === content.length ? file : []))
    let origin = originOf(path, content, sameSize)
    if (!origin) {
      namesakes ??= findNamesakes(build.project.root, new Set(mayBeCopies.map((file) => basename(file.path))))
      origin = originOf(path, content, namesakes)
    }
    if (origin && copies.add(path)) bakeCopy(build, output, path, origin, content)
  }
  const survivors = suspicious.flatMap(({ path, content, sightings }): Survivor[] => {
    const quotesSources = content.includes('sourcesContent') || content.includes('"source":')
    return copies.has(path) ? [] : sightings.map((sighting) => ({ ...sighting, path, quotesSources }))
  })
  if (survivors.length > 0) reportSurvivors(build, spotter, survivors, sources)
}
