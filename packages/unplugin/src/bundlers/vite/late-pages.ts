import { resolve } from 'node:path'
import type { Plugin } from 'vite'
import { reportLeaks } from '../../last-look/leaks.ts'
import { outputOnDisk } from '../../last-look/output.ts'
import { NAME } from '../../options.ts'
import type { ViteHost } from './host.ts'

/** Cloudflare keeps a server's code among the pages, as a file or a folder. */
const WORKER = '_worker.js'

/**
 * A framework may prerender pages into a browser's folder when all environments are built. This searches them for
 * declared secrets. It goes to the end of the list of plugins, since our own place there is before the framework's.
 */
export function latePagesPlugin(host: () => ViteHost): Plugin {
  return {
    name: `${NAME}:late-pages`,
    buildApp: {
      order: 'post',
      async handler({ environments }) {
        // Without a framework's builder, this hook comes before the builds.
        const built = Object.values(environments).filter(({ isBuilt, config }) => isBuilt && !config.build.watch)
        const foldersFor = (consumer: string): string[] =>
          built.flatMap(({ config }) => (config.consumer === consumer ? resolve(config.root, config.build.outDir) : []))
        const { build } = host()
        const servers = foldersFor('server')
        for (const folder of foldersFor('client').filter((each) => !servers.includes(each)))
          reportLeaks(build, outputOnDisk(build, folder, { foreign: [...servers, resolve(folder, WORKER)] }))
        if (built.length > 0 && build.problems.errors.length > 0) throw build.problems.toError()
      },
    },
  }
}
