import { basename, sep } from 'node:path'
import { hasContent, isBelow, realPath, relativePath } from '../files.ts'
import type { Baked, Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { listRepositorySources } from '../pipeline/sources.ts'
import { type Copy, findPinned } from './pinned.ts'
import type { Scanned } from './placeholders.ts'
import { renewPrecompressed } from './precompressed.ts'
import type { Sources } from './sources.ts'

/** A copy whose source is selected and holds a placeholder. */
interface Bakeable extends Copy {
  baked: Baked<Buffer>
}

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
export function bakeCopies(build: Build, output: Output, scanned: Scanned[], sources: Sources): Set<string> {
  const paths = new Set<string>()
  const toBake: Bakeable[] = []
  let elsewhere: string[] | undefined
  for (const { path, content } of scanned) {
    if (output.chunks.has(path) || build.inputs().has(path) || build.sourceOf(content)) continue
    const sameSize = [...sources].flatMap(([file, size]) => (size === content.length ? file : []))
    let origin = originOf(path, content, sameSize)
    if (!origin) {
      elsewhere ??= listRepositorySources(build.project.root)
      const sameName = elsewhere.filter((file) => basename(file) === basename(path))
      origin = originOf(path, content, sameName)
    }
    if (!origin) continue
    paths.add(path)
    const baked = build.previewFromDisk(origin)
    if (baked) toBake.push({ path, origin, content, baked })
    else build.explainIfPassedOver(origin)
  }
  const pinned = findPinned(output, toBake)
  for (const copy of toBake) bakeCopy(build, output, copy, pinned.has(copy))
  return paths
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
function bakeCopy(build: Build, output: Output, { path, origin, content, baked }: Bakeable, isPinned: boolean): void {
  const leave = (reason: string, cure: string): void => {
    if (baked.content) build.reportUnbaked(origin, reason, cure)
    // Nothing would change, but its unset names are warned of.
    else build.bake(origin, content)
  }
  const name = relativePath(build.project.root, path)
  // Either of the two may be the source.
  const holdsSources = [origin, build.project.root + sep].some((source) => isBelow(realPath(output.folder), source))
  if (holdsSources || output.precedes?.(path, origin)) {
    leave(`its copy ${name} lies among the sources`, 'build into a folder of its own')
  } else if (isPinned) {
    const reason = `a hash of its unbaked copy ${name} is in a name, an integrity value or a precache list`
    leave(reason, 'import the file, or put it into `publicDir`')
  } else writeBaked(build, output, path, origin, content)
}

/** A plugin that copies once leaves its copies to us when a value changes in watch mode. */
export function renewCopies(build: Build, output: Output): void {
  for (const [path, { origin, left }] of bakedCopiesOf(build)) {
    const content = isBelow(output.folder, path) ? build.project.read(origin) : undefined
    const copy = content && output.readAny(path)
    if (copy && (copy.equals(left) || copy.equals(content))) writeBaked(build, output, path, origin, content)
  }
}

function writeBaked(build: Build, output: Output, path: string, origin: string, content: Buffer): void {
  const { content: baked = content, errors } = build.bake(origin, content)
  if (errors.length === 0 && !output.read(path)?.equals(baked)) {
    if (!output.write(path, baked)) {
      build.reportUnbaked(origin, 'the output only links to its folder', 'copy the folder instead')
      return
    }
    renewPrecompressed(build, output, path, origin, baked)
  }
  bakedCopiesOf(build).set(path, { origin, left: output.read(path) ?? baked })
}
