import { type Compression, compress, PRECOMPRESSED, recompress } from '@envbake/bake'
import { hasContent } from '../files.ts'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { cannotRecompress } from '../pipeline/public-dir.ts'

/** Makes the precompressed copies of a baked file in the output true again, and removes one that cannot be. */
export function renewPrecompressed(build: Build, output: Output, path: string, source: string, baked: Buffer): void {
  for (const extension of PRECOMPRESSED) {
    const copy = path + extension
    const packed = output.readAny(copy)
    const original = packed && build.originalOf(source)
    if (!packed || !original || original.equals(baked)) continue
    const isFromSources = hasContent(source + extension, packed)
    // One that an earlier build left has that build's values.
    const isLeftOver = !isFromSources && !output.files.includes(copy)
    const renewed = isLeftOver ? compressAnew(extension, baked) : recompress(extension, packed, original, baked)
    if (typeof renewed === 'object') output.write(copy, renewed)
    else if (renewed === 'unsupported' && output.remove(copy))
      build.problems.add({ warnings: [cannotRecompress(isFromSources ? source + extension : copy)] })
  }
}

function compressAnew(extension: Compression, baked: Buffer): Buffer | 'unsupported' {
  return compress(extension, baked) ?? 'unsupported'
}
