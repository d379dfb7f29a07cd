import type { Build } from '../build/build.ts'
import { bakeCopy, originOf, renewWatchedCopies } from './copies.ts'
import { reportLeaks } from './leaks.ts'
import type { Output } from './output.ts'
import { Spotter } from './sightings.ts'
import { findSources, type Sources } from './sources.ts'
import { reportSurvivors, type Survivor } from './survivors.ts'

/**
 * Hooks will always miss a route, so this judges the result, when the bundler and all other plugins have written.
 * It finds declared secrets, bakes plain copies and reports other placeholders.
 * The sources are not even listed unless the output has one.
 */
export function takeLastLook(build: Build, output: Output, forServer = build.traits.forServer): void {
  if (!build.project.isActive) return
  if (!forServer) reportLeaks(build, output)
  renewWatchedCopies(build, output)
  const spotter = new Spotter(build.project)
  const survivors: Survivor[] = []
  let sources: Sources | undefined
  for (const path of output.files) {
    const content = output.read(path)
    const sightings = content ? spotter.inFile(path, content) : []
    if (!content || sightings.length === 0) continue
    sources ??= findSources(build, output.folder)
    const mayBeCopy = !output.chunks.has(path) && !sources.inputs.has(path)
    const origin = mayBeCopy && !build.hasMade(content) ? originOf(path, content, sources) : undefined
    if (origin) bakeCopy(build, output, path, origin, content)
    else for (const sighting of sightings) survivors.push({ ...sighting, path })
  }
  if (sources && survivors.length > 0) reportSurvivors(build, spotter, survivors, sources)
}
