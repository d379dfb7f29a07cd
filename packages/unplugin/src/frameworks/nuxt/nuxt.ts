import { resolve } from 'node:path'
import { Build } from '../../build/build.ts'
import { viteHooks } from '../../bundlers/vite/vite.ts'
import { NAME, type Options } from '../../options.ts'
import { Project } from '../../project/project.ts'
import { CONSOLE, conclude, lookAt, refuseDeploy, report } from '../whole-build.ts'
import { type Nitro, nitroPlugin, publicFileHandler } from './nitro.ts'
import { bakeConfigStrings, bakePageStrings, type ConfigValues, type Page } from './strings.ts'
import { bakeComponentsFromDisk } from './vue.ts'

interface Hooks {
  'vite:extendConfig': (config: { plugins: unknown[] }) => void
  'pages:resolved': (pages: Page[]) => void
  'nitro:config': (config: { rollupConfig?: { plugins?: unknown } }) => void
  'nitro:init': (nitro: Nitro) => void
  'nitro:build:public-assets': (nitro: Nitro) => void
}

/** The part of Nuxt that is used. */
export interface Nuxt {
  options: ConfigValues & {
    envbake?: Options | false
    rootDir: string
    srcDir: string
    buildDir: string
    dev: boolean
    builder: unknown
    spaLoadingTemplate: string | boolean | null
    watch: unknown[]
    vite: { mode?: string }
    experimental: { buildCache?: boolean }
    _prepare?: boolean
    _layers: { cwd: string }[]
  }
  hook<Name extends keyof Hooks>(name: Name, handler: Hooks[Name]): void
}

const CONFIG_NAMES = ['nuxt.config', '.config/nuxt'].flatMap((name) =>
  ['ts', 'mts', 'js', 'mjs'].map((end) => `${name}.${end}`),
)

/** Vite builds the app twice, and Nitro the server and the public folder. All of that is one build. */
export function setUpNuxt(nuxt: Nuxt, options: Options): void {
  const { rootDir: root, buildDir, dev, builder, vite, experimental, _prepare, _layers } = nuxt.options
  if (typeof builder === 'string' && !builder.includes('vite'))
    throw new Error(`${NAME}/nuxt needs Nuxt's Vite builder, and this app has ${builder}`)
  const project = new Project({ root, mode: vite.mode, cacheDir: buildDir }, [options])
  // It runs at each install, where no value need be set.
  if (_prepare) return
  if (!dev) refuseDeploy(project, 'Nuxt')
  const build = new Build(project, { live: dev ? CONSOLE.warn : undefined })

  // Nuxt restarts for .env by itself.
  nuxt.options.watch.push(...project.watchFiles.filter((file) => file !== resolve(project.root, '.env')))
  if (experimental.buildCache && !dev) {
    // Its key is made before any module runs.
    experimental.buildCache = false
    CONSOLE.info('experimental.buildCache is off, since it would keep the values of an earlier build')
  }
  bakeConfigStrings(
    build,
    nuxt.options,
    _layers.flatMap(({ cwd }) => CONFIG_NAMES.map((name) => resolve(cwd, name))),
  )

  nuxt.hook('pages:resolved', (pages) => bakePageStrings(build, pages))

  // With Vite's environments, the browser and the server have one list.
  const extended = new WeakSet<unknown[]>()
  nuxt.hook('vite:extendConfig', ({ plugins }) => {
    if (!extended.has(plugins))
      plugins.unshift({ name: NAME, ...viteHooks(options, () => build) }, bakeComponentsFromDisk(build))
    extended.add(plugins)
  })

  nuxt.hook('nitro:config', (config) => {
    const plugins = [nitroPlugin(build, loadingTemplateOf(nuxt)), config.rollupConfig?.plugins ?? []].flat()
    config.rollupConfig = { ...config.rollupConfig, plugins }
  })

  nuxt.hook('nitro:init', (nitro) => {
    if (dev) nitro.options.devHandlers.unshift({ handler: publicFileHandler(build, nitro) })
    else
      nitro.hooks.hook('compiled', () => {
        lookAt(build, nitro.options.output.serverDir, 'server')
        conclude(build, CONSOLE)
      })
  })

  // The pages are prerendered by now, and the server has not yet noted each file's size and ETag.
  nuxt.hook('nitro:build:public-assets', (nitro) => {
    lookAt(build, nitro.options.output.publicDir, 'browser')
    report(build, CONSOLE)
  })
}

function loadingTemplateOf({ options: { srcDir, spaLoadingTemplate: path } }: Nuxt): string {
  return resolve(srcDir, typeof path === 'string' ? path : 'spa-loading-template.html')
}
