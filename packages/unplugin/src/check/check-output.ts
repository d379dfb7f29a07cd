import { isDebugging } from '@envbake/variables'
import { type Build, type Output, renewPrecompressed } from '../pipeline/index.ts'
import { bakeCopies, renewCopies, reportEarlierCopies } from './copies.ts'
import { reportSelectedLeftovers, reportUnmatchedIncludes } from './includes.ts'
import { reportLeaks } from './leaks.ts'
import { reportLeftovers } from './leftovers.ts'
import { reportMissingClasses } from './missing-classes.ts'
import { PlaceholderSearch, type Suspect } from './placeholders.ts'
import { Sources } from './sources.ts'

/** Hooks will always miss a route, so this judges the result, when the bundler and all other plugins have written. */
export function checkOutput(build: Build, output: Output, { forServer } = build.traits): void {
  if (!build.project.isActive) return
  const sources = new Sources(build, output)
  renewCopies(build, output)
  const search = new PlaceholderSearch(build.project)
  const suspects = output.files.flatMap((path) => inspect(build, output, path, search) ?? [])
  const copies = bakeCopies(build, output, suspects, sources)
  reportEarlierCopies(build, output, sources)
  const others = suspects.filter(({ path }) => !copies.has(path))
  reportLeftovers(sources, others, search)
  reportSelectedLeftovers(build, output, others, sources)
  if (!forServer) reportMissingClasses(build, output)
  reportUnmatchedIncludes(build, output)
  // Last, since baking a copy may have put a secret into it.
  if (!forServer) reportLeaks(build, output, sources)
  if (isDebugging()) for (const file of build.inputs) build.explainIfPassedOver(file)
}

/** Reads a file once. Gives nothing if it is surely right, as most are. */
function inspect(build: Build, output: Output, path: string, search: PlaceholderSearch): Suspect | undefined {
  // A module may lie in the output folder, and be saved while the build runs.
  const content = build.inputs.has(path) ? undefined : output.read(path)
  if (!content) return undefined
  const isChunk = output.chunks.has(path)
  const source = isChunk ? undefined : build.sourceOf(content)
  if (source) {
    renewPrecompressed(build, output, path, source, content)
    return undefined
  }
  const text = search.textOf(content)
  const sightings = search.inOutput(path, text)
  // An unlisted name matters in a copy, and if `include` names the file that it came from.
  const takesAnyName = !isChunk || build.project.instances.some(({ options }) => options.include !== undefined)
  return (takesAnyName && build.project.hasCandidate(text)) || sightings.length > 0 ? { path, sightings } : undefined
}
