import { join, relative } from 'node:path'
import { NOWHERE } from '@envbake/core'
import type { Build } from '../pipeline/build.ts'
import type { Output } from '../pipeline/output.ts'
import { listSources } from '../pipeline/sources.ts'

/** Warns of each `include` pattern that matches no file at all, and so leaves unbaked what it was meant for. */
export function reportUnmatchedIncludes(build: Build, output: Output): void {
  const { project, problems } = build
  const { root, publicDirs, reachesPackages: withPackages } = project
  for (const { selects } of project.instances) {
    // A selector knows only the files that it was asked about, and hook filters keep most from it.
    const ask = (files: () => Iterable<string>): void => {
      if (selects.unmatched().length > 0) for (const file of files()) selects(file)
    }
    ask(() => build.inputs())
    // What a plugin emits is selected as if it lay in the root.
    ask(() => output.files.map((file) => join(root, relative(output.folder, file))))
    // Another build of the same config, such as the server's, may take them.
    ask(() => [root, ...publicDirs].flatMap((folder) => listSources(folder, { withPackages })))
    const warnings = selects.unmatched().map((pattern) => {
      const message = `"include" has ${pattern}, which matches no file; a pattern is relative to ${root}`
      return { code: 'unmatched-include', message, variable: undefined, file: undefined, ...NOWHERE }
    })
    problems.add({ warnings })
  }
}
