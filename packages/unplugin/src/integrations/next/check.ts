import { checkOutput } from '../../check/check-output.ts'
import { reportLeaks } from '../../check/leaks.ts'
import { refuseDeployment } from '../../deploy/finish.ts'
import { relativePath } from '../../files.ts'
import { type Build, describeTool, type Need, outputOnDisk, reportMissing, type Tool } from '../../pipeline/index.ts'
import { CONSOLE, checkFolder, conclude, report } from '../whole-build.ts'
import { prepareForFill } from './deploy/finish.ts'
import { isPrerendered } from './deploy/layout.ts'
import { BEFORE_ADAPTER, type BuildContext, makeUnservable, OUTPUT_FOLDERS, outputFolders } from './internals.ts'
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
  const pages = new Set(server.files.filter((file) => isPrerendered(server.folder, relativePath(server.folder, file))))
  checkOutput(build, { ...server, files: server.files.filter((file) => !pages.has(file)) }, { forServer: true })
  if (output !== 'export') {
    reportStaticFiles(build)
    reportLeaks(build, { ...server, files: [...pages, ...publicFiles(build.project)] })
  } else if (isAtExit && (adapterPath || experimental?.adapterPath)) {
    reportMissing(next, { ...BEFORE_ADAPTER, unbaked: () => staticFiles(build.project) }, build)
  }
  checkFolder(build, folders.browser, 'browser')
  try {
    if (build.project.deployment) prepareForFill(next, build, context.config ?? {}, folders.dist)
    conclude(build, CONSOLE)
  } catch (error) {
    // Next has finished, and would serve this build.
    makeUnservable(folders)
    throw error
  }
}

export function reportUnchecked(next: Tool, need: Need, build: Build): void {
  refuseDeployment(build, `envbake cannot find ${need.what} in ${describeTool(next)}; use a newer envbake`)
  if (build.project.deployment) report(build, CONSOLE)
  reportMissing(next, need, build)
}
