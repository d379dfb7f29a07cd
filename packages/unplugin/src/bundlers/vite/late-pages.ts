import { resolve } from 'node:path'
import type { ViteBuilder } from 'vite'
import { reportLeaks } from '../../check/leaks.ts'
import type { Build } from '../../pipeline/build.ts'
import { outputOnDisk } from '../../pipeline/output.ts'

/** Cloudflare keeps a server's code among the pages, as a file or a folder. */
const WORKER = '_worker.js'

/** A framework may prerender pages into a browser's folder when all environments are built. This searches them for secrets. */
export function searchLatePages(build: Build, { environments }: ViteBuilder): void {
  // Without a framework's builder, this is called before the builds. Vite 6 has no `isBuilt`.
  const built = Object.values(environments).filter(({ isBuilt, config }) => isBuilt !== false && !config.build.watch)
  const foldersFor = (consumer: string): string[] =>
    built.flatMap(({ config }) => (config.consumer === consumer ? resolve(config.root, config.build.outDir) : []))
  const servers = foldersFor('server')
  for (const folder of foldersFor('client').filter((each) => !servers.includes(each)))
    reportLeaks(build, outputOnDisk(build, folder, { foreign: [...servers, resolve(folder, WORKER)] }))
  if (built.length > 0) build.problems.throwIfFailed()
}
