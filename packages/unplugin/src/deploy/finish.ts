import { existsSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { locate, NOWHERE } from '@envbake/core'
import type { Hash } from '@envbake/deploy'
import { type Build, referencesIn } from '../build/build.ts'
import { isBelow, realPath, withoutQuery } from '../files.ts'
import type { Output } from '../last-look/output.ts'
import { deployPackage, FILLER, MARKER } from './deployment.ts'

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

/** For an output that the bundler does not write. */
export function refuseHeldMarkers(build: Build, output: Output): void {
  if (build.project.deployment && output.files.some((file) => MARKER.test(output.read(file)?.toString() ?? '')))
    refuseDeployment(build, 'the filler is made from the output folder; let the bundler write, or set deploy: false')
}

/** Writes the filler, after the last look. `own` are this build's files, and `found` the hashes in their names. */
export function addFiller(
  build: Build,
  folder: string,
  own: Iterable<string>,
  found: Iterable<string | Hash>,
  base = '/',
): void {
  const { project, problems, traits } = build
  if (!project.deployment || traits.forServer || problems.errors.length > 0 || !existsSync(folder)) return
  const real = realPath(folder)
  if (real === project.root || isBelow(real, project.root)) {
    refuseDeployment(build, 'a fill copies the output folder, which holds the sources; build into a folder of its own')
    return
  }
  const hashes = [...found].map((hash) => (typeof hash === 'string' ? { text: hash } : hash))
  const paths = new Set(own)
  const isOwn = (name: string): boolean => paths.has(join(folder, name))
  problems.add({
    errors: deployPackage().writeFiller({
      folder,
      root: project.root,
      base,
      variables: project.deployment.variables,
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
