import { isDebugging } from '@envbake/variables'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { bakeCopies, renewCopies } from './copies.ts'
import { reportUnmatchedIncludes } from './includes.ts'
import { reportLeaks } from './leaks.ts'
import { reportMissingClasses } from './missing-classes.ts'
import { placeholdersInOutput, type Scanned, type Search, searchFor } from './placeholders.ts'
import { renewPrecompressed } from './precompressed.ts'
import { findSources } from './sources.ts'
import { reportUnbaked } from './unbaked.ts'

interface Circumstances {
  /** Default: what the build says. Each of Vite's environments says so for itself. */
  forServer?: boolean | undefined
}

/**
 * Hooks will always miss a route, so this judges the result, when the bundler and all other plugins have written.
 * It finds declared secrets, bakes exact copies, and reports other placeholders.
 */
export function checkOutput(
  build: Build,
  output: Output,
  { forServer = build.traits.forServer }: Circumstances = {},
): void {
  if (!build.project.isActive) return
  if (!forServer) reportLeaks(build, output)
  renewCopies(build, output)
  checkPlaceholders(build, output)
  if (!forServer) reportMissingClasses(build, output)
  reportUnmatchedIncludes(build, output)
  if (isDebugging()) for (const file of build.inputs()) build.explainIfPassedOver(file)
}

function checkPlaceholders(build: Build, output: Output): void {
  const search = searchFor(build.project)
  const scanned = output.files.flatMap((path) => {
    const content = output.read(path)
    const source = content && !output.chunks.has(path) ? build.sourceOf(content) : undefined
    if (content && source) renewPrecompressed(build, output, path, source, content)
    return content ? scan(search, output, path, content) : []
  })
  // Most builds end here, and their sources are never listed.
  if (scanned.length === 0) return
  const sources = findSources(build, output.folder)
  const copies = bakeCopies(build, output, scanned, sources)
  const others = scanned.filter(({ path }) => !copies.has(path))
  if (others.length === 0) return
  // A second check lists only what plugins have written since the first, but the chunks' escapes have to be counted again.
  const listed = new Set(output.files)
  const chunks = [...output.chunks].flatMap((path) => (listed.has(path) ? [] : scan(search, output, path)))
  reportUnbaked(build, [...chunks, ...others], output.chunks, sources)
}

function scan(search: Search, output: Output, path: string, content = output.read(path)): Scanned[] {
  const occurrences = content ? placeholdersInOutput(search, path, content) : []
  // An escape matters only in a copy, which is baked.
  const matters = occurrences.some(({ isEscape }) => !(isEscape && output.chunks.has(path)))
  return content && matters ? [{ path, content, occurrences }] : []
}
