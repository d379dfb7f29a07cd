import { join } from 'node:path'
import { NOWHERE } from '@envbake/core'
import { type Hash, writeFiller } from '@envbake/deploy'
import { isBelow, realPath } from '../files.ts'
import { type Build, referencesIn } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { listPublicFiles } from '../pipeline/public-dir.ts'
import { reportBuildValues } from './build-values.ts'
import { FILLER, MARKER } from './deployment.ts'
import { disableFiller, noteFiller } from './failed-builds.ts'

/** Fails a build whose deploy-time variables cannot be filled as a whole. `reason` ends with the cure. */
export function refuseDeployment({ project, problems }: Build, reason: string): void {
  const names = project.deployment?.variables.map(({ name }) => name) ?? []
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
}

/** After the output check: adds the filler to an output that is written, and refuses one that is held in memory. */
export function finishDeployment(build: Build, output: Output, written?: Written): void {
  if (!build.project.deployment) return
  if (written) addFiller(build, output, written)
  else if (output.files.some((file) => MARKER.test(output.read(file)?.toString() ?? '')))
    refuseDeployment(build, 'the filler is made from the output folder; let the bundler write, or set deploy: false')
}

function addFiller(build: Build, output: Output, written: Written): void {
  const { project, problems, traits } = build
  const { folder, files } = output
  if (!project.deployment || traits.forServer) return
  const real = realPath(folder)
  if (real === project.root || isBelow(real, project.root)) {
    refuseDeployment(build, 'a fill copies the output folder, which holds the sources; build into a folder of its own')
    return
  }
  // A check after a plugin's late files may fail a build that has its filler.
  if (problems.errors.length > 0) disableFiller(folder)
  if (problems.errors.length > 0 || files.length === 0) return
  const hashes = [...written.hashes()].map((hash) => (typeof hash === 'string' ? { text: hash } : hash))
  const paths = new Set(written.files ?? files)
  const isOwn = (name: string): boolean => paths.has(join(folder, name))
  problems.add({
    errors: writeFiller({
      folder,
      root: project.root,
      base: written.base ?? '/',
      variables: project.deployment.variables,
      secrets: project.deployment.secrets,
      hashes,
      publicFiles: [...project.publicDirs, ...(written.publicDirs ?? [])].flatMap((each) => listPublicFiles(each)),
      isOwn,
    }),
  })
  reportBuildValues(build, output)
  noteFiller(project.root, folder)
  build.recordFiller(join(folder, FILLER))
}
