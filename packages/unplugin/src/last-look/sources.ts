import { type Dirent, existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import type { Build } from '../build/build.ts'
import { attempt, isBelow, realPath, withoutQuery } from '../files.ts'

/** The files from which something in the output may have come. */
export interface Sources {
  /** The project's own, excluded ones too, with their sizes. */
  sizes: Map<string, number>
  /** What the bundler says went in, packages too. */
  inputs: Set<string>
}

/** Where other builds have left baked text. */
export const OTHER_OUTPUT = /^(?:dist|build|out|coverage|storybook-static)(?:[-_.][^/]*)?\//

export function findSources(build: Build, outputFolder: string): Sources {
  const { root, publicDirs, reachesPackages } = build.project
  const inputs = new Set([...build.inputs()].filter((id) => isAbsolute(id)).map(withoutQuery))
  const output = realPath(outputFolder)
  // Otherwise what lies there is left over from earlier builds.
  const outputHoldsSources = output === root || [root, ...inputs].some((path) => isBelow(output, path))
  const sizes = new Map<string, number>()
  const visited = new Set(outputHoldsSources ? [] : [output])

  const add = (path: string): void => {
    const stats = attempt(() => statSync(path))
    if (stats?.isFile()) sizes.set(path, stats.size)
    else if (stats?.isDirectory()) visit(path)
  }
  const visit = (folder: string): void => {
    const real = realPath(folder)
    if (visited.has(real) || isBelow(real, root)) return
    visited.add(real)
    for (const entry of attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []) {
      if (!isForeign(entry, folder === root, reachesPackages)) add(join(folder, entry.name))
    }
  }
  for (const folder of [root, ...publicDirs]) visit(folder)
  for (const input of inputs) {
    const stats = sizes.has(input) || !build.project.selects(input) ? undefined : attempt(() => statSync(input))
    if (stats?.isFile()) sizes.set(input, stats.size)
  }
  return { sizes, inputs }
}

/** Hidden folders in the root belong to tools. */
function isForeign(entry: Dirent, isInRoot: boolean, reachesPackages: boolean): boolean {
  if (entry.name === 'node_modules') return !reachesPackages
  return entry.name === '.git' || (isInRoot && entry.isDirectory() && /^\.(?!well-known$)/.test(entry.name))
}

/** The files with one of these names in the rest of the repository, from which a monorepo's apps copy what they share. */
export function findNamesakes(root: string, names: ReadonlySet<string>): string[] {
  let top = root
  while (!['.git', 'pnpm-workspace.yaml'].some((mark) => existsSync(join(top, mark)))) {
    if (dirname(top) === top) return []
    top = dirname(top)
  }
  const below = (folder: string): string[] =>
    (attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []).flatMap((entry) => {
      const path = join(folder, entry.name)
      if (!entry.isDirectory()) return names.has(entry.name) ? path : []
      return path === root || isForeign(entry, true, false) || OTHER_OUTPUT.test(`${entry.name}/`) ? [] : below(path)
    })
  return top === root ? [] : below(top)
}
