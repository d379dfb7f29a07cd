import { basename } from 'node:path'
import type { Build } from '../build/build.ts'
import { bakeCopy, originOf, renewCopies } from './copies.ts'
import { reportLeaks } from './leaks.ts'
import type { Output } from './output.ts'
import { Spotter } from './sightings.ts'
import { findNamesakes, findSources } from './sources.ts'
import { reportSurvivors, type Survivor } from './survivors.ts'

/** For one file at a time. Only the part that is used takes memory. */
const ROOM = 8e6

/**
 * Hooks will always miss a route, so this judges the result, when the bundler and all other plugins have written.
 * It finds declared secrets, bakes plain copies and reports other placeholders.
 * The sources are not even listed unless the output has one.
 */
export function takeLastLook(build: Build, output: Output, forServer = build.traits.forServer): void {
  if (!build.project.isActive) return
  if (!forServer) reportLeaks(build, output)
  renewCopies(build, output)
  if (output.files.length === 0) return
  const spotter = new Spotter(build.project)
  const room = Buffer.allocUnsafe(ROOM)
  const suspicious = output.files.flatMap((path) => {
    const content = output.read(path, room)
    const sightings = content ? spotter.inFile(path, content) : []
    return content && sightings.length > 0 ? { path, content: Buffer.from(content), sightings } : []
  })
  // An escape matters only in a copy, which is baked.
  if (suspicious.every(({ path, sightings }) => output.chunks.has(path) && sightings.every(({ isEscape }) => isEscape)))
    return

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
