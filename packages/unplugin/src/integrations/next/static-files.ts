import { basename, join } from 'node:path'
import { globSync } from 'tinyglobby'
import { type Build, listPublicFiles, type Project } from '../../pipeline/index.ts'

/** Next reads these itself, past all loaders. */
const METADATA = [
  '{src/,}app/{manifest.json,manifest.webmanifest,robots.txt}',
  '{src/,}app/**/{sitemap.xml,icon.svg,icon[0-9].svg,opengraph-image.alt.txt,twitter-image.alt.txt}',
]

export function publicFiles(project: Project): string[] {
  const folder = join(project.root, 'public')
  return listPublicFiles(folder).map((name) => join(folder, name))
}

function metadataFiles(project: Project): string[] {
  return globSync(METADATA, { cwd: project.root, absolute: true, dot: true, ignore: ['**/_*/**/icon*.svg'] })
}

/** The files that a server serves as they lie among the sources, and that an export copies. */
export function staticFiles(project: Project): string[] {
  return [...publicFiles(project), ...metadataFiles(project)]
}

/** A source is never written to, so these can only be named. */
export function reportStaticFiles(build: Build): void {
  const reason = 'a Next server serves this file as it is'
  // A fill makes its own copy of the folder.
  for (const file of build.project.deployment ? [] : publicFiles(build.project))
    build.reportUnbaked(file, reason, 'serve it from a route handler, import it, or exclude it')
  for (const file of metadataFiles(build.project)) {
    build.forget(file)
    build.reportUnbaked(file, reason, `generate it from ${basename(file).replace(/\..*/, '')}.ts, or exclude it`)
  }
}
