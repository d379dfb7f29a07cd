import { readFileSync } from 'node:fs'
import { dirname, extname, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { isFile } from '../files.ts'
import { styleCandidates } from './imports.ts'

// Sass and Less read imported files themselves, so no bundler hook sees them. These go into their own options.

/** What a bundler's adapter lends to a preprocessor. */
export interface StyleHost {
  /** Whether Sass is to load a file through us. What such a file loads by a relative path comes by us too. */
  loads(file: string, isRelative: boolean): boolean
  /** Gives the text that the preprocessor is to see. */
  bake(file: string, text: string): string
  /** Resolves an alias or a package as the bundler would. */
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

/** The options to set so that Sass loads the project's partials through us. */
export function sassOptions({ importer, importers = [], loadPaths = [] }: SassOptions, host: StyleHost): SassOptions {
  const locate = async (url: string, from: URL | null, fromImport: boolean): Promise<string | undefined> => {
    const find = (path: string): string | undefined =>
      [...(fromImport ? styleCandidates(`${path}.import`) : []), ...styleCandidates(path)].find(isFile)
    // Sass has made a relative path absolute already, and asks again with the path as written if we find nothing.
    if (url.startsWith('file:')) return find(fileURLToPath(url))
    if (from?.protocol !== 'file:' || /^\w+:/.test(url)) return undefined
    const containing = fileURLToPath(from)
    const request = decodeURIComponent(url)
    const nearby = [dirname(containing), ...loadPaths].map((folder) => find(resolve(folder, request))).find(Boolean)
    return nearby ?? host.resolve(request, containing)
  }
  const ours: SassImporter = {
    async canonicalize(url, { containingUrl, fromImport }) {
      const file = await locate(url, containingUrl, fromImport)
      return file && extname(file) in SASS_SYNTAXES && host.loads(file, url.startsWith('file:'))
        ? pathToFileURL(file)
        : null
    },
    load(url) {
      const file = fileURLToPath(url)
      return {
        contents: host.bake(file, readFileSync(file, 'utf8')),
        syntax: SASS_SYNTAXES[extname(file)] ?? 'scss',
        sourceMapUrl: url,
      }
    },
  }
  // Relative loads go to `importer` alone, and all others to `importers`.
  return { ...(!importer && { importer: ours }), importers: [...importers, ours] }
}

interface LessOptions {
  plugins?: unknown[]
}

interface LessPluginManager {
  addPreProcessor(processor: {
    process(text: string, extra: { fileInfo: { filename: string; rootFilename: string } }): string
  }): void
}

export function lessOptions({ plugins = [] }: LessOptions, host: StyleHost): LessOptions {
  const install = (_less: unknown, manager: LessPluginManager): void =>
    manager.addPreProcessor({
      // The root file is a module, and was baked as one.
      process: (text, { fileInfo: { filename, rootFilename } }) =>
        filename === rootFilename ? text : host.bake(resolve(filename), text),
    })
  return { plugins: [...plugins, { install }] }
}
