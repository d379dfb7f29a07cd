import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

const nodeRequire = createRequire(import.meta.url)

/**
 * The tokenizers that are ES modules, with what we use of each. They ship as CommonJS copies of our own, because
 * hooks that cannot wait need them, and nobody else can be in the middle of importing a copy.
 */
export const COPIED_LIBRARIES: Record<string, string> = {
  '@csstools/css-tokenizer': 'tokenizer',
  'entities/decode': 'decodeHTML, decodeHTMLAttribute',
  htmlparser2: 'QuoteType, Tokenizer',
  'js-tokens': 'default',
  'oxc-parser': 'parseSync, visitorKeys',
  'toml-eslint-parser': 'parseTOML, ParseError',
}

/** Node cannot `require` an ES module while other code's `import()` of it is under way. */
function isLoadingRace(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException
  return code === 'ERR_REQUIRE_ESM_RACE_CONDITION' || code === 'ERR_INTERNAL_ASSERTION'
}

/** Loads a dependency on first use, synchronously, so that a build pays only for the languages that it meets. */
export function lazy<Module>(name: string): () => Module {
  let loaded: Module | undefined
  return () => {
    try {
      loaded ??= nodeRequire(name in COPIED_LIBRARIES ? `#copies/${name}` : name) as Module
    } catch (error) {
      if (!isLoadingRace(error)) throw error
      const cure = 'import it at the top of your config or program, so that it is ready before'
      throw new Error(`envbake: ${name} was needed while other code was still importing it; ${cure}`, { cause: error })
    }
    return loaded
  }
}

const parts: Record<string, unknown> = {}

/**
 * Loads a part of the built package, for the stubs of `packaging/parts.ts`. A tool such as jiti turns us into CommonJS
 * and gives us a `require` of its own. Through Node's, the part would get a second copy of the classes that it throws.
 */
export function loadPart(name: string): unknown {
  const load = typeof require === 'function' ? require : nodeRequire
  parts[name] ??= load(fileURLToPath(new URL(`./${name}.js`, import.meta.url)))
  return parts[name]
}
