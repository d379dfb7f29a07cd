import { existsSync } from 'node:fs'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Plugin as RollupPlugin } from 'rollup'
import type { Plugin, ResolvedConfig, UserConfig } from 'vite'
import { combineMaps } from '../maps.ts'
import type { Options } from '../options.ts'
import { bakePublicFiles, type PublicFile } from '../public-dir.ts'
import { bakeAssets, isBuiltByVite, nameAssetsByBakedContent } from '../rollup/assets.ts'
import { buildHooks } from '../rollup/build.ts'
import { bakeModule, cacheMeta, isOutdated, sourceFileOf } from '../rollup/modules.ts'
import { type Api, Session } from '../rollup/session.ts'
import { dependencyConfig } from './dependencies.ts'
import { bakeStaticFiles, refreshComponent, restartOnNewVariables } from './dev-server.ts'
import {
  fileOfId,
  inlinedModule,
  inlineUrls,
  inliningFilter,
  URL_IN_PAGE,
  URL_IN_SCRIPT,
  type ViteState,
} from './inline-assets.ts'
import { styleConfig } from './styles.ts'

const DEFAULT_INLINE_LIMIT = 4096

export function viteHooks(options: Options): Partial<Plugin> {
  const session = new Session(options)
  const api: Api = { envbake: session }
  let resolved: ViteState | undefined
  const state = (): ViteState => {
    if (!resolved) throw new Error('envbake: a file was requested before Vite resolved its config')
    return resolved
  }
  return {
    api,
    enforce: 'pre',
    ...fileHooks(session, state),
    ...asViteHooks(buildHooks(session, { isGenerated: isBuiltByVite, publicFiles: () => publicFiles(state()) })),

    config: {
      order: 'post',
      async handler(config) {
        // Returned, not written into the config: an inline one is used again when the dev server restarts.
        return {
          css: await styleConfig(config, state),
          build: { assetsInlineLimit: keepOutOfLine(session, config) },
          ...(options.publicDir !== undefined && { publicDir: options.publicDir }),
          optimizeDeps: dependencyConfig(session, 'rolldownVersion' in this.meta),
          worker: { plugins: () => [workerPlugin(session, state)] },
        }
      },
    },

    configResolved: {
      order: 'pre',
      handler(config) {
        const isBuild = config.command === 'build'
        resolved = { session, config, resolve: createResolver(config) }
        session.configure({ root: config.root, mode: config.mode, envDir: config.envDir }, config.plugins)
        session.begin(isBuild ? undefined : { warn: (message) => config.logger.warn(`[envbake] ${message}`) })
        session.wantsMaps = session.bakery.wantsMaps(
          !isBuild || Object.values(config.environments).some(({ build }) => build.sourcemap),
        )
        // The dev server restarts when names change, but a watching build goes on with the filter that it has.
        const placeholders = session.bakery.codeFilter(!config.build.watch)
        session.filter.code = new RegExp(`${placeholders.source}|${inliningFilter(config).source}`)
      },
    },

    // Up to Vite 7, a watching build has Rollup's cache. A style sheet's result also depends on what it imports.
    ...asViteHooks({
      shouldTransformCachedModule: ({ id, meta }) =>
        isOutdated(session, meta) || /\.(?:html|p?css|s[ac]ss|less)\b/.test(id) || null,
    }),

    configureServer(server) {
      restartOnNewVariables(server, session)
      server.middlewares.use(bakeStaticFiles(server, session))
    },

    // Vue's plugin reads a changed component itself, to see which block changed.
    handleHotUpdate(update) {
      const { read, file } = update
      update.read = async () => {
        const text = await read()
        return session.bakery.bake(file, text).content ?? text
      }
    },

    transformIndexHtml: {
      order: 'pre',
      async handler(html, { filename }) {
        const baked = session.ledger.bake(filename, html, 'html').content ?? html
        return (await inlineUrls(state(), baked, filename, URL_IN_PAGE))?.code ?? baked
      },
    },
  }
}

