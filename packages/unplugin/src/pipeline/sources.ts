import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { type FolderEntry, listEntries } from '@envbake/config'
import { isBelow, readIfText, realPath, relativePath } from '../files.ts'

/** Where builds leave baked text. */
const OUTPUT_FOLDER = /^(?:dist|build|out|coverage|storybook-static)(?:[-_.].*)?$/

interface Listing {
  withPackages?: boolean
  /** Leaves out a folder, with all that is below it. */
  skip?(path: string): boolean
}

/** The absolute paths of the files that people have put below a folder. Hidden folders at its top belong to tools. */
export function listSources(folder: string, { withPackages = false, skip }: Listing = {}): string[] {
  const isForeign = ({ path, name, kind, isLink }: FolderEntry): boolean => {
    if (kind !== 'folder') return false
    if (basename(path) === 'node_modules') return !withPackages
    // What such a link leads to is listed under its own name.
    if (isLink && isBelow(folder, realPath(path))) return true
    // A filled Next app in the project has a `.next`, whose files the next build would seem to have copied.
    return /^\.(?!well-known$)[^/]*$|\/\.(?:git|next)$/.test(name) || skip?.(isLink ? realPath(path) : path) === true
  }
  // A folder that is closed to us holds nothing that the bundler has read.
  const entries = listEntries(folder, { skip: isForeign, onError: () => {} })
  return entries.flatMap(({ kind, path }) => (kind === 'file' ? path : []))
}

/** The files in the rest of the repository, from which a monorepo's apps take what they share. */
export function listRepositorySources(root: string): string[] {
  const top = repositoryOf(root)
  const skip = (path: string): boolean =>
    path === root || /^\./.test(basename(path)) || OUTPUT_FOLDER.test(basename(path))
  return top === root ? [] : listSources(top, { skip })
}

/** The topmost folder of a repository or a workspace. An app in one of its hidden folders is not part of it. */
export function repositoryOf(root: string): string {
  let top = root
  for (let folder = root; ; folder = dirname(folder)) {
    const has = (name: string): boolean => existsSync(join(folder, name))
    if (has('.git') || has('pnpm-workspace.yaml')) return folder
    // An image is built without `.git`.
    if (readIfText(join(folder, 'package.json'))?.includes('"workspaces"')) top = folder
    if (dirname(folder) === folder || basename(folder).startsWith('.')) return top
  }
}

/** The folders of the packages that the root's `node_modules` only links to, as after `npm link`. */
export function linkedPackages(root: string): string[] {
  const skip = ({ name }: FolderEntry): boolean => !/^(?:@[^/]+\/)?[^/.][^/]*$/.test(name)
  const entries = listEntries(join(root, 'node_modules'), { skip, onError: () => {} })
  return entries.flatMap(({ path, isLink }) => (isLink ? realPath(path) : []))
}

/** Whether a file lies in a folder of the root that other builds write to. */
export function isOtherOutput(root: string, file: string): boolean {
  const [first = '', ...rest] = relativePath(root, file).split('/')
  return rest.length > 0 && OUTPUT_FOLDER.test(first)
}
