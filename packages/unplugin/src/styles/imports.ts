import { basename, dirname, extname, join, resolve } from 'node:path'
import { languageOfFile, STYLE_LANGUAGES } from '@envbake/bake'
import type { Bakery } from '../bakery.ts'
import { isFile, readIfFile } from '../files.ts'

const COMMENT = /\/\*.*?\*\/|^[ \t]*\/\/[^\n]*/gms
/** What follows each of the ways in which a style sheet takes in another file. */
const IMPORT =
  /(?:@(?:import|use|forward|require)\b|\b(?:load-css|data-uri)\(|\bcomposes\s*:[^;}]*?\bfrom\b)((?:,\s*|[^;\n}])*)/g
const SASS_EXTENSIONS = ['.scss', '.sass', '.css']

export function isStyleFile(file: string): boolean {
  return STYLE_LANGUAGES.has(languageOfFile(file))
}

/** Style sheets, and the files that have `<style>` blocks. */
export function holdsStyles(file: string): boolean {
  return isStyleFile(file) || /\.(?:html|vue|svelte)$/i.test(file)
}

/** The files that `@use 'path'` may mean, in the order in which Sass tries them. */
export function styleCandidates(path: string, extensions = SASS_EXTENSIONS): string[] {
  const withPartial = (name: string): string[] => [name, join(dirname(name), `_${basename(name)}`)]
  if (extensions.includes(extname(path))) return withPartial(path)
  return [path, join(path, 'index')].flatMap((stem) => extensions.flatMap((extension) => withPartial(stem + extension)))
}

/** The files, and all that their styles take in by a relative path, which bundlers do not list. */
export function withStyleImports(files: Iterable<string>, bakery: Bakery): Set<string> {
  const found = new Set(files)
  for (const file of found) {
    // An excluded file may import one that is selected, but a package's does not.
    if (!holdsStyles(file) || (file.includes('node_modules') && !bakery.selects(file))) continue
    const extensions = [...(isStyleFile(file) ? [extname(file)] : []), ...SASS_EXTENSIONS, '.less', '.styl']
    for (const request of importRequests(readIfFile(file)?.toString() ?? '')) {
      const path = resolve(dirname(file), request)
      const imported = [path, ...styleCandidates(path, extensions)].find(isFile)
      if (imported) found.add(imported)
    }
  }
  return found
}

function importRequests(text: string): string[] {
  return [...text.replace(COMMENT, '').matchAll(IMPORT)].flatMap(([, rest = '']) => {
    const quoted = [...rest.matchAll(/(['"])(.+?)\1/g)].map(([, , path = '']) => path)
    return quoted.length > 0 ? quoted : (rest.match(/[^\s(),]+/g) ?? [])
  })
}
