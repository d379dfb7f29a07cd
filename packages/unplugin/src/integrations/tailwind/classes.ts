import { statSync } from 'node:fs'
import { extname } from 'node:path'
import { MARKER } from '@envbake/deploy'
import { classAt } from '../../check/missing-classes.ts'
import { isFile } from '../../files.ts'
import { type Build, referencesIn } from '../../pipeline/build.ts'
import { isStyleFile } from '../../styles/files.ts'
import type { Scan } from './internals.ts'

/** How baking changes the classes of one file. */
interface Change {
  made: string[]
  /** Those that hold a placeholder, whose rules would not be valid CSS. */
  gone: string[]
}

const NO_CHANGE: Change = { made: [], gone: [] }

/** Turns the classes that Tailwind finds in the sources on disk into those of the baked sources, for one build. */
export class BakedClasses {
  readonly build: Build
  private readonly known = new Map<string, { time: number; change: Change }>()

  constructor(build: Build) {
    this.build = build
  }

  correct(scan: Scan): string[] {
    const changes = scan.files.map((file) => this.changeIn(file, scan))
    const gone = new Set(changes.flatMap((change) => change.gone))
    return [...scan.classes.filter((name) => !gone.has(name)), ...changes.flatMap(({ made }) => made)]
  }

  private changeIn(file: string, scan: Scan): Change {
    if (!this.build.project.selects(file) || isStyleFile(file) || !isFile(file)) return NO_CHANGE
    const time = statSync(file).mtimeMs
    const earlier = this.known.get(file)
    const change = earlier?.time === time ? earlier.change : compareClasses(this.build, file, scan)
    this.known.set(file, { time, change })
    return change
  }
}

function compareClasses(build: Build, file: string, { classesIn }: Scan): Change {
  // A scanned file need not be part of the build. If it is, its problems are said when it comes by.
  const original = build.project.read(file)
  const baked = original && build.preview(file, original)
  if (!original || !baked?.content) return NO_CHANGE
  reportDeployTimeClasses(build, file)
  const extension = extname(file).slice(1)
  const before = new Set(classesIn(original.toString(), extension))
  const after = new Set(classesIn(baked.content.toString(), extension))
  return {
    made: baked.errors.length > 0 ? [] : [...after].filter((name) => !before.has(name) && !MARKER.test(name)),
    gone: [...before].filter((name) => !after.has(name) && name.includes('$')),
  }
}

/** Its rule would have to be made at deployment. */
export function reportDeployTimeClasses(build: Build, file: string): void {
  const { project, problems } = build
  const text = project.deployment && !isStyleFile(file) ? project.read(file)?.toString() : undefined
  if (text === undefined) return
  for (const { name, start, line, column } of referencesIn(build.preview(file, text))) {
    const kind = project.isDeployTime(name) ? classAt(text, start) : undefined
    if (!kind) continue
    const message = `${name} is filled in at deployment, when Tailwind makes no more rules; put it into a theme variable`
    problems.add({
      [kind === 'utility' ? 'errors' : 'warnings']: [
        { code: 'cannot-wait', message, variable: name, file, line, column },
      ],
    })
  }
}
