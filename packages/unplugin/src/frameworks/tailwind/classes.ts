import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { extname } from 'node:path'
import { NOWHERE } from '@envbake/core'
import { type Baked, type Build, referencesIn } from '../../build/build.ts'
import { MARKER } from '../../deploy/deployment.ts'
import { isFile } from '../../files.ts'
import { isStyleFile } from '../../styles/imports.ts'
import { classAt } from './utilities.ts'

type Scanner = new (options: object) => { scanFiles(files: { content: string; extension: string }[]): string[] }

/** `@source inline` expands braces, and has no escapes. */
const CANNOT_BE_LISTED = /[\\"\s]|\{[^}]*(?:,|\.\.)/

interface Scanned {
  time: number
  directives: string[]
}

const known = new WeakMap<Build, Map<string, Scanned>>()

/** Tells Tailwind of the classes that baking makes in these files, and to drop those that still have a placeholder. */
export function classDirectives(build: Build, files: Iterable<string>): string {
  const byFile = known.get(build) ?? new Map<string, Scanned>()
  known.set(build, byFile)
  const all = [...files].flatMap((file): string[] => {
    if (!build.project.selects(file) || isStyleFile(file) || !isFile(file)) return []
    const time = statSync(file).mtimeMs
    if (byFile.get(file)?.time !== time) byFile.set(file, { time, directives: directivesFor(build, file) })
    return byFile.get(file)?.directives ?? []
  })
  return [...new Set(all)].sort().join('')
}

function directivesFor(build: Build, file: string): string[] {
  // A scanned file need not be part of the build. If it is, its problems are said when it comes by.
  const original = build.project.read(file)
  const baked = original && build.preview(file, original)
  if (!original || !baked?.content) return []
  if (build.project.deployment) reportOpenClasses(build, file, original.toString(), baked)
  const Scanner = loadedScanner()
  if (!Scanner) {
    const message = 'a class with a placeholder gets no rule in this version of Tailwind; list it in `@source inline()`'
    build.problems.add({ warnings: [{ code: 'unreachable', message, variable: undefined, file, ...NOWHERE }] })
    return []
  }
  const classesIn = (content: Buffer): Set<string> =>
    new Set(new Scanner({}).scanFiles([{ content: content.toString(), extension: extname(file).slice(1) }]))
  const [before, after] = [classesIn(original), classesIn(baked.content)]
  const made = baked.errors.length > 0 ? [] : [...after].filter((name) => !before.has(name) && !MARKER.test(name))
  const gone = [...before].filter((name) => !after.has(name) && name.includes('$'))
  const listed = (names: string[], source: string): string[] =>
    names.flatMap((name) => (CANNOT_BE_LISTED.test(name) ? [] : `\n@source ${source}("${name}");`))
  return [...listed(made, 'inline'), ...listed(gone, 'not inline')]
}

/** Its rule would have to be made at deployment. */
function reportOpenClasses({ project, problems }: Build, file: string, text: string, baked: Baked<Buffer>): void {
  for (const { name, start, line, column } of referencesIn(baked)) {
    const kind = project.leavesOpen(name) ? classAt(text, start) : undefined
    if (!kind) continue
    const message = `${name} is filled in at deployment, when Tailwind makes no more rules; put it into a theme variable`
    problems.add({
      [kind === 'utility' ? 'errors' : 'warnings']: [
        { code: 'cannot-wait', message, variable: name, file, line, column },
      ],
    })
  }
}

/** The scanner that Tailwind has loaded, so that we find the classes that it would, wherever it is installed. */
function loadedScanner(): Scanner | undefined {
  const { cache } = createRequire(import.meta.url)
  const path = Object.keys(cache).find((each) => /@tailwindcss[\\/]oxide[\\/]index\.js$/.test(each))
  return path === undefined ? undefined : cache[path]?.exports.Scanner
}
