import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)

/** Loads a dependency on first use, synchronously, so that a build pays only for the languages that it meets. */
export function lazy<Module>(name: string): () => Module {
  let loaded: Module | undefined
  return () => {
    loaded ??= require(name) as Module
    return loaded
  }
}
