import { statSync } from 'node:fs'
import { basename } from 'node:path'
import { memoize } from '@envbake/core'
import { attempt, isBelow, realPath } from '../files.ts'
import { type Build, isOtherOutput, listSources, type Output } from '../pipeline/index.ts'

const FOR_BROWSERS = /\.(?:[cm]?[jt]sx?|vue|svelte|astro|html|mdx?)$/

/** The project's own files, excluded ones too, from which something in the output may have come. */
export class Sources {
  readonly build: Build
  readonly output: Output

  constructor(build: Build, output: Output) {
    this.build = build
    this.output = output
  }

  ofSize(size: number): string[] {
    return [...this.list()].flatMap(([file, its]) => (its === size ? file : []))
  }

  /** Those that people wrote for the app: no build's output, and no .env file. */
  authored(): string[] {
    const written = new Set(this.output.files)
    const { root } = this.build.project
    const own = [...this.list().keys()].filter((file) => !written.has(file) && !isOtherOutput(root, file))
    return [...new Set([...own, ...this.build.inputs])].filter((file) => !/\.env(?:\.|rc$|$)/.test(basename(file)))
  }

  /**
   * Those that may have gone into a file of the output. Only for a chunk does the bundler tell which did; any other
   * script may be an earlier build's.
   */
  behind(path: string): string[] {
    const inputs = this.build.inputs
    const isKnown = inputs.size > 0 && this.output.chunks.has(path)
    return this.authored().filter((file) => inputs.has(file) || (!isKnown && FOR_BROWSERS.test(file)))
  }

  /** Most builds never ask. */
  private readonly list = memoize((): Map<string, number | undefined> => {
    const { project } = this.build
    const inputs = [...this.build.inputs]
    const folder = realPath(this.output.folder)
    // Otherwise what lies there is left over from earlier builds.
    const holdsSources = folder === project.root || [project.root, ...inputs].some((path) => isBelow(folder, path))
    const listing = { withPackages: project.reachesPackages, skip: (path: string) => path === folder && !holdsSources }
    const listed = [project.root, ...project.publicDirs].flatMap((each) => listSources(each, listing))
    const files = [...listed, ...inputs.filter((input) => project.selects(input))]
    return new Map(files.map((file) => [file, attempt(() => statSync(file).size)]))
  })
}
