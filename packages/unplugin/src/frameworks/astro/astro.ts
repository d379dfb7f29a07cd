import { fileURLToPath } from 'node:url'
import { envFilePaths } from '@envbake/bake'
import type { Plugin, ResolvedConfig } from 'vite'
import { Build } from '../../build/build.ts'
import { mapOf } from '../../build/maps.ts'
import { mayServe } from '../../bundlers/vite/dev-server.ts'
import { viteHooks } from '../../bundlers/vite/vite.ts'
import { isBelow } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import { Project } from '../../project/project.ts'
import { conclude, type Logger, lookAt, refuseDeploy } from '../whole-build.ts'
import { collectionsPlugin } from './collections.ts'
import { type MarkdownConfig, MarkdownPages } from './markdown.ts'

/** The part of Astro's config that is used. */
interface AstroConfig {
  root: URL
  build: { server: URL }
  markdown: MarkdownConfig
}

interface Setup {
  config: AstroConfig
  command: 'dev' | 'build' | 'preview' | 'sync'
  logger: Logger
  updateConfig(config: { vite: { plugins: Plugin[] } }): void
  addWatchFile(path: string): void
}

/** Astro runs Vite once to load the content, and then for the server, the pages and the browser. That is one build. */
export function astroHooks(options: Options): Record<string, (context: never) => unknown> {
  let build: Build | undefined
  let config: AstroConfig | undefined
  const current = (): Build => {
    if (!build) throw new Error(`${NAME}: a file was requested before Astro resolved its config`)
    return build
  }
  const markdown = new MarkdownPages(current)

  return {
    'astro:config:setup'({ config: { root }, command, logger, updateConfig, addWatchFile }: Setup) {
      if (command === 'preview') return
      build = undefined
      const live = (warning: string): void => logger.warn(warning)
      // Only Vite knows the mode.
      const shared = ({ mode, envDir, cacheDir, command: viteCommand }: ResolvedConfig): Build => {
        if (!build) {
          const project = new Project({ root: fileURLToPath(root), mode, envDir, cacheDir }, [options])
          if (command === 'build') refuseDeploy(project, 'Astro')
          build = new Build(project, command === 'build' ? {} : { live })
        }
        return viteCommand === 'serve' && command === 'build' ? new Build(build.project, { live }) : build
      }
      const plugins = [
        { name: NAME, ...viteHooks(options, shared) },
        restartPlugin(current, addWatchFile),
        pagesPlugin(current),
        collectionsPlugin(current),
        markdown.plugin,
      ]
      updateConfig({ vite: { plugins } })
    },

    async 'astro:config:done'(context: { config: AstroConfig }) {
      config = context.config
      await markdown.wrapProcessor(config.markdown, config.root)
    },

    'astro:build:done'({ dir, logger }: { dir: URL; logger: Logger }) {
      lookAt(current(), fileURLToPath(dir), 'browser')
      if (config) lookAt(current(), fileURLToPath(config.build.server), 'server')
      conclude(current(), logger)
    },
  }
}

/** Astro's restart loads the collections again, and Vite's does not. Both at once would end the server. */
function restartPlugin(current: () => Build, addWatchFile: Setup['addWatchFile']): Plugin {
  return {
    name: `${NAME}:restart`,
    configureServer({ config, watcher }) {
      const { envDir, mode } = config
      const files = [...current().project.watchFiles, ...(envDir ? envFilePaths({ envDir, mode }) : [])]
      // The root is watched already. Given a file that is missing there, the watcher would overlook the other new ones.
      watcher.add(files.filter((file) => !isBelow(current().project.root, file)))
      for (const file of files) addWatchFile(file)
      // Vite has read its .env files by now, and needs this only to know when to restart.
      Object.assign(config, { envDir: false })
    },
  }
}

/**
 * An .html page passes no hook for pages. And the dev server compiles an .astro file past every transform when it is
 * asked for one of its blocks first. Both do ask for `load`.
 */
function pagesPlugin(current: () => Build): Plugin {
  return {
    name: `${NAME}:pages`,
    load: {
      filter: { id: /^[^?]*\.(?:astro|html)$/ },
      async handler(file) {
        const build = current()
        if (this.environment.mode !== 'dev' && file.endsWith('.astro')) return null
        const text = (await mayServe(this.environment, file)) ? build.project.read(file)?.toString() : undefined
        const baked = text === undefined ? undefined : build.bake(file, text)
        if (baked?.content === undefined) return null
        this.addWatchFile(file)
        return { code: baked.content, map: await mapOf(baked) }
      },
    },
  }
}
