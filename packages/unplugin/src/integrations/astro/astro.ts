import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { LanguageName } from '@envbake/bake'
import { envFilePaths } from '@envbake/variables'
import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite'
import { mayServe, watchOutsideRoot } from '../../bundlers/vite/dev-server.ts'
import { circumstancesIn } from '../../bundlers/vite/host.ts'
import { viteHooks } from '../../bundlers/vite/vite.ts'
import { isFile } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import type { Tool } from '../../pipeline/index.ts'
import {
  Build,
  findTool,
  isOlderThan,
  listSources,
  mapOf,
  Project,
  reportMissing,
  withoutStack,
} from '../../pipeline/index.ts'
import { joinFrameworks } from '../in-vite.ts'
import { checkAtExit, checkFolder, conclude, type Logger, refuseDeploy, report } from '../whole-build.ts'
import { Collections } from './collections.ts'
import * as internals from './internals.ts'
import { isMarkdown, MARKDOWN_RENDERER, MarkdownPages } from './markdown.ts'
import { svgPlugin } from './svg.ts'

const PAGE = /^[^?]*\.(?:astro|html)$/

interface ServerSetup {
  server: ViteDevServer
  refreshContent?(options: object): Promise<void>
}

interface Setup {
  config: internals.AstroConfig
  command: 'dev' | 'build' | 'preview' | 'sync'
  isRestart: boolean
  logger: Logger & { error(line: string): void }
  updateConfig(config: { vite: { plugins: Plugin[] } }): void
  addWatchFile(path: string): void
}

export function astroHooks(options: Options): Record<string, (context: never) => unknown> {
  let run: AstroRun | undefined
  return {
    'astro:config:setup'(setup: Setup) {
      run = setup.command === 'preview' ? undefined : new AstroRun(options, setup)
    },
    'astro:config:done': ({ config }: { config: internals.AstroConfig }) => run?.takeConfig(config),
    'astro:server:setup': (setup: ServerSetup) => run?.renewCollections(setup),
    // A later integration may copy or upload the site, so it is checked here too.
    'astro:build:done': ({ dir }: { dir: URL }) => run?.check(dir),
  }
}

/** Astro runs Vite once to load the content, and then for the server, the pages and the browser. That is one build. */
class AstroRun {
  private readonly options: Options
  private readonly setup: Setup
  private readonly isBuild: boolean
  private readonly live = (line: string): void => this.setup.logger.warn(line)
  private readonly astro: Tool
  private readonly markdown: MarkdownPages
  private readonly collections: Collections
  private config: internals.AstroConfig
  private build: Build | undefined
  private bakesMarkdown = false
  private stage: 'starting' | 'bundling' | 'checked' = 'starting'

  constructor(options: Options, setup: Setup) {
    const { config, command, updateConfig, addWatchFile } = setup
    const current = (): Build => this.current()
    internals.dropCopiedVariables()
    this.options = options
    this.config = config
    this.setup = setup
    this.isBuild = command === 'build'
    this.astro = findTool('Astro', 'astro', fileURLToPath(config.root))
    this.markdown = new MarkdownPages(current)
    this.collections = new Collections(this.astro, config.root, current)
    const plugins = [
      { name: NAME, ...viteHooks(options, joinFrameworks, (vite) => this.buildFor(vite)) },
      restartPlugin(current, addWatchFile),
      pagesPlugin(current, () => internals.templateLanguage(this.astro, this.config)),
      svgPlugin(current),
      this.collections.plugin(),
      this.markdown.plugin,
    ]
    updateConfig({ vite: { plugins } })
  }

  async takeConfig(config: internals.AstroConfig): Promise<void> {
    this.config = config
    const finish = ({ dir }: { dir: URL }): void => {
      this.check(dir)
      conclude(this.current(), this.setup.logger)
    }
    // All integrations are listed by now, also those that others have added, so this one runs last.
    if (this.isBuild) config.integrations.push({ name: `${NAME}:check`, hooks: { 'astro:build:done': finish } })
    this.bakesMarkdown = await this.markdown.attach(config.markdown, config.root)
  }

