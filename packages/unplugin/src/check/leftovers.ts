import { basename, join, relative } from 'node:path'
import { listSources, type Project } from '../pipeline/index.ts'
import { Mentions } from './mentions.ts'
import type { PlaceholderSearch, Suspect } from './placeholders.ts'
import type { Sources } from './sources.ts'

const CAUSE = 'by way of a plugin or tool that reads a file itself'
const CURE = 'move it to a file that the bundler loads or, if it is meant as text, add this output to "exclude"'
const NOT_REACHED = "a placeholder in the bundler's config, as in base, publicPath, define or a plugin's option,"
const USE_IN_CODE = 'take it out of the config, and read the variable in the code'
const SUB_PATH = `For a sub-path, set base: './' (webpack: publicPath: 'auto') and put the placeholder into the page's <base href>; see "A sub-path" in docs/deploying.md`

/** Fails the build for each placeholder in the output that no escape, value, package or excluded file accounts for. */
export function reportLeftovers(sources: Sources, files: Suspect[], search: PlaceholderSearch): void {
  const { build, output } = sources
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
  for (const file of new Set([...sources.authored(), ...build.bakedFiles.keys()])) mentions.addFile(file)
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
    problems.fail('unreachable', message, { variable, file: first?.path })
  }
}

/** What to do about a placeholder that got into the output from the bundler's own config. */
function configCure(project: Project, name: string): string {
  return project.isDeployTime(name)
    ? `${NOT_REACHED} cannot be filled: ${USE_IN_CODE}. ${SUB_PATH}`
    : `${NOT_REACHED} is not baked: write process.env.${name} there or, for a value from a .env file in Vite, loadEnv(mode, '.', '').${name}`
}
