import { isAbsolute, join } from 'node:path'
import { locate, NOWHERE } from '@envbake/core'
import { type Hash, writeFiller } from '@envbake/deploy'
import { type Build, referencesIn } from '../build/build.ts'
import { isBelow, realPath, withoutQuery } from '../files.ts'
import type { Output } from '../last-look/output.ts'
import { FILLER, MARKER } from './deployment.ts'

/** Fails a build whose open variables cannot be filled as a whole. `reason` ends with the cure. */
export function refuseDeployment({ project, problems }: Build, reason: string): void {
  const names = project.deployment?.variables.map(({ name }) => name) ?? []
  const message = `${names.join(', ')} cannot be left open: ${reason}`
  if (names.length > 0)
    problems.add({ errors: [{ code: 'cannot-wait', message, variable: names[0], file: undefined, ...NOWHERE }] })
}

/** Fails a build at the first open placeholder of a file. */
export function refuseFile(build: Build, file: string, reason: string): void {
  const references = referencesIn(build.previewFromDisk(file))
  const { name, line, column } = references.find((each) => build.project.leavesOpen(each.name)) ?? {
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
  /** All of this build's files, if earlier looks have seen some. */
  files?: Iterable<string>
  /** What the bundler puts before the path of a public file. */
  base?: string
}

/** Adds the filler to an output that is written, and refuses one that is held in memory. */
export function finishDeployment(build: Build, output: Output, written: Written | undefined): void {
  if (written) addFiller(build, output, written)
  else if (output.files.some((file) => MARKER.test(output.read(file)?.toString() ?? '')))
    refuseDeployment(build, 'the filler is made from the output folder; let the bundler write, or set deploy: false')
}

function addFiller(build: Build, { folder, files }: Output, written: Written): void {
  const { project, problems, traits } = build
  if (!project.deployment || traits.forServer || problems.errors.length > 0 || files.length === 0) return
  const real = realPath(folder)
  if (real === project.root || isBelow(real, project.root)) {
    refuseDeployment(build, 'a fill copies the output folder, which holds the sources; build into a folder of its own')
    return
  }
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
      isOwn,
    }),
  })
  if (build.filler === undefined) warnOfOtherRoutes(build)
  build.filler = join(folder, FILLER)
}

/** Whoever is used to `import.meta.env` may expect it to be filled too, but the bundler has decided that for good. */
function warnOfOtherRoutes({ project, problems, inputs }: Build): void {
  for (const file of new Set([...inputs()].filter((id) => isAbsolute(id)).map(withoutQuery))) {
    const text = project.read(file)?.toString() ?? ''
    const findings = [...text.matchAll(/\b(?:import\.meta|process)\.env\.(\w+)/g)].flatMap(
      ({ 0: written, 1: name = '', index }) => {
        const message = `${name} is left open, but a fill does not reach ${written}; write '$<${name}>'`
        return project.leavesOpen(name) ? { code: 'not-filled', message, variable: name, start: index, end: index } : []
      },
    )
    problems.add({ warnings: locate(text, findings, { file }) })
  }
}
