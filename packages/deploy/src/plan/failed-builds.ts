// A deployment must not go on with what a failed build has left, so such a build disables the filler.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { replaceFile } from '@envbake/config'
import { attempt } from '@envbake/variables'
import { FILLER } from '../description.ts'

const DISABLED = "throw 'envbake-fill: the last build into this folder has failed, or is still running'\n"

/** By each project's root, and for the whole process: React Router builds a site's two halves with separate plugins. */
const foldersWithFiller = new Map<string, Set<string>>()
/** The roots of the builds that have their filler, but whose other plugins are not done. */
const closing = new Set<string>()

/** The file stays, because the next filler takes over what it knows of other builds into the folder. */
export function disableFiller(folder: string): void {
  const path = join(folder, FILLER)
  const program = attempt(() => readFileSync(path, 'utf8'))
  if (program?.startsWith(DISABLED) === false) replaceFile(path, DISABLED + program)
}

export function noteFiller(root: string, folder: string): void {
  foldersWithFiller.set(root, new Set(foldersWithFiller.get(root)).add(folder))
}

/** Whether this process has written it. */
export function hasNewFiller(root: string, folder: string): boolean {
  return foldersWithFiller.get(root)?.has(folder) === true
}

export function disableFillersOf(root: string): void {
  for (const folder of foldersWithFiller.get(root) ?? []) disableFiller(folder)
}

function disableUnclosed(): void {
  for (const root of closing) disableFillersOf(root)
}

/** No hook follows a `closeBundle` that throws. The filler works meanwhile, since that hook may copy or pack it. */
export function disableAtExitUntilClosed(root: string): void {
  closing.add(root)
  process.off('exit', disableUnclosed).on('exit', disableUnclosed)
}

export function noteClosed(root: string): void {
  closing.delete(root)
}
