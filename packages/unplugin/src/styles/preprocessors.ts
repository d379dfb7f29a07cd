import { readFileSync } from 'node:fs'
import { dirname, extname, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { realPath } from '../files.ts'
import type { Project } from '../pipeline/index.ts'
import { findStyle } from './files.ts'

// Sass and Less read imported files themselves, so no bundler hook sees them. These go into their own options.

/** Also true for an excluded file, since it may import one that is selected. */
export function isOwnStyle({ reachesPackages }: Project, file: string): boolean {
  return reachesPackages || !/[\\/]node_modules[\\/]/.test(file)
}

/** What a bundler's adapter lends to a preprocessor. */
export interface StyleHost {
  /** Whether a file may hold a placeholder or import one that does. A package's file does not. */
  takes(file: string): boolean
  /** Gives the text that the preprocessor is to see. */
  bake(file: string, text: string): string
  /** Resolves an alias or a package as the bundler's own importer would. */
  resolve(request: string, importer: string): Promise<string | undefined>
}

interface SassImporter {
  canonicalize(url: string, context: { containingUrl: URL | null; fromImport: boolean }): Promise<URL | null>
  load(url: URL): { contents: string; syntax: string; sourceMapUrl: URL }
}

export interface SassOptions {
  importer?: unknown
  importers?: unknown[]
  loadPaths?: string[]
}

const SASS_SYNTAXES: Record<string, string> = { '.scss': 'scss', '.sass': 'indented', '.css': 'css' }

/**
 * Sass asks `importer` for a relative path, made absolute. If that finds nothing, it asks each of `importers` with the
 * path as written, the bundler's last, and then tries its load paths. Ours keep to that order, and take a file only if
 * the host takes it, or if nobody after them would choose it. With `findsRelative`, the bundler's importer looks beside
 * the importing file first.
 */
export function withSassImporters(given: SassOptions, host: StyleHost, findsRelative: boolean): SassOptions {
  const { importers = [], loadPaths = [] } = given
  const choose = async (url: string, from: URL | null, fromImport: boolean): Promise<string | false | undefined> => {
    const find = (path: string): string | undefined => (fromImport && findStyle(`${path}.import`)) || findStyle(path)
    if (url.startsWith('file:')) {
      const file = find(fileURLToPath(url))
      return file && (!findsRelative || importers.length > 0 || host.takes(file)) && file
    }
    if (from?.protocol !== 'file:' || /^\w+:/.test(url)) return undefined
    const [containing, request] = [fileURLToPath(from), decodeURIComponent(url)]
    const nearby = find(resolve(dirname(containing), request))
    const resolved = await host.resolve(request, containing)
    if (nearby) return (!resolved || realPath(nearby) !== realPath(resolved)) && nearby
    const file = resolved ?? loadPaths.map((folder) => find(resolve(folder, request))).find(Boolean)
    return file && host.takes(file) && file
  }
  const relative: SassImporter = {
    async canonicalize(url, { containingUrl, fromImport }) {
      const file = await choose(url, containingUrl, fromImport)
      return file && extname(file) in SASS_SYNTAXES ? pathToFileURL(file) : null
    },
    load(url) {
      const file = fileURLToPath(url)
      const contents = host.bake(file, readFileSync(file, 'utf8'))
      return { contents, syntax: SASS_SYNTAXES[extname(file)] ?? 'scss', sourceMapUrl: url }
    },
  }
  // Two objects, since `quietDeps` tells a dependency by its importer.
  return { ...given, importer: given.importer ?? relative, importers: [...importers, { ...relative }] }
}

export interface LessOptions {
  plugins?: unknown[]
}

interface LessPluginManager {
  addPreProcessor(processor: {
    process(text: string, extra: { fileInfo: { filename: string; rootFilename: string } }): string
  }): void
}

export function withLessPlugin(options: LessOptions, bake: StyleHost['bake']): LessOptions {
  const install = (_less: unknown, manager: LessPluginManager): void =>
    manager.addPreProcessor({
      // The root file is a module, and was baked as one.
      process: (text, { fileInfo: { filename, rootFilename } }) =>
        filename === rootFilename ? text : bake(resolve(filename), text),
    })
  return { ...options, plugins: [...(options.plugins ?? []), { install }] }
}
