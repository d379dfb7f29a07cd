import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import ignore, { type Ignore } from 'ignore'
import { attempt } from '../failure.ts'

const NOT_SOURCE = /^(?:node_modules|\.git|\.env(?:\..*)?|envbake\.config\.\w+|.*[.-]lock(?:\.json|\.yaml|b)?)$/
/** Beside a package.json, or at the top. Further down, `build` may be a folder of source. */
const OUTPUT = /^(?:dist(?:-ssr)?|build|out|coverage|\.(?:next|nuxt|output|svelte-kit|astro|cache|turbo|vercel|yarn))$/

interface IgnoreFile {
  folder: string
  rules: Ignore
}

function readIgnoreFile(folder: string): IgnoreFile[] {
  const path = join(folder, '.gitignore')
  if (!existsSync(path)) return []
  return [{ folder: resolve(folder), rules: ignore().add(attempt('read', path, () => readFileSync(path, 'utf8'))) }]
}

/** Those of the folders above, up to the repository's root. Outside a repository there are none. */
function ignoreFilesAbove(folder: string): IgnoreFile[] {
  const found: IgnoreFile[] = []
  for (let at = resolve(folder); !existsSync(join(at, '.git')); at = dirname(at)) {
    if (dirname(at) === at) return []
    found.unshift(...readIgnoreFile(dirname(at)))
  }
  // A folder that was asked for is read, even if it is ignored as a whole.
  return found.filter((file) => !isIgnored(folder, true, [file]))
}

/** The innermost file that has a say decides. */
function isIgnored(path: string, isFolder: boolean, files: IgnoreFile[]): boolean {
  const verdicts = files.map(({ folder, rules }) =>
    rules.test(relative(folder, path).replaceAll('\\', '/') + (isFolder ? '/' : '')),
  )
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false
}

/** The files below a folder that are the project's own source. Links to folders are not followed. */
export function listProjectFiles(folder: string, outer = ignoreFilesAbove(folder), isTop = true): string[] {
  const ignoreFiles = [...outer, ...readIgnoreFile(folder)]
  const entries = attempt('read', folder, () => readdirSync(folder, { withFileTypes: true }))
  const mayHoldOutput = isTop || entries.some(({ name }) => name === 'package.json')
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name)
      if (NOT_SOURCE.test(entry.name) || isIgnored(path, entry.isDirectory(), ignoreFiles)) return []
      if (!entry.isDirectory()) return existsSync(path) && statSync(path).isFile() ? path : []
      return mayHoldOutput && OUTPUT.test(entry.name) ? [] : listProjectFiles(path, ignoreFiles, false)
    })
}
