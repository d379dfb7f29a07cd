import type { Build } from '../../build/build.ts'
import { toPosix } from '../../files.ts'
import { reportLeaks } from '../../last-look/leaks.ts'
import { outputOnDisk } from '../../last-look/output.ts'
import { NAME } from '../../options.ts'

/** Pages, their data and the answers of static routes, which lie amid the server's code. */
const FOR_BROWSERS = /\.(?:html|rsc|body)$|^\/pages\/.*(?<!\.nft|-manifest)\.json$/

/**
 * Next prerenders after its last hook. An adapter would come later, but having one changes what Next writes.
 * So the search for declared secrets waits for the end of the process, and can only set its exit code.
 */
export function searchPrerenderedPages(build: Build, serverFolder: string): void {
  if (!build.project.isConfigured) return
  process.once('exit', (code) => {
    if (code !== 0) return
    const output = outputOnDisk(build, serverFolder)
    const files = output.files.filter((file) => FOR_BROWSERS.test(toPosix(file.slice(output.folder.length))))
    reportLeaks(build, { ...output, files })
    if (build.problems.errors.length === 0) return
    console.error(`[${NAME}] ${build.problems.toError().message}`)
    process.exitCode = 1
  })
}
