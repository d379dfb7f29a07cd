import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { extname, join } from 'node:path'
import type { Build } from '../../build/build.ts'
import { isFile } from '../../files.ts'
import { isStyleFile } from '../../styles/imports.ts'

interface Oxide {
  Scanner: new (options: object) => { scanFiles(files: { content: string; extension: string }[]): string[] }
}

/** `@source inline` expands braces, and has no escapes. */
const CANNOT_BE_LISTED = /[\\"\s]|\{[^}]*(?:,|\.\.)/

const known = new WeakMap<Build, Map<string, { time: number; directives: string[] }>>()

/** Tells Tailwind of the classes that baking makes in these files, and to drop those that still have a placeholder. */
export function classDirectives(build: Build, files: Iterable<string>): string {
  const byFile = known.get(build) ?? new Map()
  known.set(build, byFile)
  const all = [...files].flatMap((file): string[] => {
    if (!build.project.selects(file) || isStyleFile(file) || !isFile(file)) return []
    const time = statSync(file).mtimeMs
    if (byFile.get(file)?.time !== time) byFile.set(file, { time, directives: directivesFor(build, file) })
    return byFile.get(file).directives
  })
  return [...new Set(all)].sort().join('')
}

function directivesFor(build: Build, file: string): string[] {
  // A scanned file need not be part of the build. If it is, its problems are said when it comes by.
  const original = build.project.read(file)
  const baked = original && build.preview(file, original)
  if (!original || !baked?.content) return []
  const { Scanner } = loadOxide(build.project.root)
  const classesIn = (content: Buffer): Set<string> =>
    new Set(new Scanner({}).scanFiles([{ content: content.toString(), extension: extname(file).slice(1) }]))
  const [before, after] = [classesIn(original), classesIn(baked.content)]
  const made = baked.errors.length > 0 ? [] : [...after].filter((name) => !before.has(name))
  const gone = [...before].filter((name) => !after.has(name) && name.includes('$'))
  const listed = (names: string[], source: string): string[] =>
    names.flatMap((name) => (CANNOT_BE_LISTED.test(name) ? [] : `\n@source ${source}("${name}");`))
  return [...listed(made, 'inline'), ...listed(gone, 'not inline')]
}

/** Tailwind's own scanner, so that we find the classes that it would. */
function loadOxide(root: string): Oxide {
  const plugin = createRequire(join(root, 'package.json')).resolve('@tailwindcss/vite')
  return createRequire(plugin)('@tailwindcss/oxide') as Oxide
}
