import { resolve } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { isFile, readIfText, withoutQuery } from '../../files.ts'
import { type Baked, type Build, type NamesUsed, namesIn } from '../../pipeline/build.ts'
import type { Project } from '../../pipeline/project.ts'
import { isFresh, type Stamp, stampOf } from '../../pipeline/stamps.ts'

/** A byte-order mark, and the comment that Vite's dev server blanks once it has loaded the map. */
const DROPPED_ON_LOAD = /^\uFEFF|\/[/*][#@][ \t]*sourceMappingURL=[^\n]*/g

/** The selected file whose own text this module is. */
export function sourceFileOf(project: Project, id: string, code: string): string | undefined {
  const file = withoutQuery(id)
  if (!project.selects(file)) return undefined
  if (file === id && (SCRIPT_LANGUAGES.has(languageOfFile(file)) || !isFile(file))) return file
  // A plugin may have put other code under the file's name: a URL, a string, or one block of a component.
  const onDisk = readIfText(file)?.toString()
  const essence = (text: string): string => text.replace(DROPPED_ON_LOAD, '').replace(/\s+/g, '')
  return onDisk === code || (onDisk !== undefined && essence(onDisk) === essence(code)) ? file : undefined
}

/** Rollup keeps a module's `meta` in its cache. */
type CacheMeta = { envbake?: { stamp: Stamp; names: NamesUsed | undefined } | 'again' }

export function cacheMeta(project: Project, baked: Baked<string> | undefined): CacheMeta {
  // A changed config may select the file, so it needs a stamp too.
  if (!baked) return { envbake: { stamp: stampOf(project, []), names: undefined } }
  // The cache does not keep problems, so the file has to be baked again to report them.
  if (baked.errors.length > 0) return { envbake: 'again' }
  const names = baked.outcomes.length > 0 ? namesIn(baked) : undefined
  return { envbake: { stamp: stampOf(project, baked.dependsOn), names } }
}

/** Whether a cached module has to be transformed again. If not, it counts as baked in this build. */
export function isOutdated(build: Build, id: string, { envbake: meta }: CacheMeta): boolean {
  // Only the first instance in a config acts. The others have no variables to compare with.
  if (meta === undefined || !build.project.isActive) return false
  if (meta === 'again' || !isFresh(build.project, meta.stamp)) return true
  // A file other than a script may come back as an asset, which has to be known as baked.
  if (meta.names && !SCRIPT_LANGUAGES.has(languageOfFile(id))) return true
  if (meta.names) build.recordBaked(resolve(id), meta.names)
  return false
}
