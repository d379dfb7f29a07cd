import { join } from 'node:path'
import { NOWHERE } from '@envbake/core'
import {
  type Deployment,
  disableFiller,
  FILLER,
  type Hash,
  listServerScripts,
  MARKER,
  noteFiller,
  writeFiller,
} from '@envbake/deploy'
import { isBelow, realPath } from '../files.ts'
import { type Build, referencesIn } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { listPublicFiles } from '../pipeline/public-dir.ts'
import { reportBuildValues } from './build-values.ts'
import { reportUnread } from './unread.ts'

/** Fails a build whose deploy-time variables cannot be filled as a whole. `reason` ends with the cure. */
export function refuseDeployment({ project, problems }: Build, reason: string): void {
  const names = project.deployment?.names ?? []
  const message = `${names.join(', ')} cannot be left open: ${reason}`
  if (names.length > 0)
    problems.add({ errors: [{ code: 'cannot-wait', message, variable: names[0], file: undefined, ...NOWHERE }] })
}

/** Fails a build at the first deploy-time placeholder of a file. */
export function refuseFile(build: Build, file: string, reason: string): void {
  const references = referencesIn(build.previewFromDisk(file))
  const { name, line, column } = references.find((each) => build.project.isDeployTime(each.name)) ?? {
    name: 'a variable',
    ...NOWHERE,
  }
  const message = `${name} cannot be left open here: ${reason}`
  build.problems.add({ errors: [{ code: 'cannot-wait', message, variable: name, file, line, column }] })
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
    listServerScripts(
      output.folder,
      [...output.chunks].filter((file) => !file.endsWith('.map')),
      deployment !== undefined,
    )
  else if (!deployment) return
  else if (written) addFiller(build, output, written)
  else if (output.files.some((file) => MARKER.test(output.read(file)?.toString() ?? '')))
    refuseDeployment(build, 'the filler is made from the output folder; let the bundler write, or set deploy: false')
}

function addFiller(build: Build, output: Output, written: Written): void {
  const { project, problems } = build
  const { folder, files } = output
  if (!project.deployment) return
  const real = realPath(folder)
  if (real === project.root || isBelow(real, project.root)) {
    refuseDeployment(build, 'a fill copies the output folder, which holds the sources; build into a folder of its own')
    return
  }
  if (problems.errors.length === 0 && files.length > 0) writeFillerOf(build, output, written, project.deployment)
  if (problems.errors.length === 0) reportUnread(build, folder, written.isComplete === true)
  // A check after a plugin's late files may fail a build that has its filler.
  if (problems.errors.length > 0) disableFiller(folder)
}

function writeFillerOf(build: Build, output: Output, written: Written, { variables, secrets }: Deployment): void {
  const { project, problems } = build
  const { folder, files } = output
  const publicDirs = [...project.publicDirs, ...(written.publicDirs ?? [])]
  const hashes = [...written.hashes()].map((hash) => (typeof hash === 'string' ? { text: hash } : hash))
  const paths = new Set(written.files ?? files)
  const isOwn = (name: string): boolean => paths.has(join(folder, name))
  problems.add({
    errors: writeFiller({
      folder,
      root: project.root,
      base: written.base ?? '/',
      variables,
      secrets,
      hashes,
      publicFiles: publicDirs.flatMap((each) => listPublicFiles(each)),
      isOwn,
    }),
  })
  reportBuildValues(build, output)
  noteFiller(project.root, folder)
  build.recordFiller(join(folder, FILLER))
}
