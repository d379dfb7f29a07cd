import { join, sep } from 'node:path'
import type { Deployment, Hash } from '@envbake/deploy'
import { disableFiller, FILLER, listServerFiles, MARKER, noteFiller, writeFiller } from '@envbake/deploy'
import { isBelow, realPath } from '../files.ts'
import { type Build, listPublicFiles, type Output, referencesIn } from '../pipeline/index.ts'
import { reportBuildValues } from './build-values.ts'
import { refuseEarlyReads } from './early-reads.ts'
import { reportUnread } from './unread.ts'

/** Fails a build whose deploy-time variables cannot be filled as a whole. `reason` ends with the cure. */
export function refuseDeployment({ project, problems }: Build, reason: string): void {
  const names = project.deployment?.names ?? []
  const message = `${names.join(', ')} cannot be left open: ${reason}`
  if (names.length > 0) problems.fail('cannot-wait', message, { variable: names[0] })
}

/** Fails a build at the first deploy-time placeholder of a file. */
export function refuseFile(build: Build, file: string, reason: string): void {
  const first = referencesIn(build.previewFromDisk(file)).find(({ name }) => build.project.isDeployTime(name))
  const variable = first?.name ?? 'a variable'
  build.problems.fail('cannot-wait', `${variable} cannot be left open here: ${reason}`, { ...first, variable, file })
}

/** What only the bundler knows of an output that it has written. */
export interface Written {
  /** The hashes in the names of the files. */
  hashes(): Iterable<string | Hash>
  /** All of this build's files, if earlier output checks have seen some. */
  files?: Iterable<string>
  /** What the bundler puts before the path of a public file. */
  base?: string
  /** The folders that the bundler itself copies into the output. */
  publicDirs?: readonly string[]
  /** The bundler emptied the folder before this build, which writes nothing more. */
  isComplete?: boolean | undefined
  /** Where only one part of a build is for a server. */
  forServer?: boolean | undefined
}

/** After the output check: adds the filler to an output that is written, and refuses one that is held in memory. */
export function finishDeployment(build: Build, output: Output, written?: Written): void {
  const { deployment } = build.project
  if (deployment?.fillsServer) return
  if (written && (written.forServer || build.traits.forServer))
    listServerFiles(output.folder, () => privateFiles(build, output), !!deployment)
  else if (!deployment) return
  else if (written) addFiller(build, output, written, deployment)
  else if (output.files.some((file) => MARKER.test(output.read(file)?.toString() ?? '')))
    refuseDeployment(build, 'the filler is made from the output folder; let the bundler write, or set deploy: false')
}

/** The files that hold a server's code or values. Its other files, such as pictures, may be meant for visitors. */
function privateFiles(build: Build, { chunks, files, read }: Output): string[] {
  const isBaked = (content?: Buffer): boolean => content !== undefined && build.sourceOf(content) !== undefined
  return [...chunks, ...files.filter((file) => file.endsWith('.map') || isBaked(read(file)))]
}

function addFiller(build: Build, output: Output, written: Written, deployment: Deployment): void {
  const { project, problems } = build
  const { folder, files } = output
  if (isBelow(realPath(folder), project.root + sep)) {
    refuseDeployment(build, 'a fill copies the output folder, which holds the sources; build into a folder of its own')
    return
  }
  if (problems.errors.length === 0 && files.length > 0) writeFillerOf(build, output, written, deployment)
  if (problems.errors.length === 0) reportUnread(build, folder, written.isComplete === true)
  // A check after a plugin's late files may fail a build that has its filler.
  if (problems.errors.length > 0) disableFiller(folder)
}

function writeFillerOf(build: Build, output: Output, written: Written, { variables, secrets }: Deployment): void {
  const { project, problems } = build
  const { folder, files } = output
  const { base = '/', publicDirs = [] } = written
  const publicFiles = [...project.publicDirs, ...publicDirs].flatMap((each) => listPublicFiles(each))
  const hashes = [...written.hashes()].map((hash) => (typeof hash === 'string' ? { text: hash } : hash))
  const paths = new Set(written.files ?? files)
  const isOwn = (name: string): boolean => paths.has(join(folder, name))
  problems.add(writeFiller({ folder, root: project.root, base, variables, secrets, hashes, publicFiles, isOwn }))
  refuseEarlyReads(build)
  reportBuildValues(build, output)
  noteFiller(project.root, folder)
  build.filler = join(folder, FILLER)
}
