import { basename, join } from 'node:path'
import { globSync } from 'tinyglobby'
import { readIfText } from '../../files.ts'
import type { Build } from '../../pipeline/build.ts'
import { listPublicFiles } from '../../pipeline/public-dir.ts'

/** Next reads these itself, past all loaders. */
const METADATA = [
  '{src/,}app/{manifest.json,manifest.webmanifest,robots.txt}',
  '{src/,}app/**/{sitemap.xml,icon.svg,icon[0-9].svg,opengraph-image.alt.txt,twitter-image.alt.txt}',
]

function publicFiles({ project }: Build): string[] {
  const folder = join(project.root, 'public')
  return listPublicFiles(folder).map((name) => join(folder, name))
}

function metadataFiles({ project }: Build): string[] {
  return globSync(METADATA, { cwd: project.root, absolute: true, dot: true, ignore: ['**/_*/**/icon*.svg'] })
}

/** The files that a server serves as they lie among the sources, and that an export copies. */
export function staticFiles(build: Build): string[] {
  return [...publicFiles(build), ...metadataFiles(build)]
}

/** A source is never written to, so these can only be named. */
export function reportStaticFiles(build: Build, server: string): void {
  const reason = `${server} serves this file as it is`
  for (const file of publicFiles(build))
    build.reportUnbaked(file, reason, 'serve it from a route handler, import it, or exclude it')
  for (const file of metadataFiles(build)) {
    build.forget(file)
    build.reportUnbaked(file, reason, `generate it from ${basename(file).replace(/\..*/, '')}.ts, or exclude it`)
  }
}

/** For a dev server, which has no output in which their placeholders would be found. */
export function reportSassPartials(build: Build): void {
  const search = { cwd: build.project.root, absolute: true, ignore: ['**/node_modules', 'public', 'out'] }
  const sheets = globSync('**/*.{scss,sass}', search)
  // By name alone, since an alias or a load path may lead to the file.
  const nameOf = (path: string): string => basename(path.replace(/(?:\/_?index)?(?:\.s[ac]ss)?$/, '')).replace(/^_/, '')
  const mentioned = new Set(sheets.flatMap((file) => `${readIfText(file)}`.match(/[\w./-]+/g) ?? []).map(nameOf))
  for (const file of sheets.filter((each) => basename(each).startsWith('_') && mentioned.has(nameOf(each))))
    build.reportUnbaked(file, 'Turbopack reads a Sass partial itself', 'move it to the sheet that a component imports')
}
