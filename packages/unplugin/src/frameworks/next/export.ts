import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

/** What the adapter needs of the config, which Next has loaded in the same process before. */
export interface Handover {
  /** The adapter that the project or its host has set: Next takes only one. */
  theirs: string | undefined
  finish(): void
}

const ADAPTER = fileURLToPath(new URL('./next-adapter.js', import.meta.url))
/** Global, since Next may load a TypeScript config's imports as copies of their own. */
const HANDOVER = Symbol.for('envbake.next')

export function currentHandover(): Handover | undefined {
  return Reflect.get(globalThis, HANDOVER)
}

/** An adapter's `onBuildComplete` is the only hook after an export has been written. */
export function interposeAdapter(
  { adapterPath = process.env.NEXT_ADAPTER_PATH, distDir = '.next' }: { adapterPath?: string; distDir?: string },
  root: string,
  finish: (folder: string) => void,
): { adapterPath: string } {
  const handover: Handover = {
    theirs: adapterPath || undefined,
    finish: () => finish(resolve(root, distDir === '.next' ? 'out' : distDir)),
  }
  Reflect.set(globalThis, HANDOVER, handover)
  return { adapterPath: ADAPTER }
}
