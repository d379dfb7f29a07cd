import { readFileSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { join as joinPath, resolve } from 'node:path'
import type { ViteDevServer } from 'vite'
import type { ViteHost } from '../../bundlers/vite/host.ts'
import type { ViteFramework } from '../../bundlers/vite/integration.ts'
import { digest, isFile } from '../../files.ts'
import { type Need, reportMissing } from '../../pipeline/needs.ts'
import { bakeResponse } from '../../pipeline/responses.ts'
import { findTool } from '../../pipeline/tool.ts'
import type { FrameworkContext } from '../context.ts'
import { joinWorkerBuild } from '../worker-build.ts'
import { apiOf, MANIFEST_URL, PRECACHE_LIST, type PrecacheEntry, type PwaApi } from './internals.ts'

export function join(context: FrameworkContext): ViteFramework {
  const { host } = context
  const api = apiOf(host.config.plugins)
  const report = (need: Need): void =>
    reportMissing(findTool('vite-plugin-pwa', 'vite-plugin-pwa', host.config.root), need, host.build)
  return {
    buildHooks(environment) {
      if (environment.config.consumer !== 'client') return {}
      // With `injectManifest`, the plugin hands the `resolve` options to the worker's build.
      joinWorkerBuild(context, environment, environment.getTopLevelConfig().resolve)
      if (!api.extendManifestEntries) report(PRECACHE_LIST)
      return { writeBundle: ({ dir = '' }) => api.extendManifestEntries?.((all) => all.map(renewer(host, dir))) }
    },
    configureServer(server) {
      if (api.webManifestData) bakeServedManifest(server, host, api)
      else report(MANIFEST_URL)
    },
  }
}

/** The plugin takes the revisions of `includeAssets`, of icons and of its manifest from what they are before the build. */
function renewer({ build, config }: ViteHost, folder: string): (entry: PrecacheEntry) => PrecacheEntry {
  return (entry) => {
    const known = typeof entry === 'string' ? { url: entry } : entry
    const written = joinPath(folder, known.url)
    // What a plugin emits is baked as if it lay in the root.
    const isBaked = [config.publicDir, build.project.root].some((from) => build.hasBaked(joinPath(from, known.url)))
    return isBaked && isFile(written) ? { ...known, revision: digest(readFileSync(written), 'md5') } : entry
  }
}

function bakeServedManifest({ middlewares, config }: ViteDevServer, { build }: ViteHost, api: PwaApi): void {
  middlewares.stack.unshift({
    route: '',
    handle(request: IncomingMessage, response: ServerResponse, next: () => void) {
      if (request.url === api.webManifestData?.()?.href) {
        const file = resolve(build.project.root, 'manifest.webmanifest')
        bakeResponse(build, [{ file }], request, response, (message) => config.logger.error(message))
      }
      next()
    },
  })
}
