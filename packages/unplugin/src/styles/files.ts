import { basename, dirname, extname, join } from 'node:path'
import { languageOfFile, STYLE_LANGUAGES } from '@envbake/bake'
import { isFile } from '../files.ts'

export const SASS_EXTENSIONS = ['.scss', '.sass', '.css']

export function isStyleFile(file: string): boolean {
  return STYLE_LANGUAGES.has(languageOfFile(file))
}

/** Whether a style sheet may take in another. It errs towards yes, as for a comment. */
export function mayImport(text: string): boolean {
  return /@(?:import|use|forward)\b|\bload-css\(/.test(text)
}

/** Style sheets, and the files that have `<style>` blocks. */
export function holdsStyles(file: string): boolean {
  return isStyleFile(file) || /\.(?:html|vue|svelte|astro)$/i.test(file)
}

/** The file that `@use 'path'` means, by the order in which Sass tries them. */
export function findStyle(path: string): string | undefined {
  const withPartial = (name: string): string[] => [name, join(dirname(name), `_${basename(name)}`)]
  const stems = [path, join(path, 'index')]
  const names = SASS_EXTENSIONS.includes(extname(path))
    ? [path]
    : stems.flatMap((stem) => SASS_EXTENSIONS.map((end) => stem + end))
  return names.flatMap(withPartial).find(isFile)
}