  /** Early versions do not load the collections again when the dev server restarts. */
  async renewCollections({ server, refreshContent }: ServerSetup): Promise<void> {
    if (!this.setup.isRestart || !isOlderThan(this.astro, '7.0')) return
    await refreshContent?.({}).catch((error) => this.setup.logger.error(String(error)))
    // Astro 5.0 loses its content config if a JSON file causes the restart: it reloads it in the closing server.
    if (!isOlderThan(this.astro, '6.0') || !this.collections.wasInUse || this.collections.baked.size > 0) return
    const message = `${NAME}: Astro has not loaded the collections again, so they have old values; start the dev server anew`
    server.middlewares.use((_request, _response, next) => next(withoutStack(new Error(message))))
  }

  check(site: URL): void {
    this.stage = 'checked'
    const build = this.current()
    const server = resolve(fileURLToPath(this.config.build.server))
    // Cloudflare's adapter puts the server into the site. A static site may have a page of that folder's name.
    const hasServer = isFile(join(server, this.config.build.serverEntry))
    internals.reportLegacyEntries(this.astro, this.config, build, this.collections.baked)
    checkFolder(build, fileURLToPath(site), 'browser', hasServer ? [server] : [])
    checkFolder(build, server, 'server')
    report(build, this.setup.logger)
  }

  private current(): Build {
    if (!this.build) throw new Error(`${NAME}: a file was requested before Astro resolved its config`)
    return this.build
  }

  private buildFor(vite: ResolvedConfig): Build {
    const build = this.build ?? this.start(vite)
    if (!this.isBuild) return build
    if (vite.command === 'serve') return new Build(build.project, { live: this.live })
    if (this.stage === 'starting') {
      this.stage = 'bundling'
      checkAtExit(() => this.stage === 'checked' || reportMissing(this.astro, internals.BUILD_DONE, build))
    }
    return build
  }

  /** Waits for Vite's first config, since Astro does not tell an integration the mode. */
  private start({ mode, envDir, cacheDir, envPrefix: publicPrefix }: ResolvedConfig): Build {
    const { root, srcDir, adapter } = this.config
    const project = new Project({ root: fileURLToPath(root), mode, envDir, cacheDir, publicPrefix }, [this.options])
    if (this.isBuild) refuseDeploy(project, 'Astro', { hasServer: Boolean(adapter) })
    else internals.noteNamesFromFiles(project)
    this.build = new Build(project, this.isBuild ? {} : { live: this.live })
    const unbaked = (): string[] => listSources(fileURLToPath(new URL('pages', srcDir))).filter(isMarkdown)
    if (!this.bakesMarkdown) reportMissing(this.astro, { ...MARKDOWN_RENDERER, unbaked }, this.build)
    return this.build
  }
}

/**
 * Makes Astro, not Vite, restart the dev server for a new value: only Astro's restart loads the collections again, and
 * both restarts at once would end the server.
 */
function restartPlugin(current: () => Build, addWatchFile: Setup['addWatchFile']): Plugin {
  return {
    name: `${NAME}:restart`,
    configureServer(server) {
      const { config } = server
      const { envDir, mode } = config
      const files = [...current().project.watchFiles, ...(envDir ? envFilePaths({ envDir, mode }) : [])]
      watchOutsideRoot(server, files)
      for (const file of files) addWatchFile(file)
      internals.ignoreEnvFiles(config)
    },
  }
}

/**
 * Bakes pages when they are loaded. Astro calls no `transformIndexHtml` for an .html page, and its dev server compiles
 * an .astro file without any transform if one of the file's scripts or styles is requested first.
 */
function pagesPlugin(current: () => Build, language: () => LanguageName): Plugin {
  return {
    name: `${NAME}:pages`,
    load: {
      filter: { id: PAGE },
      async handler(file) {
        // Vite 6.0 to 6.2 know no filters.
        if (!PAGE.test(file)) return null
        const build = current()
        const circumstances = file.endsWith('.astro') && { ...circumstancesIn(this.environment), language: language() }
        const text = (await mayServe(this.environment, file)) ? build.project.read(file)?.toString() : undefined
        const baked = text === undefined ? undefined : build.bake(file, text, circumstances || {})
        if (baked?.content === undefined) return null
        this.addWatchFile(file)
        const code = file.endsWith('.html') ? internals.hideFromTemplate(baked.content) : baked.content
        return { code, map: mapOf(baked) }
      },
    },
    transform: {
      order: 'post',
      filter: { id: /\.html$/ },
      handler: (code, id) => (id.endsWith('.html') ? { code: internals.restoreInTemplate(code), map: null } : null),
    },
  }
}
