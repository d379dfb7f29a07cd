import type { Plan } from '../description.ts'
import { BuildFolder } from '../folder.ts'
import type { Values } from './evaluate.ts'
import type { NewFile } from './new-site.ts'
import { checkTargets, type RecordFile, writeSite } from './write.ts'

type Fill = { build: BuildFolder; plan: Plan; files: readonly NewFile[]; values: Values }

/** What a fill makes of a build. A framework with a server has its own. */
export interface Target {
  open(path: string, plan: Plan): BuildFolder
  /** Whether a browser can ask for this file. */
  isServed(name: string): boolean
  /** Throws if a fill may not write there. */
  check(build: BuildFolder, outDir: string, record: string | undefined): void
  /** Gives the fill's last words. */
  write(fill: Fill, outDir: string, record: RecordFile | undefined): string
}

export const STATIC_SITE: Target = {
  open: (path, plan) => new BuildFolder(path, plan),
  isServed: () => true,
  check: checkTargets,
  write({ build, files }, outDir, record) {
    writeSite(build, files, outDir, record)
    return `${outDir} has ${files.length} ${files.length === 1 ? 'file' : 'files'} of this build`
  },
}
