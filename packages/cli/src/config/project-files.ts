import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join, relative, resolve } from 'node:path'
import { type FolderEntry, listFiles, toPosix } from '@envbake/config'
import ignore, { type Ignore } from 'ignore'
import { fileFailure, withFile } from '../failure.ts'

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
  return [{ folder: resolve(folder), rules: ignore().add(withFile('read', path, () => readFileSync(path, 'utf8'))) }]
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
  const verdicts = files.map(({ folder, rules }) => rules.test(toPosix(relative(folder, path)) + (isFolder ? '/' : '')))
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false
}

/** The files below a folder that are the project's own source. Links to folders are not followed. */
export function listProjectFiles(folder: string): string[] {
  const top = resolve(folder)
  const ignoreFilesIn = new Map([[top, [...ignoreFilesAbove(folder), ...readIgnoreFile(folder)]]])
  const skip = ({ path, kind, isLink }: FolderEntry): boolean => {
    const parent = resolve(dirname(path))
    const ignoreFiles = ignoreFilesIn.get(parent) ?? []
    if (NOT_SOURCE.test(basename(path)) || isIgnored(path, kind === 'folder', ignoreFiles)) return true
    if (kind !== 'folder') return false
    const isOutput = OUTPUT.test(basename(path)) && (parent === top || existsSync(join(parent, 'package.json')))
    if (isLink || isOutput) return true
    ignoreFilesIn.set(resolve(path), [...ignoreFiles, ...readIgnoreFile(path)])
    return false
  }
  const onError = (error: unknown, path: string): never => {
    throw fileFailure(error, 'read', path)
  }
  return listFiles(folder, { skip, onError }).map((name) => join(folder, name))
}
