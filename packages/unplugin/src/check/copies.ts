import { basename, sep } from 'node:path'
import { memoize } from '@envbake/core'
import { hasContent, isBelow, realPath, relativePath } from '../files.ts'
import { type Build, listRepositorySources, type Output, renewPrecompressed, writtenAs } from '../pipeline/index.ts'
import { type Copy, findPinned } from './pinned.ts'
import type { Suspect } from './placeholders.ts'
import type { Sources } from './sources.ts'

/** By the path of a copy: its source, and its bytes as they were left. */
type BakedCopies = Map<string, { origin: string; left: Buffer }>

/** A watcher may make a new adapter for each build, so only the call of the plugin outlasts one. */
const copiesByCall = new WeakMap<object, BakedCopies>()

function bakedCopiesOf({ project }: Build): BakedCopies {
  const copies: BakedCopies = copiesByCall.get(project.call) ?? new Map()
  copiesByCall.set(project.call, copies)
  return copies
}

/** Bakes those of the files that are exact copies of a source. Gives the paths of all copies, also of excluded files. */
export function bakeCopies(build: Build, output: Output, files: Suspect[], sources: Sources): Set<string> {
  const { project } = build
  const paths = new Set<string>()
  const toBake: Copy[] = []
  const elsewhere = memoize(() => listRepositorySources(project.root))
  for (const { path } of files) {
    const content = output.chunks.has(path) ? undefined : output.read(path)
    if (!content) continue
    const namesakes = (): string[] => elsewhere().filter((file) => basename(file) === basename(path))
    const origin = originOf(path, content, sources.ofSize(content.length)) ?? originOf(path, content, namesakes())
    if (!origin) continue
    paths.add(path)
    if (build.previewFromDisk(origin)) toBake.push({ path, origin, content })
    else build.explainIfPassedOver(origin)
  }
  const pinned = findPinned(output, toBake)
  for (const copy of toBake) bakeCopy(build, output, copy, pinned.has(copy))
  return paths
}

/** A copy that a script made before the build is not baked, since no later build would know to renew it. */
export function reportEarlierCopies(build: Build, output: Output, sources: Sources): void {
  for (const path of output.earlier ?? []) {
    const content = bakedCopiesOf(build).has(path) ? undefined : output.read(path)
    if (!content || !build.project.hasCandidate(content)) continue
    const outside = sources.ofSize(content.length).filter((file) => !isBelow(realPath(output.folder), file))
    const origin = originOf(path, content, outside)
    const reason = `its copy ${relativePath(build.project.root, path)} was made before the build`
    if (origin) build.reportUnbaked(origin, reason, 'let the option "publicDir" copy it, or exclude it')
  }
}

/** The source with the very same bytes. Of several, the one whose path ends most like the copy's. */
function originOf(path: string, content: Buffer, files: string[]): string | undefined {
  const sharedEnd = (other: string): number => {
    let length = 0
    while (length < other.length && other.at(-1 - length) === path.at(-1 - length)) length++
    return length
  }
  return files.sort((a, b) => sharedEnd(b) - sharedEnd(a)).find((file) => file !== path && hasContent(file, content))
}

/** Bakes a copy where it lies, or says why it cannot be. */
function bakeCopy(build: Build, output: Output, { path, origin, content }: Copy, isPinned: boolean): void {
  const name = relativePath(build.project.root, path)
  // If both lie among the sources, nothing tells which is the copy, and a source must never be written.
  const holdsSources = [origin, build.project.root + sep].some((source) => isBelow(realPath(output.folder), source))
  if (holdsSources || output.precedes?.(path, origin)) {
    build.reportUnbaked(origin, `its copy ${name} lies among the sources`, 'build into a folder of its own')
  } else if (isPinned) {
    const reason = `a hash of its unbaked copy ${name} is in a name, an integrity value or a precache list`
    build.reportUnbaked(origin, reason, 'import the file, or put it into `publicDir`')
  } else writeBaked(build, output, path, origin, content)
}

/** A plugin may copy only in a watcher's first build, so we bake its copies again when a value changes. */
export function renewCopies(build: Build, output: Output): void {
  for (const [path, { origin, left }] of bakedCopiesOf(build)) {
    const content = isBelow(output.folder, path) ? build.project.read(origin) : undefined
    const copy = content && output.readAny(path)
    if (copy && (copy.equals(left) || copy.equals(content))) writeBaked(build, output, path, origin, content)
  }
}

function writeBaked(build: Build, output: Output, path: string, origin: string, content: Buffer): void {
  const { content: baked = content, errors } = build.bake(origin, content, writtenAs(origin, path))
  const isDue = errors.length === 0 && !output.read(path)?.equals(baked)
  if (isDue && output.write(path, baked)) renewPrecompressed(build, output, path, origin, baked)
  else if (isDue) build.reportUnbaked(origin, 'the output only links to its folder', 'copy the folder instead')
  bakedCopiesOf(build).set(path, { origin, left: output.read(path) ?? baked })
}
