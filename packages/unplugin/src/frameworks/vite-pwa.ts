import { readFileSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { join as joinPath, resolve } from 'node:path'
import type { BuildEnvironment, Environment, Plugin, ViteDevServer } from 'vite'
import { bakeAnswer } from '../build/answers.ts'
import { reportProblems } from '../bundlers/rollup-family/build-hooks.ts'
import { optionsOf } from '../bundlers/rollup-family/host.ts'
import type { ViteHost } from '../bundlers/vite/host.ts'
import { digest, isFile } from '../files.ts'
import type { Meeting, ViteFramework } from './in-vite.ts'

type Entry = string | { url: string; revision: string | null }

interface PwaApi {
  webManifestData(): { href: string } | undefined
  extendManifestEntries(change: (entries: Entry[]) => Entry[]): void
}

export function join({ host, plugin, workerPlugin }: Meeting): ViteFramework {
  const api = plugin.api as PwaApi
  const forWorker = (): Plugin => ({
    ...workerPlugin(),
    // The main build has said its problems by now.
    buildEnd() {
      reportProblems(this as never, host.build)
    },
  })
  return {
    buildHooks(environment) {
      if (environment.config.consumer !== 'client') return {}
      awaitWorkerBuild(environment, forWorker)
      return { writeBundle: ({ dir = '' }) => api.extendManifestEntries((all) => all.map(renewer(host, dir))) }
    },
    configureServer: (server) => bakeServedManifest(server, host, api),
  }
}

/** The plugin takes the revisions of `includeAssets`, of icons and of its manifest from what they are before the build. */
function renewer({ build, config }: ViteHost, folder: string): (entry: Entry) => Entry {
  return (entry) => {
    const known = typeof entry === 'string' ? { url: entry } : entry
    const written = joinPath(folder, known.url)
    // What a plugin emits is baked as if it lay in the root.
    const isBaked = [config.publicDir, build.project.root].some((from) => build.reached.has(joinPath(from, known.url)))
    return isBaked && isFile(written) ? { ...known, revision: digest(readFileSync(written), 'md5') } : entry
  }
}

function bakeServedManifest({ middlewares, config }: ViteDevServer, { build }: ViteHost, api: PwaApi): void {
  middlewares.stack.unshift({
    route: '',
    handle(request: IncomingMessage, response: ServerResponse, next: () => void) {
      if (request.url === api.webManifestData()?.href) {
        const file = resolve(build.project.root, 'manifest.webmanifest')
        bakeAnswer(build, [{ file }], request, response, (message) => config.logger.error(message))
      }
      next()
    },
  })
}

/** By the `resolve` options of a main build, which vite-plugin-pwa hands on to the worker's as they are. */
const awaited = new WeakMap<object, () => Plugin>()
const watchedTypes = new WeakSet<object>()

/**
 * With `injectManifest`, the worker has a Vite build of its own, whose config no other plugin can reach. It has to be
 * baked before it is minified, so we step in where Vite sets up that build's environment.
 */
function awaitWorkerBuild(main: Environment, makePlugin: () => Plugin): void {
  awaited.set(main.getTopLevelConfig().resolve, makePlugin)
  const type = Object.getPrototypeOf(main) as BuildEnvironment
  if (watchedTypes.has(type)) return
  watchedTypes.add(type)
  const { init } = type
  type.init = async function (this: BuildEnvironment) {
    await init.call(this)
    const make = awaited.get(this.config.inlineConfig.resolve ?? {})
    // The user may have listed envbake in `buildPlugins`.
    if (make && !this.plugins.some(optionsOf)) (this.plugins as Plugin[]).unshift(make())
  }
}
