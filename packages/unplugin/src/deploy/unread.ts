import { explainUnread, unreadIn } from '@envbake/deploy'
import { findNearName } from '@envbake/variables'
import type { Build } from '../pipeline/index.ts'
import { sourceTextOf } from './build-values.ts'

const READ_NAMES = /(?<=\benv\W{1,4}|\$[<{]?|%)[A-Za-z_]\w+/g
const SHARED = '. If a later build into this folder reads it, list it only there'

/**
 * Fails a build for the names in `deploy` that nothing reads. Unless the folder `isComplete`, another build may yet
 * read one. Then only an evident slip fails now, and the filler refuses the others.
 */
export function reportUnread(build: Build, folder: string, isComplete: boolean): void {
  const unread = unreadIn(folder)
  if (unread.length === 0) return
  const read = [...new Set(sourceTextOf(build).match(READ_NAMES))].filter((name) => !build.project.isDeployTime(name))
  for (const variable of unread) {
    const near = findNearName(variable, read)
    const message = explainUnread(variable, near) + (near ? '' : SHARED)
    if (near || isComplete) build.problems.fail('not-filled', message, { variable })
  }
}
