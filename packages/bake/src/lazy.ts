import { createRequire } from 'node:module'

/** Loads a large dependency on first use, for code that cannot wait for `import()`. */
export function lazy<Module>(name: string): () => Module {
  let loaded: Module | undefined
  return () => {
    loaded ??= createRequire(import.meta.url)(name) as Module
    return loaded
  }
}
