import { reportLeaks } from '../check/leaks.ts'
import type { Build } from '../pipeline/build.ts'
import { outputOnDisk } from '../pipeline/output.ts'

/** Server code writes these pages, past every bundler. Throws if one holds a declared secret. */
export function searchPrerendered(build: Build, folder: string, serverFolder: string): void {
  reportLeaks(build, outputOnDisk(build, folder, { foreign: [serverFolder] }))
  build.problems.throwIfFailed()
}