/** Vite implements Rollup's hooks, with the types of whichever bundler its version is built on. */
function asViteHooks(hooks: Partial<RollupPlugin>): Partial<Plugin> {
  return hooks as unknown as Partial<Plugin>
}

function createResolver(config: ResolvedConfig): ViteState['resolve'] {
  const conditions = ['sass', 'style', 'development|production']
  const extensions = ['.scss', '.sass', '.css']
  const resolver = config.createResolver({
    extensions,
    mainFields: ['sass', 'style'],
    conditions,
    tryIndex: true,
    tryPrefix: '_',
    preferRelative: true,
  })
  return (request, importer) => resolver(request, importer)
}

/** Vite copies the folder itself, and a file that we emit under the same name takes the copy's place. */
function publicFiles({ config, session }: ViteState): PublicFile[] {
  if (!config.build.copyPublicDir || !existsSync(config.publicDir)) return []
  return bakePublicFiles(session.ledger, [config.publicDir]).filter(({ baked }) => baked)
}

/** An asset with a placeholder has to stay a file, since Vite inlines what is on disk. */
function keepOutOfLine(
  session: Session,
  { build }: UserConfig,
): (file: string, content: Buffer) => boolean | undefined {
  const limit = build?.assetsInlineLimit ?? DEFAULT_INLINE_LIMIT
  return (file, content) => {
    if (session.ledger.bake(file, content).content) return false
    if (typeof limit === 'function') return limit(file, content)
    return limit === DEFAULT_INLINE_LIMIT ? undefined : content.length < Number(limit)
  }
}

function fileHooks(session: Session, state: () => ViteState): Partial<Plugin> {
  return {
    load: {
      order: 'pre',
      filter: { id: { exclude: /^[^?]*\.[cm]?[jt]sx?$/ } },
      async handler(id) {
        await refreshComponent(this.environment, id)
        const isRaw = /[?&]raw\b/.test(id)
        const raw = isRaw ? session.ledger.bakeFromDisk(fileOfId(state(), id)) : undefined
        const code = isRaw ? raw && `export default ${JSON.stringify(raw.toString())}` : inlinedModule(state(), id)
        if (!code) return null
        this.addWatchFile(fileOfId(state(), id))
        return { code, map: { mappings: '' }, moduleType: 'js' }
      },
    },

    transform: {
      order: 'pre',
      filter: session.filter,
      async handler(code, id) {
        // A page comes by `transformIndexHtml`.
        if (id.endsWith('.html')) return null
        const file = sourceFileOf(session, id, code)
        const baked = file === undefined ? undefined : bakeModule(session, file, code)
        const isScript = SCRIPT_LANGUAGES.has(languageOfFile(id))
        const inlined = isScript ? await inlineUrls(state(), baked?.content ?? code, id, URL_IN_SCRIPT) : undefined
        const result = inlined?.code ?? baked?.content
        const { watch } = state().config.build
        const meta = watch && file && baked ? cacheMeta(session, file, baked) : {}
        if (result === undefined) return watch ? { meta } : null
        const steps = [baked?.content === undefined ? undefined : baked, inlined].filter((step) => step !== undefined)
        return { code: result, map: session.wantsMaps ? combineMaps(steps.map((step) => step.map())) : null, meta }
      },
    },
  }
}

/** A worker is a build of its own, which writes to the main build's ledger. */
function workerPlugin(session: Session, state: () => ViteState): Plugin {
  return {
    name: 'envbake:worker',
    enforce: 'pre',
    ...fileHooks(session, state),
    ...asViteHooks({
      buildStart() {
        if (state().config.build.watch) session.envWatcher.add(this, session.bakery.envFiles)
      },
      outputOptions: (options) => nameAssetsByBakedContent(session, options, isBuiltByVite),
      generateBundle: (_, bundle) => bakeAssets(session, bundle, isBuiltByVite),
    }),
  }
}
