import { explainUnread, unreadIn } from '@envbake/deploy'
import { findNearName } from '@envbake/variables'
import type { Build } from '../pipeline/index.ts'
import { sourceTextOf, spells } from './build-values.ts'

const READ_NAMES = /(?<=\benv\W{1,4}|\$[<{]?|%)[A-Za-z_]\w+|\b(?:VITE|PUBLIC|REACT_APP)_\w+/g
const SHARED = '. If a later build into this folder reads it, list it only there'

/**
 * Fails a build for the names in `deploy` that nothing reads. Unless the folder `isComplete`, another build may yet
 * read one. Then only an evident slip fails now, and the filler refuses the others.
 */
export function reportUnread(build: Build, folder: string, isComplete: boolean): void {
  const { unread, unnamed } = unreadIn(folder)
  if (unnamed.length === 0) return
  const code = sourceTextOf(build)
  const read = [...new Set(code.match(READ_NAMES))].filter((name) => !build.project.isDeployTime(name))
  // One script may take the whole object, and another read the name from it.
  for (const variable of unnamed.filter((name) => unread.includes(name) || !spells(code, name))) {
    const near = findNearName(variable, read)
    const message = explainUnread(variable, near) + (near ? '' : SHARED)
    if (near || (isComplete && unread.includes(variable))) build.problems.fail('not-filled', message, { variable })
  }
}
