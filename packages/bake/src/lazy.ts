import { createRequire } from 'node:module'
import { memoize } from '@envbake/core'

/** Loads a large dependency on first use, for code that cannot wait for `import()`. */
export function lazy<Module>(name: string): () => Module {
  return memoize(() => createRequire(import.meta.url)(name) as Module)
}
