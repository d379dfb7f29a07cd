import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { lazy } from '@envbake/bake'
import { ExpandError } from '@envbake/core'
import { codecOfFile, STRAY_BYTE } from '@envbake/variables'
import type { ModuleCache } from 'jiti'
import { checkJson } from './json.ts'

const jiti = lazy<typeof import('jiti')>('jiti')

const IN_PACKAGES = /[\\/]node_modules[\\/]/

/** jiti rewrites a package that has only ES modules, which takes seconds for this validator. */
const LARGE_MODULES = ['arktype']

/** So that a config also loads where envbake is run without being installed. */
const VIRTUAL_MODULES = { 'envbake/config': { defineConfig: (config: unknown): unknown => config } }

/**
 * Runs a config file afresh, and gives its default export. Synchronous, as webpack's `apply` and Jest are.
 * Adds the project's files that it imports to `files`, also if it throws.
 */
export function evaluateConfig(file: string, files: Set<string>): unknown {
  const text = readText(file)
  if (!/\.json$/i.test(file)) return runModule(file, text, files)
  const { error, warnings } = checkJson(text, file)
  if (error || warnings.length > 0) throw new ExpandError(error ? [error] : warnings)
  return JSON.parse(text)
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
      if (loadedBefore.has(loaded) || (loaded !== file && IN_PACKAGES.test(loaded))) continue
      files.add(loaded)
      delete require.cache[loaded]
    }
  }
}

function readText(file: string): string {
  const bytes = readFileSync(file)
  const text = codecOfFile(bytes).decode(bytes)
  if (STRAY_BYTE.test(text)) throw new Error('it is not UTF-8; save it as UTF-8')
  return text.replace(/^\uFEFF/, '')
}
