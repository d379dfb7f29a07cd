import type { BuildFolder } from '../folder.ts'
import { formatOf } from '../host/compression.ts'
import { originalOf } from '../site.ts'

const SERVED = /\.(?:[cm]?js|css|x?html?|json|webmanifest|svg|xml|txt)$/i

/** Whether a file is the precompressed copy of a text that is gone. A fill cannot make that anew. */
export function lacksOriginal(folder: BuildFolder, name: string): boolean {
  const original = originalOf(name)
  return original !== undefined && SERVED.test(original) && !folder.has(original)
}

/** What a precompressed copy holds. Nothing if this runtime lacks its format. */
export function unpack(folder: BuildFolder, name: string): Buffer | undefined {
  const packed = folder.bytesOf(name)
  try {
    return formatOf(name)?.decompress(packed)
  } catch {
    // Only its name says that it is compressed.
    return packed
  }
}
