import { resolve } from 'node:path'
import type { ViteFramework, ViteHost } from '../../bundlers/vite/host.ts'
import { checkSite } from '../../bundlers/vite/late-pages.ts'
import { findTool, reportMissing } from '../../pipeline/index.ts'
import { CLIENT_FOLDER, clientFolderOf, forgetEnvFilesOnChange } from './internals.ts'

/** React Router 7 writes pages and its manifest into the browser's folder, while the server's build is written. */
export function join(host: ViteHost): ViteFramework {
  return {
    buildHooks({ config }) {
      if (config.consumer !== 'server') return {}
      const folder = clientFolderOf(host.config)
      if (folder === undefined) {
        reportMissing(findTool('React Router', '@react-router/dev', config.root), CLIENT_FOLDER, host.build)
        return {}
      }
      const handler = (): void =>
        checkSite(host.build, folder, { servers: [resolve(config.root, config.build.outDir)] })
      return { writeBundle: { order: 'post', sequential: true, handler } }
    },
    configureServer(server) {
      // The second server, with which React Router reads the routes, lacks this plugin.
      if (host.config.plugins.some(({ name }) => name === 'react-router')) forgetEnvFilesOnChange(server)
    },
  }
}
