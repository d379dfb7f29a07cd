import { basename, dirname, extname, join, resolve } from 'node:path'
import { languageOfFile, STYLE_LANGUAGES } from '@envbake/bake'
import { isFile, readIfFile } from '../files.ts'

const IMPORT = /^[ \t]*@(?:import|use|forward|require)\b[^'"\n;]*['"]([^'"\n]+)['"]/gm
const SASS_EXTENSIONS = ['.scss', '.sass', '.css']

export function isStyleFile(file: string): boolean {
  return STYLE_LANGUAGES.has(languageOfFile(file))
}

/** The files that `@use 'path'` may mean, in the order in which Sass tries them. */
export function styleCandidates(path: string, extensions = SASS_EXTENSIONS): string[] {
  const withPartial = (name: string): string[] => [name, join(dirname(name), `_${basename(name)}`)]
  if (extensions.includes(extname(path))) return withPartial(path)
  return [path, join(path, 'index')].flatMap((stem) => extensions.flatMap((extension) => withPartial(stem + extension)))
}

/** The files, and all that the style sheets among them import by a relative path, which bundlers do not list. */
export function withStyleImports(files: Iterable<string>, selects: (file: string) => boolean): Set<string> {
  const found = new Set(files)
  for (const file of found) {
    if (!isStyleFile(file) || !selects(file)) continue
    const text =
      readIfFile(file)
        ?.toString()
        .replace(/\/\*.*?\*\//gs, '') ?? ''
    for (const [, path = ''] of text.matchAll(IMPORT)) {
      const imported = styleCandidates(resolve(dirname(file), path), [extname(file), ...SASS_EXTENSIONS]).find(isFile)
      if (imported) found.add(imported)
    }
  }
  return found
}
