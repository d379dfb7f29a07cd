import { resolve } from 'node:path'
import { viteHooks } from '../../bundlers/vite/vite.ts'
import { NAME, type Options } from '../../options.ts'
import { Build } from '../../pipeline/build.ts'
import { reportMissing } from '../../pipeline/needs.ts'
import { Project } from '../../pipeline/project.ts'
import { findTool, type Tool, withoutStack } from '../../pipeline/tool.ts'
import { joinFrameworks } from '../in-vite.ts'
import { CONSOLE, checkAtExit, checkFolder, conclude, refuseDeploy, report, sourcesIn } from '../whole-build.ts'
import { BUILD_HOOKS, configFiles, LAYERS, type Layers, loadingTemplates } from './internals.ts'
import { type Nitro, nitroPlugin, publicFileHandler } from './nitro.ts'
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
      serverDir: string
      dir: { public: string }
      nitro: { static?: boolean }
      buildDir: string
      dev: boolean
      builder: unknown
      watch: unknown[]
      vite: { mode?: string }
      experimental: { buildCache?: boolean }
      _prepare?: boolean
    }
  hook<Name extends keyof Hooks>(name: Name, handler: Hooks[Name]): void
}

type BuildHook = keyof typeof BUILD_HOOKS

/** Vite builds the app twice, and Nitro the server and the public folder. All of that is one build. */
export function setUpNuxt(nuxt: Nuxt, options: Options): void {
  const { rootDir: root, buildDir, dev, builder, vite, experimental, _prepare } = nuxt.options
  if (typeof builder === 'string' && !builder.includes('vite'))
    throw withoutStack(new Error(`${NAME}/nuxt needs Nuxt's Vite builder, and this app has ${builder}`))
  const project = new Project({ root, mode: vite.mode, cacheDir: buildDir }, [options])
  // It runs at each install, where no value need be set.
  if (_prepare) return
  if (!dev) refuseDeploy(project, 'Nuxt', { hasServer: !nuxt.options.nitro.static })
  const build = new Build(project, { live: dev ? CONSOLE.warn : undefined })

  // Nuxt restarts for .env by itself.
  nuxt.options.watch.push(...project.watchFiles.filter((file) => file !== resolve(project.root, '.env')))
  if (experimental.buildCache && !dev) {
    // Its key is made before any module runs.
    experimental.buildCache = false
    CONSOLE.info('experimental.buildCache is off, since it would keep the values of an earlier build')
  }
  const tool = findTool('Nuxt', 'nuxt', root)
  if (!nuxt.options._layers) reportMissing(tool, LAYERS, build)
  bakeConfigStrings(build, nuxt.options, configFiles(nuxt.options))
  const called = new Set<BuildHook>()
  // Tools that only want Nuxt's config, such as its test utilities, stop before this.
  if (!dev) nuxt.hook('build:done', () => checkAtExit(() => reportUncalled(tool, nuxt, build, called)))

  nuxt.hook('pages:resolved', (pages) => bakePageStrings(build, pages))

  // With Vite's environments, the browser and the server have one list.
  const extended = new WeakSet<unknown[]>()
  nuxt.hook('vite:extendConfig', ({ plugins }) => {
    called.add('vite:extendConfig')
    if (!extended.has(plugins))
      plugins.unshift(
        { name: NAME, ...viteHooks(options, joinFrameworks, () => build) },
        bakeComponentsFromDisk(tool, build),
      )
    extended.add(plugins)
  })

  nuxt.hook('nitro:config', (config) => {
    called.add('nitro:config')
    const plugins = [nitroPlugin(build, loadingTemplates(nuxt.options)), config.rollupConfig?.plugins ?? []].flat()
    config.rollupConfig = { ...config.rollupConfig, plugins }
  })

  nuxt.hook('nitro:init', (nitro) => {
    if (dev) nitro.options.devHandlers.unshift({ handler: publicFileHandler(build, nitro) })
    else
      nitro.hooks.hook('compiled', () => {
        called.add('compiled')
        checkFolder(build, nitro.options.output.serverDir, 'server')
        conclude(build, CONSOLE)
      })
  })

  // The pages are prerendered by now, and the server has not yet noted each file's size and ETag.
  nuxt.hook('nitro:build:public-assets', (nitro) => {
    called.add('nitro:build:public-assets')
    checkFolder(build, nitro.options.output.publicDir, 'browser')
    report(build, CONSOLE)
  })
}

function reportUncalled(tool: Tool, { options }: Nuxt, build: Build, called: ReadonlySet<BuildHook>): void {
  const { rootDir, srcDir, serverDir, dir } = options
  const folders: Partial<Record<BuildHook, string>> = {
    'vite:extendConfig': srcDir,
    'nitro:config': serverDir,
    'nitro:build:public-assets': resolve(rootDir, dir.public),
  }
  for (const hook of (Object.keys(BUILD_HOOKS) as BuildHook[]).filter((each) => !called.has(each))) {
    const folder = folders[hook]
    reportMissing(tool, { ...BUILD_HOOKS[hook], unbaked: () => (folder ? sourcesIn(folder) : []) }, build)
  }
}
