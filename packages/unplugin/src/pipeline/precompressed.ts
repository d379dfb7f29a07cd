import { resolve } from 'node:path'
import { PRECOMPRESSED, recompress, zlibFormat } from '@envbake/bake'
import { problemOf } from '@envbake/core'
import { hasContent } from '../files.ts'
import type { Build } from './build.ts'
import type { Output } from './output.ts'

const LEFT_OUT =
  'this precompressed copy would be stale and cannot be made anew here, so it is left out; compress the output after the build, or use Node 22.15 or later'

/** Makes the precompressed copies of a baked file true again, and removes one that cannot be. */
export function renewPrecompressed(build: Build, output: Output, path: string, source: string, baked: Buffer): void {
  for (const extension of PRECOMPRESSED) {
    const copy = path + extension
    const packed = output.readAny(copy)
    const original = build.originals.get(resolve(source))
    if (!packed || !original || original.equals(baked)) continue
    const isFromSources = hasContent(source + extension, packed)
    // One that an earlier build left has that build's values.
    const isLeftOver = !isFromSources && !output.files.includes(copy)
    const renewed = isLeftOver
      ? (zlibFormat(extension)?.compress(baked) ?? 'unsupported')
      : recompress(extension, packed, original, baked)
    if (typeof renewed === 'object') output.write(copy, renewed)
    else if (renewed === 'unsupported' && output.remove(copy)) {
      build.problems.warn(problemOf('left-out', LEFT_OUT, { file: isFromSources ? source + extension : copy }))
    }
  }
}
