import { statSync } from 'node:fs'
import { attempt, isBelow, realPath } from '../files.ts'
import type { Build } from '../pipeline/build.ts'
import { listSources } from '../pipeline/sources.ts'

/** The project's own files, excluded ones too, with their sizes. Something in the output may have come from these. */
export type Sources = ReadonlyMap<string, number>

export function findSources(build: Build, outputFolder: string): Sources {
  const { project } = build
  const inputs = [...build.inputs()]
  const output = realPath(outputFolder)
  // Otherwise what lies there is left over from earlier builds.
  const outputHoldsSources = output === project.root || [project.root, ...inputs].some((path) => isBelow(output, path))
  const listing = {
    withPackages: project.reachesPackages,
    skip: (path: string) => path === output && !outputHoldsSources,
  }
  const listed = [project.root, ...project.publicDirs].flatMap((folder) => listSources(folder, listing))
  const sizes = new Map<string, number>()
  for (const file of new Set([...listed, ...inputs.filter((input) => project.selects(input))])) {
    const stats = attempt(() => statSync(file))
    if (stats?.isFile()) sizes.set(file, stats.size)
  }
  return sizes
}
