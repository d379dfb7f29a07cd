import { join, relative } from 'node:path'
import { memoize, problemOf } from '@envbake/core'
import { relativePath } from '../files.ts'
import { type Build, listSources, type Output, referencesIn } from '../pipeline/index.ts'
import { withoutLayout } from './mentions.ts'
import type { Suspect } from './placeholders.ts'
import type { Sources } from './sources.ts'

/** Warns of each `include` pattern that matches no file at all, and so leaves unbaked what it was meant for. */
export function reportUnmatchedIncludes(build: Build, output: Output): void {
  const { project, problems } = build
  const { root, publicDirs, reachesPackages: withPackages } = project
  for (const { selects } of project.instances) {
    // A selector knows only the files that it was asked about, and hook filters keep most from it.
    const ask = (files: () => Iterable<string>): void => {
      if (selects.unmatched().length > 0) for (const file of files()) selects(file)
    }
    ask(() => build.inputs)
    // What a plugin emits is selected as if it lay in the root.
    ask(() => output.files.map((file) => join(root, relative(output.folder, file))))
    // Another build of the same config, such as the server's, may take them.
    ask(() => [root, ...publicDirs].flatMap((folder) => listSources(folder, { withPackages })))
    for (const pattern of selects.unmatched()) {
      const message = `"include" has ${pattern}, which matches no file; a pattern is relative to ${root}`
      problems.warn(problemOf('unmatched-include', message))
    }
  }
}

/**
 * In a file that `include` names, `$NAME` counts without being listed. In the output it looks like any other text, so
 * it fails the build only together with the words before it in its line.
 */
export function reportSelectedLeftovers(build: Build, output: Output, files: Suspect[], sources: Sources): void {
  const { project } = build
  if (files.length === 0 || project.instances.every(({ options }) => !options.include)) return
  const isNamed = (file: string): boolean => project.instances.some(({ selects }) => selects.names(file))
  const shipped = memoize(() => files.map(({ path }) => ({ path, text: withoutLayout(`${output.read(path)}`) })))
  for (const file of sources.authored().filter((each) => isNamed(each) && !build.hasBaked(each))) {
    const baked = build.previewFromDisk(file)
    const source = baked?.content ? `${project.read(file)}` : ''
    for (const reference of referencesIn(baked).filter(({ name }) => source && !project.isListed(name))) {
      const before = source.slice(source.lastIndexOf('\n', reference.start) + 1, reference.start)
      const line = withoutLayout(before + source.slice(reference.start, reference.end))
      if (!/\w/.test(before) || source[reference.start + 1] === '<') continue
      const path = shipped().find(({ text }) => text.includes(line))?.path
      if (path)
        build.reportUnbaked(file, `a tool put it into ${relativePath(project.root, path)}`, undefined, [reference])
    }
  }
}
