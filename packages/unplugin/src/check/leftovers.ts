import { basename, join, relative } from 'node:path'
import { NOWHERE } from '@envbake/core'
import { configCure } from '../deploy/config-cure.ts'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { listSources } from '../pipeline/sources.ts'
import { Mentions } from './mentions.ts'
import type { PlaceholderSearch, Suspect } from './placeholders.ts'
import type { Sources } from './sources.ts'

const CAUSE = 'by way of a plugin or tool that reads a file itself'
const CURE = 'move it to a file that the bundler loads or, if it is meant as text, add this output to "exclude"'

/** Fails the build for each placeholder in the output that no escape, value, package or excluded file accounts for. */
export function reportLeftovers(
  build: Build,
  output: Output,
  files: Suspect[],
  sources: Sources,
  search: PlaceholderSearch,
): void {
  const { project, problems } = build
  const isExcluded = (path: string): boolean =>
    project.excludes(path) || project.excludes(join(project.root, relative(output.folder, path)))
  let left = files.filter(({ path, sightings }) => sightings.length > 0 && !isExcluded(path))
  if (left.length === 0) return

  const mentions = new Mentions(build, search)
  const unexplained = ({ path, sightings }: Suspect): Suspect[] => {
    const text = search.textOf(output.read(path) ?? Buffer.of())
    const isExplained = (spelling: string): boolean =>
      mentions.isQuotedBy(text, spelling) ||
      (mentions.isMeant(spelling) && (output.chunks.has(path) || !mentions.hasUnbakedLine(text, spelling)))
    const others = sightings.filter(({ spelling }) => !isExplained(spelling))
    return others.length > 0 ? [{ path, sightings: others }] : []
  }
  // Each step reads more files than the one before, and most builds end at the first.
  left = left.flatMap((file) => (output.chunks.has(file.path) ? unexplained(file) : file))
  if (left.length === 0) return
  for (const file of new Set([...sources.authored(), ...build.bakedFiles().keys()])) mentions.addFile(file)
  left = left.flatMap(unexplained)
  if (left.length === 0) return
  // A plugin may have copied a package's file, which then is none of the inputs.
  const names = new Set(left.map(({ path }) => basename(path)))
  for (const file of listSources(join(project.root, 'node_modules'), { withPackages: true }))
    if (names.has(basename(file))) mentions.addFile(file)
  left = left.flatMap(unexplained)

  for (const variable of new Set(left.flatMap(({ sightings }) => sightings.map(({ name }) => name)))) {
    const [first, ...others] = left.filter(({ sightings }) => sightings.some(({ name }) => name === variable))
    const where = others.length > 0 ? `this output and ${others.length} more` : 'this output'
    const message = `${variable} was not baked: its placeholder got into ${where} ${CAUSE}; ${CURE}. Note that ${configCure(project, variable)}`
    problems.add({ errors: [{ code: 'unreachable', message, variable, file: first?.path, ...NOWHERE }] })
  }
}
