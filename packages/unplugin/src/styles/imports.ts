import { basename, dirname, extname, join, resolve } from 'node:path'
import { languageOfFile, STYLE_LANGUAGES } from '@envbake/bake'
import { isFile, readIfText } from '../files.ts'

const COMMENT = /\/\*.*?\*\/|^[ \t]*\/\/[^\n]*/gms
/** What follows each of the ways in which a style sheet takes in another. */
const IMPORT = /(?:@(?:import|use|forward)\b|\bload-css\()((?:,\s*|[^;\n}])*)/g
export const SASS_EXTENSIONS = ['.scss', '.sass', '.css']

export function isStyleFile(file: string): boolean {
  return STYLE_LANGUAGES.has(languageOfFile(file))
}

/** Style sheets, and the files that have `<style>` blocks. */
export function holdsStyles(file: string): boolean {
  return isStyleFile(file) || /\.(?:html|vue|svelte|astro)$/i.test(file)
}

/** The file that `@use 'path'` means, by the order in which Sass tries them. */
export function findStyle(path: string, extensions = SASS_EXTENSIONS): string | undefined {
  const withPartial = (name: string): string[] => [name, join(dirname(name), `_${basename(name)}`)]
  const stems = [path, join(path, 'index')]
  const names = extensions.includes(extname(path))
    ? [path]
    : stems.flatMap((stem) => extensions.map((end) => stem + end))
  return names.flatMap(withPartial).find(isFile)
}

/** May list more than the text imports, but not less. */
export function importRequests(text: string): string[] {
  return [...text.replace(COMMENT, '').matchAll(IMPORT)].flatMap(([, rest = '']) => {
    const quoted = [...rest.matchAll(/(['"])(.+?)\1/g)].map(([, , path = '']) => path)
    return quoted.length > 0 ? quoted : (rest.match(/[^\s(),]+/g) ?? [])
  })
}

/** A Sass file, and all that it loads by a relative path. */
export function withRelativeLoads(entry: string, text?: string): Set<string> {
  const found = new Set([entry])
  for (const file of found) {
    for (const request of importRequests((file === entry && text) || (readIfText(file)?.toString() ?? ''))) {
      const path = resolve(dirname(file), request)
      for (const loaded of [findStyle(path), findStyle(`${path}.import`)]) if (loaded) found.add(loaded)
    }
  }
  return found
}
