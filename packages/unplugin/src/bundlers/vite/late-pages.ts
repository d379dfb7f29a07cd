import { resolve } from 'node:path'
import type { Plugin } from 'vite'
import { reportLeaks } from '../../last-look/leaks.ts'
import { outputOnDisk } from '../../last-look/output.ts'
import { NAME } from '../../options.ts'
import type { ViteHost } from './host.ts'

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
        const { build } = host()
        for (const { config, isBuilt } of Object.values(environments)) {
          if (isBuilt && config.consumer === 'client')
            reportLeaks(build, outputOnDisk(build, resolve(config.root, config.build.outDir)))
        }
        if (build.problems.errors.length > 0) throw build.problems.toError()
      },
    },
  }
}
