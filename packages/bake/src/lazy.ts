import { createRequire } from 'node:module'
import { attempt } from './attempt.ts'

const require = createRequire(import.meta.url)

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

/** A program that has bundled envbake lacks these files, and finds them in the installed package. */
function requireShipped(name: string): unknown {
  const path =
    attempt(() => require.resolve(name)) ??
    attempt(() => createRequire(require.resolve('envbake/package.json')).resolve(name))
  if (path) return require(path)
  const cure = 'keep envbake out of your bundle, or install the same version beside it under the name envbake'
  throw new Error(`envbake: its file ${name.slice(1)} cannot be found; ${cure}`)
}

/** Loads a dependency on first use, synchronously, so that a build pays only for the languages that it meets. */
export function lazy<Module>(name: string): () => Module {
  let loaded: Module | undefined
  return () => {
    try {
      loaded ??= (name in COPIED_LIBRARIES ? requireShipped(`#copies/${name}`) : require(name)) as Module
    } catch (error) {
      if (!isLoadingRace(error)) throw error
      const cure = 'import it at the top of your config or program, so that it is ready before'
      throw new Error(`envbake: ${name} was needed while other code was still importing it; ${cure}`, { cause: error })
    }
    return loaded
  }
}

type Part = (require: (name: string) => unknown, exports: object) => void

const parts = new Map<string, object>()

/**
 * For the stubs of `packaging/parts.ts`. A part is handed the files of ours that it imports. If it loaded them itself,
 * a loader such as tsx or jiti would give it second copies, whose classes and places are not ours.
 */
export function loadPart(fileName: string, imports: Record<string, () => object>): object {
  let part = parts.get(fileName)
  if (!part) {
    const define = requireShipped(`#${fileName}`) as Part
    part = {}
    define((name) => imports[name]?.() ?? require(name), part)
    parts.set(fileName, part)
  }
  return part
}
