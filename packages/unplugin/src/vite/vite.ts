import { existsSync } from 'node:fs'
import { patient } from '@envbake/bake'
import type { Plugin as RollupPlugin } from 'rollup'
import type { BuildEnvironmentOptions, Environment, Plugin } from 'vite'
import { withoutQuery } from '../files.ts'
import type { Options } from '../options.ts'
import { bakePublicFiles, type PublicFile } from '../public-dir.ts'
import { bakeAssets, type IsGenerated, nameAssetsByBakedContent } from '../rollup/assets.ts'
import { buildHooks, reportProblems } from '../rollup/build.ts'
import { isOutdated, reportLateNames } from '../rollup/modules.ts'
import type { Api, Session } from '../rollup/session.ts'
import { holdsStyles } from '../styles/imports.ts'
import { dependencyConfig, distrustPrebundles } from './dependencies.ts'
import { bakeStaticFiles, restartOnNewVariables } from './dev-server.ts'
import { inlineUrls, URL_IN_PAGE } from './inline-assets.ts'
import { moduleFilter, moduleHooks } from './modules.ts'
import { createState, isSameProject, type ViteState } from './state.ts'
import { styleConfig } from './styles.ts'

const DEFAULT_INLINE_LIMIT = 4096

interface VitestHooks {
  configureVitest(context: {
    experimental_defineCacheKeyGenerator?(generator: (module: { id: string; sourceCode: string }) => string): void
  }): void
}

export function viteHooks(options: Options): Partial<Plugin> & VitestHooks {
  let resolved: ViteState | undefined
  const state = (): ViteState => {
    if (!resolved) throw new Error('envbake: a file was requested before Vite resolved its config')
    return resolved
  }
  const sessionOf = ({ environment }: { environment?: Environment }): Session => {
    if (environment?.mode === 'build' && !isSameProject(state().config, environment.config)) {
      throw new Error('envbake: one plugin instance is in use by two Vite configs at once; call envbake() in each')
    }
    return state().session
  }
  // Vite reads a hook's filter after `configResolved`, where this one is narrowed.
  const filter = { code: /^/ }
  const isGenerated = builtByVite(state)

  return {
    api: { envbake: options } satisfies Api,
    enforce: 'pre',
    ...moduleHooks(state, filter),
    ...asViteHooks({
      ...buildHooks({ sessionOf, isGenerated, publicFiles: () => publicFiles(state()) }),
      // Up to Vite 7, a watching build has Rollup's cache. A style sheet's result also depends on what it imports.
      shouldTransformCachedModule: {
        order: 'pre',
        handler: ({ id, meta }) => isOutdated(state().session, meta) || holdsStyles(withoutQuery(id)) || null,
      },
    }),

    config: {
      order: 'post',
      // Returned, not written into the config: an inline one is used again when the dev server restarts.
      async handler(config) {
        return {
          ...(options.publicDir !== undefined && { publicDir: options.publicDir }),
          css: await styleConfig(config, state),
          optimizeDeps: dependencyConfig(state, 'rolldownVersion' in this.meta),
          worker: {
            plugins: () => [
              { name: 'envbake:worker', enforce: 'pre', ...moduleHooks(state, filter), ...workerHooks(state) },
            ],
          },
        }
      },
    },

    configEnvironment: {
      order: 'post',
      handler: (_, { build }) => ({ build: { assetsInlineLimit: keepOutOfLine(state, build) } }),
    },

    configResolved: {
      order: 'pre',
      async handler(config) {
        const fresh = createState(config, options)
        // A build that has resolved this config before, for another of its environments, may still be running.
        const isSharing =
          config.command === 'build' &&
          resolved &&
          isSameProject(resolved.config, config) &&
          resolved.session.isBuilding
        resolved = isSharing && resolved ? { ...fresh, session: resolved.session } : fresh
        filter.code = moduleFilter(resolved)
        if (config.command === 'serve') await distrustPrebundles(resolved)
      },
    },

    renderStart: () => reportLateNames(state().session, filter.code, moduleFilter(state())),

    configureServer(server) {
      restartOnNewVariables(server, state().session)
      server.middlewares.use(bakeStaticFiles(server, state().session))
    },

    // Vitest can keep transformed modules on disk.
    configureVitest({ experimental_defineCacheKeyGenerator: defineCacheKey }) {
      const { bakery } = state().session
      defineCacheKey?.(
        ({ id, sourceCode }) => bakery.fingerprint() + bakery.bake(withoutQuery(id), sourceCode).stamp().digest,
      )
    },

    // Vue's plugin reads a changed component itself, to see which block changed.
    handleHotUpdate(update) {
      const { read, file } = update
      update.read = async () => {
        const text = await read()
        return state().session.bakery.bake(file, text).content ?? text
      }
    },

    transformIndexHtml: {
      order: 'pre',
      handler: patient(async (html, { filename }) => {
        const baked = state().session.ledger.bake(filename, html, 'html').content ?? html
        return (await inlineUrls(state(), baked, filename, URL_IN_PAGE))?.code ?? baked
      }),
    },
  }
}

/** Vite implements Rollup's hooks, with the types of whichever bundler its version is built on. */
function asViteHooks(hooks: Partial<RollupPlugin>): Partial<Plugin> {
  return hooks as unknown as Partial<Plugin>
}

/** Vite builds style sheets, pages, workers, manifests and a list of licences. */
function builtByVite(state: () => ViteState): IsGenerated {
  return (name, { builtNames }, hasOrigin) => {
    const { manifest, ssrManifest } = state().config.build
    const isOwnList = name.startsWith('.vite/') || name === manifest || name === ssrManifest || name.endsWith('.md')
    return name.endsWith('.css') || (name.endsWith('.html') && hasOrigin) || builtNames.has(name) || isOwnList
  }
}

/** Vite copies the folder itself, and a file that we emit under the same name takes the copy's place. */
function publicFiles({ config, session }: ViteState): PublicFile[] {
  if (!config.build.copyPublicDir || !existsSync(config.publicDir)) return []
  return bakePublicFiles(session.ledger, [config.publicDir]).filter(({ baked }) => baked)
}

/** An asset with a placeholder has to stay a file, since Vite inlines what is on disk. */
function keepOutOfLine(
  state: () => ViteState,
  { assetsInlineLimit: limit = DEFAULT_INLINE_LIMIT }: BuildEnvironmentOptions = {},
): (file: string, content: Buffer) => boolean | undefined {
  return (file, content) => {
    if (state().session.ledger.bake(file, content).content) return false
    if (typeof limit === 'function') return limit(file, content)
    return limit === DEFAULT_INLINE_LIMIT ? undefined : content.length < Number(limit)
  }
}

/** A worker is a build of its own, which writes to the main build's ledger. */
function workerHooks(state: () => ViteState): Partial<Plugin> {
  const isGenerated = builtByVite(state)
  return asViteHooks({
    buildStart() {
      const { config, session } = state()
      if (config.build.watch) session.envWatcher.add(this, session.bakery.envFiles)
    },
    outputOptions: (options) => nameAssetsByBakedContent(state().session, options, isGenerated),
    generateBundle(_, bundle) {
      const { config, session } = state()
      bakeAssets(session, bundle, isGenerated)
      for (const name of Object.keys(bundle)) session.builtNames.add(name)
      // A watching build would keep this bundle, with its stand-ins, and not ask about its files again.
      if (config.build.watch) reportProblems(this, session)
    },
  })
}
