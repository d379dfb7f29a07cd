import { checkOutput } from '../../check/check-output.ts'
import { reportLeaks } from '../../check/leaks.ts'
import type { Build } from '../../pipeline/build.ts'
import { type Need, reportMissing } from '../../pipeline/needs.ts'
import { outputOnDisk } from '../../pipeline/output.ts'
import type { Tool } from '../../pipeline/tool.ts'
import { CONSOLE, checkFolder, conclude } from '../whole-build.ts'
import {
  BEFORE_ADAPTER,
  type BuildContext,
  isPrerendered,
  makeUnservable,
  OUTPUT_FOLDERS,
  outputFolders,
} from './internals.ts'
import { publicFiles, reportStaticFiles, staticFiles } from './static-files.ts'

/** Checks all that `next build` has written, and bakes the copies of static files in an export. */
export function checkNextOutput(next: Tool, context: BuildContext, build: Build, isAtExit: boolean): void {
  const folders = outputFolders(context)
  if (!folders) {
    reportUnchecked(next, OUTPUT_FOLDERS, build)
    return
  }
  const { output, adapterPath, experimental } = context.config ?? {}
  const server = outputOnDisk(build, folders.server)
  const pages = new Set(server.files.filter((file) => isPrerendered(server.folder, file)))
  checkOutput(build, { ...server, files: server.files.filter((file) => !pages.has(file)) }, { forServer: true })
  if (output !== 'export') {
    reportStaticFiles(build)
    reportLeaks(build, { ...server, files: [...pages, ...publicFiles(build.project)] })
  } else if (isAtExit && (adapterPath || experimental?.adapterPath)) {
    const hasPlaceholders = staticFiles(build.project).some((file) => build.previewFromDisk(file))
    if (hasPlaceholders) reportUnchecked(next, BEFORE_ADAPTER, build)
  }
  checkFolder(build, folders.browser, 'browser')
  try {
    conclude(build, CONSOLE)
  } catch (error) {
    // Next has finished, and would serve this build.
    makeUnservable(folders)
    throw error
  }
}

export function reportUnchecked(next: Tool, need: Need, build: Build): void {
  reportMissing(next, { ...need, unbaked: () => staticFiles(build.project) }, build)
}
