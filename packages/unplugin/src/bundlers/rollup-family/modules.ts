import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { isFile, readIfText, withoutQuery } from '../../files.ts'
import type { Baked, Project } from '../../pipeline/index.ts'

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

/** Rollup keeps a module's `meta` in its cache. Ours is the fingerprint under which that module may be used again. */
type CacheMeta = { envbake?: string }

export function cacheMeta(project: Project, baked: Baked<string> | undefined): CacheMeta {
  return { envbake: baked?.isVolatile ? 'none' : project.fingerprint }
}

export function isOutdated(project: Project, { envbake }: CacheMeta): boolean {
  // Only the first instance in a config acts.
  return envbake !== undefined && project.isActive && envbake !== project.fingerprint
}
