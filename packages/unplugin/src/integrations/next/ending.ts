import { fileURLToPath } from 'node:url'
import { checkAtExit } from '../whole-build.ts'

// The one end that the builds of all versions share is that of the process: Next prerenders and exports after its last
// hook. An adapter comes later too, but having one changes what Next writes, so ours only stands in for the project's.

export interface Ending {
  /** The adapter that the project or its host has set. */
  adapter: string | undefined
  /** Checks the output, and throws if it is wrong. */
  finish(isAtExit: boolean): void
}

export const ADAPTER = fileURLToPath(new URL('./next-adapter.js', import.meta.url))
/** Global, since Next may load a TypeScript config's imports as copies of their own. */
const ENDING = Symbol.for('envbake.next')

export function pendingEnding(): Ending | undefined {
  return Reflect.get(globalThis, ENDING)
}

/** Next may ask for the config several times. The last ending takes the place of the others. */
export function endWith(ending: Ending): void {
  if (!pendingEnding()) checkAtExit(() => pendingEnding()?.finish(true))
  Reflect.set(globalThis, ENDING, ending)
}

export function finishBeforeAdapter(): void {
  const ending = pendingEnding()
  Reflect.deleteProperty(globalThis, ENDING)
  ending?.finish(false)
}
