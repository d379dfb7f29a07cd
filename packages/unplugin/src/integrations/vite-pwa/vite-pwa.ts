import { readFileSync } from 'node:fs'
import { join as joinPath, resolve } from 'node:path'
import type { Connect, ViteDevServer } from 'vite'
import type { ViteFramework, ViteHost } from '../../bundlers/vite/host.ts'
import { digest, isFile } from '../../files.ts'
import { bakeResponse, findTool, type Need, reportMissing } from '../../pipeline/index.ts'
import { joinWorkerBuild } from '../worker-build.ts'
import { apiOf, MANIFEST_URL, PRECACHE_LIST, type PrecacheEntry, type PwaApi } from './internals.ts'

export function join(host: ViteHost): ViteFramework {
  const api = apiOf(host.config.plugins)
  const report = (need: Need): void =>
    reportMissing(findTool('vite-plugin-pwa', 'vite-plugin-pwa', host.config.root), need, host.build)
  return {
    buildHooks(environment) {
      if (environment.config.consumer !== 'client') return {}
      // With `injectManifest`, the plugin hands the `resolve` options to the worker's build.
      joinWorkerBuild(host, environment, environment.getTopLevelConfig().resolve)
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
  const files = [resolve(build.project.root, 'manifest.webmanifest')]
  const handle: Connect.NextHandleFunction = (req, res, next) => {
    if (req.url === api.webManifestData?.()?.href)
      bakeResponse(build, files, { req, res }, (message) => config.logger.error(message), { makesUp: true })
    next()
  }
  middlewares.stack.unshift({ route: '', handle })
}
