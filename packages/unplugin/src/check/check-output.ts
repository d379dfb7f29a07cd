import { isDebugging } from '@envbake/variables'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { bakeCopies } from './copies.ts'
import { reportUnmatchedIncludes } from './includes.ts'
import { reportLeaks } from './leaks.ts'
import { reportLeftovers } from './leftovers.ts'
import { reportMissingClasses } from './missing-classes.ts'
import { Sources } from './sources.ts'

interface Audience {
  /** Default: what the build says. Each of Vite's environments says so for itself. */
  forServer?: boolean | undefined
}

/** Hooks will always miss a route, so this judges the result, when the bundler and all other plugins have written. */
export function checkOutput(build: Build, output: Output, { forServer = build.traits.forServer }: Audience = {}): void {
  if (!build.project.isActive) return
  const sources = new Sources(build, output)
  // A module may lie in the output folder, and be saved while the build runs.
  const files = output.files.filter((path) => !build.inputs().has(path))
  const copies = bakeCopies(build, output, files, sources)
  const others = files.filter((path) => !copies.has(path))
  reportLeftovers(build, output, others, sources)
  if (!forServer) reportMissingClasses(build, output)
  reportUnmatchedIncludes(build, output)
  // Last, since baking a copy may have put a secret into it.
  if (!forServer) reportLeaks(build, output, sources)
  if (isDebugging()) for (const file of build.inputs()) build.explainIfPassedOver(file)
}
