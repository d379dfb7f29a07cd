import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { languageOfModule } from '@envbake/bake'
import { configure } from '@envbake/config'
import type { Connect, Environment, Plugin } from 'vite'
import { withoutQuery } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import { bakePublicFiles, type PublicFile } from '../../pipeline/index.ts'
import { holdsStyles } from '../../styles/files.ts'
import { noteStyleChange } from '../../styles/survey.ts'
import { chunkRecorder } from '../rollup-family/assets.ts'
import { buildHooks } from '../rollup-family/build-hooks.ts'
import type { Api } from '../rollup-family/host.ts'
import { isOutdated } from '../rollup-family/modules.ts'
import { outputPlugin } from '../rollup-family/output-plugin.ts'
import { checkVersion } from '../versions.ts'
import { dependencyConfig, distrustPrebundles } from './dependencies.ts'
import { restartOnNewVariables } from './dev-server.ts'
import { asViteHooks, builtByVite, circumstancesIn, type SharedBuild, type ViteFramework, ViteHost } from './host.ts'
import { keepOutOfLine } from './inline-assets.ts'
import { afterAppBuild, appendPlugins } from './internals.ts'
import { checkLatePages, recordBuild } from './late-pages.ts'
import { moduleFilter, moduleHooks } from './modules.ts'
import { lastPagePlugin, pageHook } from './pages.ts'
import { inlinePostcssConfig } from './postcss-config.ts'
import { workerPlugin } from './workers.ts'

interface Hooks extends Partial<Plugin> {
  configureVitest(context: {
    experimental_defineCacheKeyGenerator?(
      generator: (module: { id: string; sourceCode: string }) => string | false,
    ): void
  }): void
}

/** A hook's `this`. */
interface Context {
  environment?: Environment
}

/** Finds the frameworks among a config's plugins. It is called before `configResolved` awaits anything. */
type JoinFrameworks = (host: ViteHost) => Promise<ViteFramework[]>

export function viteHooks(options: Options, joinFrameworks: JoinFrameworks, shared?: SharedBuild): Hooks {
  let resolved: ViteHost | undefined
  const host = (): ViteHost => {
    if (!resolved) throw new Error('envbake was added too late to see Vite\'s config; list it in its own "plugins".')
    return resolved
  }
  const hostOf = ({ environment }: Context): ViteHost => {
    if (environment?.mode === 'build' && !host().serves(environment.config))
      throw new Error('envbake: one plugin instance is in use by two Vite configs at once; call envbake() in each')
    return host()
  }
  // Vite reads a hook's filter after `configResolved`, where this one is narrowed.
  const filter = { code: /^/ }
  const isGenerated = builtByVite(host)
  let isPreview = false
  let refill: Connect.NextHandleFunction | undefined

  return {
    api: { ...({ envbake: options } satisfies Api), lastPagePlugin: lastPagePlugin(host) },
    enforce: 'pre',
    ...moduleHooks(host, filter),
    transformIndexHtml: pageHook(host),
    ...asViteHooks({
      ...buildHooks({ hostOf, isGenerated, publicFiles: (context) => publicFiles(host(), context as Context) }),

      options: {
        order: 'post',
        async handler(input) {
          const { config, project, frameworks } = host()
          if (config.command !== 'build' || !project.isActive) return null
          const { environment } = this as Context
          host().announcedAt = Date.now()
          const added = frameworks.map((each) => ({ name: NAME, ...(environment && each.buildHooks?.(environment)) }))
          const recorder = environment ? recordBuild(host(), environment) : []
          const { forServer } = circumstancesIn(environment)
          const last = outputPlugin(host(), {
            widen: (folder) => folder,
            forServer,
            empties: (environment?.config ?? config).build.emptyOutDir !== false,
            inform: (_, line) => config.logger.info(`[${NAME}] ${line}`),
          })
          const listed = [chunkRecorder(host()), input.plugins, added, recorder]
          const plugins = project.deployment
            ? (await import('./deploy.ts')).withDeployPlugins(host(), this, listed)
            : listed
          return { ...input, plugins: [plugins, shared ? [] : last] }
        },
      },

      // Up to Vite 7, a watching build has Rollup's cache. A style sheet's result also depends on what it imports.
      shouldTransformCachedModule: {
        order: 'pre',
        handler: ({ id, meta }) => isOutdated(host().project, meta) || holdsStyles(withoutQuery(id)) || null,
      },
    }),

    config: {
      order: 'post',
      // Returned, not written into the config: an inline one is used again when the dev server restarts.
      async handler(config, env) {
        isPreview = env.isPreview === true
        const defaults = { mode: config.mode ?? env.mode, envDir: config.envDir }
        const { publicDir } = configure(options, resolve(config.root ?? '.'), defaults).options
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
        if (!config.environments) checkVersion('Vite', undefined, config.root)
        // A build that has resolved this config before, for another of its environments, may still be running.
        if (config.command === 'build' && resolved?.isBuilding && resolved.serves(config)) resolved.config = config
        else resolved = new ViteHost(config, options, shared?.(config))
        filter.code = moduleFilter(resolved)
        if (config.command === 'build' && !shared)
          afterAppBuild(config, (builder) => checkLatePages(host().build, builder))
        resolved.frameworks = await joinFrameworks(resolved)
        for (const { plugins = [] } of resolved.frameworks) appendPlugins(config, plugins)
        if (isPreview && !shared) refill = (await import('./preview.ts')).previewFilled(config, resolved.project)
        if (config.command === 'serve') await distrustPrebundles(resolved)
      },
    },

    async configureServer(server) {
      const { bakeStaticFiles } = await import('./static-files.ts')
      if (!shared) restartOnNewVariables(server, host().project)
      server.watcher.prependListener('all', (_, file) => noteStyleChange(host().build, resolve(file)))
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
    },

    // Vitest can keep transformed modules on disk, and takes `false` for one that it must not.
    configureVitest({ experimental_defineCacheKeyGenerator: defineCacheKey }) {
      defineCacheKey?.(({ id, sourceCode }) => {
        const { build } = host()
        return !build.preview(withoutQuery(id), sourceCode).isVolatile && build.project.fingerprint
      })
    },

    // Vue's plugin reads a changed component itself, to see which block changed.
    handleHotUpdate(update) {
      const { read, file } = update
      update.read = async () => {
        const text = await read()
        return host().build.preview(file, text, { language: languageOfModule(file) }).content ?? text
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
