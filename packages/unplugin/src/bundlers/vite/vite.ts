import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { configure } from '@envbake/config'
import type { Connect, Environment, Plugin } from 'vite'
import { bakePublicFiles, type PublicFile } from '../../build/public-dir.ts'
import { withoutQuery } from '../../files.ts'
import { joinFrameworks } from '../../frameworks/in-vite.ts'
import { NAME, type Options } from '../../options.ts'
import { fingerprint, stampOf } from '../../project/stamps.ts'
import { holdsStyles } from '../../styles/imports.ts'
import { buildHooks } from '../rollup-family/build-hooks.ts'
import { deployPlugin } from '../rollup-family/deploy-plugin.ts'
import type { Api } from '../rollup-family/host.ts'
import { lastPlugin } from '../rollup-family/last-plugin.ts'
import { isOutdated } from '../rollup-family/modules.ts'
import { checkVersion } from '../versions.ts'
import { dependencyConfig, distrustPrebundles } from './dependencies.ts'
import { restartOnNewVariables } from './dev-server.ts'
import { asViteHooks, builtByVite, circumstancesIn, type SharedBuild, ViteHost } from './host.ts'
import { keepOutOfLine } from './inline-assets.ts'
import { latePagesPlugin } from './late-pages.ts'
import { moduleFilter, moduleHooks } from './modules.ts'
import { pageHook } from './pages.ts'
import { inlinePostcssConfig } from './postcss-config.ts'
import { previewFilled } from './preview.ts'
import { bakeStaticFiles } from './static-files.ts'
import { workerPlugin } from './workers.ts'

interface VitestHooks {
  configureVitest(context: {
    experimental_defineCacheKeyGenerator?(generator: (module: { id: string; sourceCode: string }) => string): void
  }): void
}

/** A hook's `this`. */
interface Context {
  environment?: Environment
}

export function viteHooks(options: Options, shared?: SharedBuild): Partial<Plugin> & VitestHooks {
  let resolved: ViteHost | undefined
  const host = (): ViteHost => {
    if (!resolved) throw new Error('envbake was added too late to see Vite\'s config; list it in its own "plugins".')
    return resolved
  }
  const hostOf = ({ environment }: Context): ViteHost => {
    if (environment?.mode === 'build' && !host().serves(environment.config)) {
      throw new Error('envbake: one plugin instance is in use by two Vite configs at once; call envbake() in each')
    }
    return host()
  }
  // Vite reads a hook's filter after `configResolved`, where this one is narrowed.
  const filter = { code: /^/ }
  const isGenerated = builtByVite(host)
  let isPreview = false
  let refill: Connect.NextHandleFunction | undefined

  return {
    api: { envbake: options } satisfies Api,
    enforce: 'pre',
    ...moduleHooks(host, filter),
    transformIndexHtml: pageHook(host),
    ...asViteHooks({
      ...buildHooks({ hostOf, isGenerated, publicFiles: (context) => publicFiles(host(), context as Context) }),

      options: {
        order: 'post',
        handler(input) {
          const { config, project, frameworks } = host()
          if (config.command !== 'build' || !project.isActive) return null
          const { environment } = this as Context
          host().announcedAt = Date.now()
          const added = frameworks.map(({ buildHooks }) => ({
            name: NAME,
            ...(environment && buildHooks?.(environment)),
          }))
          const { forServer } = circumstancesIn(environment)
          const last = lastPlugin(host(), {
            widen: (folder) => folder,
            forServer,
            inform: (_, line) => config.logger.info(`[${NAME}] ${line}`),
          })
          const deploy = project.deployment && deployPlugin(host(), { rendersPages: forServer })
          return { ...input, plugins: [input.plugins, added, deploy, shared ? [] : last] }
        },
      },

      // Up to Vite 7, a watching build has Rollup's cache. A style sheet's result also depends on what it imports.
      shouldTransformCachedModule: {
        order: 'pre',
        handler: ({ id, meta }) => isOutdated(host().build, id, meta) || holdsStyles(withoutQuery(id)) || null,
      },
    }),

    config: {
      order: 'post',
      // Returned, not written into the config: an inline one is used again when the dev server restarts.
      async handler(config, env) {
        isPreview = env.isPreview === true
        const { publicDir } = configure(options, resolve(config.root ?? '.')).options
        return {
          ...(publicDir !== undefined && { publicDir }),
          css: await inlinePostcssConfig(config),
          // Vite 6 gives this hook no context.
          optimizeDeps: dependencyConfig(host, 'rolldownVersion' in (this?.meta ?? {})),
          worker: { plugins: () => [workerPlugin(host, filter)] },
        }
      },
    },

    configEnvironment: {
      order: 'post',
      handler: (_, { build }) => ({ build: { assetsInlineLimit: keepOutOfLine(host, build) } }),
    },

    configResolved: {
      order: 'pre',
      async handler(config) {
        if (!config.environments) checkVersion('Vite', undefined)
        // A build that has resolved this config before, for another of its environments, may still be running.
        if (config.command === 'build' && resolved?.isBuilding && resolved.serves(config)) resolved.config = config
        else resolved = new ViteHost(config, options, shared?.(config))
        filter.code = moduleFilter(resolved)
        if (config.command === 'build' && resolved.project.isConfigured && !shared)
          (config.plugins as Plugin[]).push(latePagesPlugin(host))
        resolved.frameworks = await joinFrameworks(resolved, () => workerPlugin(host, filter))
        if (isPreview && !shared) refill = previewFilled(config, resolved.project)
        if (config.command === 'serve') await distrustPrebundles(resolved)
      },
    },

    configureServer(server) {
      if (!shared) restartOnNewVariables(server, host().project)
      server.middlewares.use(bakeStaticFiles(server, host()))
      return () => {
        for (const framework of host().frameworks) framework.configureServer?.(server)
      }
    },

    buildApp: {
      order: 'post',
      async handler() {
        for (const framework of host().frameworks) framework.finish?.()
      },
    },

    configurePreviewServer(server) {
      if (refill) server.middlewares.use(refill)
      for (const framework of host().frameworks) framework.preview?.()
    },

    // Vitest can keep transformed modules on disk.
    configureVitest({ experimental_defineCacheKeyGenerator: defineCacheKey }) {
      const { build, project } = host()
      defineCacheKey?.(
        ({ id, sourceCode }) =>
          fingerprint(project) + stampOf(project, build.preview(withoutQuery(id), sourceCode).dependsOn).digest,
      )
    },

    // Vue's plugin reads a changed component itself, to see which block changed.
    handleHotUpdate(update) {
      const { read, file } = update
      update.read = async () => {
        const text = await read()
        return host().build.preview(file, text).content ?? text
      }
    },
  }
}

/** Vite copies the folder itself, and a file that we emit under the same name takes the copy's place. */
function publicFiles({ config, build }: ViteHost, { environment }: Context): PublicFile[] {
  const { build: settings, publicDir } = environment?.config ?? config
  if (!settings.copyPublicDir || !existsSync(publicDir)) return []
  return bakePublicFiles(build, [publicDir]).filter(({ baked }) => baked)
}
