import { extname } from 'node:path'
import type { Reference } from '@envbake/core'
import { MARKER } from '@envbake/deploy'
import { classAt } from '../../check/missing-classes.ts'
import { type Build, referencesIn } from '../../pipeline/index.ts'
import { isStyleFile } from '../../styles/files.ts'
import type { Scan } from './internals.ts'

/** How baking changes the classes of one file. */
interface Change {
  made: string[]
  /** Those that hold a placeholder, whose rules would not be valid CSS. */
  gone: string[]
}

/** Turns the classes that Tailwind finds in the sources on disk into those of the baked sources. */
export function bakedClasses(build: Build, scan: Scan): string[] {
  const changes = scan.files.filter((file) => !isStyleFile(file)).map((file) => compareClasses(build, file, scan))
  const gone = new Set(changes.flatMap((change) => change.gone))
  return [...scan.classes.filter((name) => !gone.has(name)), ...changes.flatMap(({ made }) => made)]
}

function compareClasses(build: Build, file: string, { classesIn }: Scan): Change {
  // A scanned file need not be part of the build. If it is, its problems are said when it comes by.
  const original = build.project.read(file)
  const baked = original && build.preview(file, original)
  if (!original || !baked?.content) return { made: [], gone: [] }
  reportDeployTimeClasses(build, file)
  const extension = extname(file).slice(1)
  const before = new Set(classesIn(original.toString(), extension))
  const after = new Set(classesIn(baked.content.toString(), extension))
  return {
    made: baked.errors.length > 0 ? [] : [...after].filter((name) => !before.has(name) && !MARKER.test(name)),
    gone: [...before].filter((name) => !after.has(name) && name.includes('$')),
  }
}

/** The placeholders of a file that are part of a class. */
export function referencesInClasses(build: Build, file: string): Reference[] {
  const text = isStyleFile(file) ? undefined : build.project.read(file)?.toString()
  return text ? referencesIn(build.preview(file, text)).filter(({ start }) => classAt(text, start)) : []
}

/** The rule for such a class would have to be made at deployment. */
export function reportDeployTimeClasses(build: Build, file: string): void {
  const { project, problems } = build
  for (const { name, line, column } of project.deployment ? referencesInClasses(build, file) : []) {
    if (!project.isDeployTime(name)) continue
    const cure = 'put it into a theme variable, or into a data attribute'
    const message = `${name} is filled in at deployment, when Tailwind makes no more rules for classes; ${cure}`
    problems.fail('cannot-wait', message, { variable: name, file, line, column })
  }
}
