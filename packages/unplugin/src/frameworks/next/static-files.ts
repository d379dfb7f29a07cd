import { basename } from 'node:path'
import { lazy } from '@envbake/bake'
import type { Build } from '../../build/build.ts'
import { readIfText } from '../../files.ts'
import { importRequests } from '../../styles/imports.ts'

const glob = lazy<typeof import('tinyglobby')>('tinyglobby')

/** Next reads these itself, past all loaders. */
const METADATA = [
  '{src/,}app/{manifest.json,manifest.webmanifest,robots.txt}',
  '{src/,}app/**/{sitemap.xml,icon.svg,icon[0-9].svg,opengraph-image.alt.txt,twitter-image.alt.txt}',
]

/** Names the files that are served as they lie among the sources, which are never written to. */
export function reportStaticFiles(build: Build, server: string): void {
  const find = (patterns: string[]): string[] =>
    glob().globSync(patterns, { cwd: build.project.root, absolute: true, dot: true, ignore: ['**/_*/**/icon*.svg'] })
  const reason = `${server} serves this file as it is`
  for (const file of find(['public/**']))
    build.reportUnbaked(file, reason, 'serve it from a route handler, import it, or exclude it')
  for (const file of find(METADATA)) {
    build.reached.delete(file)
    build.reportUnbaked(file, reason, `generate it from ${basename(file).replace(/\..*/, '')}.ts, or exclude it`)
  }
}

/** For a dev server, which has no output in which their placeholders would be found. */
export function reportSassPartials(build: Build): void {
  const search = { cwd: build.project.root, absolute: true, ignore: ['**/node_modules', 'public', 'out'] }
  const sheets = glob().globSync('**/*.{scss,sass}', search)
  // By name alone, since an alias or a load path may lead to the file.
  const nameOf = (path: string): string => basename(path.replace(/(?:\/_?index)?(?:\.s[ac]ss)?$/, '')).replace(/^_/, '')
  const loaded = new Set(sheets.flatMap((file) => importRequests(`${readIfText(file)}`)).map(nameOf))
  for (const file of sheets.filter((each) => basename(each).startsWith('_') && loaded.has(nameOf(each))))
    build.reportUnbaked(file, 'Turbopack reads a Sass partial itself', 'move it to the sheet that a component imports')
}
