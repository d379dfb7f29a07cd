import { resolve } from 'node:path'
import { checkSite } from '../../bundlers/vite/late-pages.ts'
import { viteHooks } from '../../bundlers/vite/vite.ts'
import { NAME, type Options } from '../../options.ts'
import { Build, findTool, listSources, Project, reportMissing, withoutStack } from '../../pipeline/index.ts'
import { joinFrameworks } from '../in-vite.ts'
import { CONSOLE, checkAtExit, checkFolder, conclude, refuseDeploy, report } from '../whole-build.ts'
import { CHECK_HOOKS, configFiles, type Layers, loadingTemplates } from './internals.ts'
import { bakeServerAssets, type Nitro, nitroPlugin, publicFileHandler } from './nitro.ts'
import { bakeConfigStrings, bakePageStrings, type ConfigValues, type Page } from './strings.ts'
import { bakeComponentsFromDisk } from './vue.ts'

interface Hooks {
  'build:done': () => void
  'vite:extendConfig': (config: { plugins: unknown[] }) => void
  'pages:resolved': (pages: Page[]) => void
  'nitro:config': (config: { rollupConfig?: { plugins?: unknown } }) => void
  'nitro:init': (nitro: Nitro) => void
  'nitro:build:public-assets': (nitro: Nitro) => void
}

/** The part of Nuxt that is used. */
export interface Nuxt {
  options: ConfigValues &
    Layers & {
      envbake?: Options | false
      nitro: { static?: boolean }
      buildDir: string
      dev: boolean
      builder: unknown
      watch: unknown[]
      vite: { mode?: string; envPrefix?: string | string[] }
      experimental: { buildCache?: boolean }
      _prepare?: boolean
    }
  hook<Name extends keyof Hooks>(name: Name, handler: Hooks[Name]): void
}

const DEPLOY_CURE =
  "put the value into Nuxt's own runtimeConfig.public, which NUXT_PUBLIC_ variables set when the server starts"

/** Vite builds the app twice, and Nitro the server and the public folder. All of that is one build. */
export function setUpNuxt(nuxt: Nuxt, options: Options): void {
  const { rootDir: root, buildDir, dev, builder, vite, experimental, _prepare } = nuxt.options
  if (typeof builder === 'string' && !builder.includes('vite'))
    throw withoutStack(new Error(`${NAME}/nuxt needs Nuxt's Vite builder, and this app has ${builder}`))
  const project = new Project({ root, mode: vite.mode, cacheDir: buildDir, publicPrefix: vite.envPrefix }, [options])
  // `nuxt prepare` runs at each install, where no value need be set.
  if (_prepare) return
  if (!dev) refuseDeploy(project, 'Nuxt', { hasServer: !nuxt.options.nitro.static, serverCure: DEPLOY_CURE })
  const build = new Build(project, { live: dev ? CONSOLE.warn : undefined })

  // Nuxt restarts for .env by itself.
  nuxt.options.watch.push(...project.watchFiles.filter((file) => file !== resolve(project.root, '.env')))
  if (experimental.buildCache && !dev) {
    // The cache's key is made before any module runs, so the values cannot be added to it.
    experimental.buildCache = false
    CONSOLE.info('experimental.buildCache is off, since it would keep the values of an earlier build')
  }
  const tool = findTool('Nuxt', 'nuxt', root)
  bakeConfigStrings(build, nuxt.options, configFiles(nuxt.options))
  const uncalled = new Map(Object.entries(CHECK_HOOKS))
  // Tools that only want Nuxt's config, such as its test utilities, stop before this.
  nuxt.hook('build:done', () => {
    if (!dev) checkAtExit(() => uncalled.forEach((need) => void reportMissing(tool, need, build)))
  })

  nuxt.hook('pages:resolved', (pages) => bakePageStrings(build, pages))

  // With Vite's environments, the browser and the server have one list.
  const extended = new WeakSet<unknown[]>()
  nuxt.hook('vite:extendConfig', ({ plugins }) => {
    if (!extended.has(plugins))
      plugins.unshift({ name: NAME, ...viteHooks(options, joinFrameworks, () => build) }, bakeComponentsFromDisk(build))
    extended.add(plugins)
  })

  nuxt.hook('nitro:config', (config) => {
    const own = nitroPlugin(build, buildDir, loadingTemplates(nuxt.options))
    const plugins = [own, config.rollupConfig?.plugins ?? []].flat()
    config.rollupConfig = { ...config.rollupConfig, plugins }
  })

  nuxt.hook('nitro:init', (nitro) => {
    if (dev) {
      nitro.options.devHandlers.unshift({ handler: publicFileHandler(build, nitro) })
      nuxt.options.watch.push(...bakeServerAssets(build, nitro))
      return
    }
    nitro.hooks.hook('prerender:init', (renderer) => void bakeServerAssets(build, renderer))
    nitro.hooks.hook('compiled', () => {
      uncalled.delete('compiled')
      const { publicDir, serverDir } = nitro.options.output
      checkFolder(build, serverDir, 'server')
      conclude(build, CONSOLE)
      // A preset or a module may write to the site in any later hook.
      checkAtExit(() => checkSite(build, publicDir, { servers: [serverDir] }))
    })
  })

  // The pages are prerendered by now, and the server has not yet noted each file's size and ETag.
  nuxt.hook('nitro:build:public-assets', (nitro) => {
    uncalled.delete('nitro:build:public-assets')
    // The check bakes the copies of known sources, and a layer's folder may lie anywhere.
    const files = nitro.options.publicAssets.flatMap(({ dir }) => listSources(dir))
    build.addInputs(files.filter((file) => project.selects(file)))
    checkFolder(build, nitro.options.output.publicDir, 'browser')
    report(build, CONSOLE)
  })
}
