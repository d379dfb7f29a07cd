import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { lazy } from '@envbake/bake'
import { doubtAboutLiteral, ExpandError, type Finding, locate } from '@envbake/core'
import { readText } from '@envbake/variables'
import type { ModuleCache } from 'jiti'
import type { JSONVisitor } from 'jsonc-parser'
import { isInPackage } from './paths.ts'

const jiti = lazy<typeof import('jiti')>('jiti')
const jsonc = lazy<typeof import('jsonc-parser')>('jsonc-parser')

/** jiti rewrites a package that has only ES modules, which takes seconds for this validator. */
const LARGE_MODULES = ['arktype']

/** So that a config also loads where envbake is run without being installed. */
const VIRTUAL_MODULES = { 'envbake/config': { defineConfig: (config: unknown): unknown => config } }

/**
 * Runs a config file afresh, and gives its default export. Synchronous, as webpack's `apply` and Jest are.
 * Adds the project's files that it imports to `files`, also if it throws.
 */
export function evaluateConfig(file: string, files: Set<string>): unknown {
  const text = readText(readFileSync(file))
  if (/\uFFFD|^.?\0/.test(text)) throw new Error('it is not UTF-8; save it as UTF-8')
  return /\.json$/i.test(file) ? readJson(file, text) : runModule(file, text, files)
}

/** Node 20's JSON.parse gives no position for most mistakes, and quotes the text around them, which may hold a value. */
function readJson(file: string, text: string): unknown {
  const { parse, printParseErrorCode, visit } = jsonc()
  const refuse = (message: string, start: number): never => {
    const finding: Finding = { code: 'config', message: `this config cannot be loaded: ${message}`, start, end: start }
    throw new ExpandError(locate(text, [finding], { file, excerpt: 'none' }))
  }
  const paths = new Set<string>()
  const visitor: JSONVisitor = {
    onError(code, start) {
      const words = printParseErrorCode(code)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase()
      refuse(`${words}; JSON has keys and texts in straight double quotes, and \\\\ for a backslash`, start)
    },
    onObjectProperty(key, start, _length, _line, _column, parents) {
      const path = JSON.stringify([parents(), key])
      if (paths.has(path)) refuse(`the key "${key}" is given twice; remove one`, start)
      paths.add(path)
    },
    onLiteralValue(_value, start, length) {
      const doubt = doubtAboutLiteral('this value', text.slice(start, start + length))
      if (doubt) refuse(doubt.message, start)
    },
  }
  visit(text, visitor, { allowTrailingComma: true })
  return parse(text)
}

function runModule(file: string, text: string, files: Set<string>): unknown {
  const require = createRequire(file)
  delete require.cache[file]
  const loadedBefore = new Set(Object.keys(require.cache))
  // Unlike Node's cache, this keeps a module that throws.
  const transpiled: ModuleCache = {}
  try {
    if (file.endsWith('.cjs')) require(file)
    else {
      const loader = jiti().createJiti(file, {
        moduleCache: true,
        virtualModules: VIRTUAL_MODULES,
        nativeModules: LARGE_MODULES,
      })
      loader.evalModule(text, { filename: file, cache: transpiled, forceTranspile: true })
    }
    const exported = require.cache[file]?.exports
    if (exported?.__esModule) return exported.default
    // A file that exports nothing looks like CommonJS with an empty object.
    return typeof exported === 'object' && Object.keys(exported ?? {}).length === 0 && !/\bmodule\.exports\b/.test(text)
      ? undefined
      : exported
  } finally {
    for (const loaded of [...Object.keys(require.cache), ...Object.keys(transpiled)]) {
      if (loadedBefore.has(loaded) || (loaded !== file && isInPackage(loaded))) continue
      files.add(loaded)
      delete require.cache[loaded]
    }
  }
}
