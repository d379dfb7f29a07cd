import type { Build } from '../build/build.ts'
import { finishDeployment, type Written } from '../deploy/finish.ts'
import { reportMissingRules } from '../frameworks/tailwind/utilities.ts'
import { renewCopies } from './copies.ts'
import { reportLeaks } from './leaks.ts'
import type { Output } from './output.ts'
import { Spotter } from './sightings.ts'
import { traceToSources } from './trace.ts'

/** For one file at a time. Only the part that is used takes memory. */
const ROOM = 8e6
const TAILWIND_MARKS = ['--tw-', '--default-font-family', 'tailwindcss v']

interface Look {
  /** Default: what the build says. Each of Vite's environments says so for itself. */
  forServer?: boolean | undefined
  /** From a bundler that has written the output to disk. */
  written?: Written | undefined
}

/**
 * Hooks will always miss a route, so this judges the result, when the bundler and all other plugins have written.
 * It finds declared secrets, bakes plain copies, reports other placeholders, and adds the filler.
 */
export function takeLastLook(
  build: Build,
  output: Output,
  { forServer = build.traits.forServer, written }: Look = {},
): void {
  if (!build.project.isActive) return
  if (!forServer) reportLeaks(build, output)
  lookForPlaceholders(build, output)
  if (build.reached.size > 0 && !forServer) lookAtTailwind(build, output)
  if (build.project.deployment) finishDeployment(build, output, written)
}

/** The sources are not even listed unless the output has one. */
function lookForPlaceholders(build: Build, output: Output): void {
  if (build.project.copies.size > 0) renewCopies(build, output)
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
  traceToSources(build, output, spotter, suspicious)
}

function lookAtTailwind(build: Build, output: Output): void {
  const sheets = output.files.flatMap((path) => (path.endsWith('.css') && output.read(path)) || [])
  const isTailwinds = (sheet: Buffer): boolean => TAILWIND_MARKS.some((mark) => sheet.includes(mark))
  if (sheets.some(isTailwinds)) reportMissingRules(build, sheets.join(''))
}
