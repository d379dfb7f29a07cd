import { existsSync } from 'node:fs'
import { basename, dirname, join as joinPath, resolve } from 'node:path'
import type { Plugin as RollupPlugin } from 'rollup'
import { globSync } from 'tinyglobby'
import type { Environment, Plugin } from 'vite'
import type { ViteFramework } from '../../bundlers/vite/integration.ts'
import { isBelow, isFile, relativePath, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Need, reportMissing } from '../../pipeline/needs.ts'
import { bakePublicFiles, type PublicFile } from '../../pipeline/public-dir.ts'
import { findTool } from '../../pipeline/tool.ts'
import type { FrameworkContext } from '../context.ts'
import { onNestedBuild } from '../nested-build.ts'
import { searchPrerendered } from '../prerendered.ts'
import { addWorkerPlugin } from '../worker-build.ts'
import * as kit from './internals.ts'
import { previewStaticFiles, replaceUnbakedCopies, writeBakedCopies } from './static-files.ts'
import * as templates from './templates.ts'

export async function join(context: FrameworkContext): Promise<ViteFramework> {
  const { host } = context
  const { root, publicDir, command, plugins } = host.config
  const paths = await kit.readPaths(host.config)
  const pages = new Map([
    [paths.appTemplate, templates.APP_TEMPLATE],
    [paths.errorTemplate, templates.ERROR_TEMPLATE],
  ])
  const bakedCopies = joinPath(paths.generated, NAME, command)
  const serverFolder = joinPath(paths.output, 'server')
  /** Empty in a dev server. */
  let staticFiles: PublicFile[] = []
  const bakesStaticFiles = (): boolean => staticFiles.some(({ baked }) => baked)
  /** What has come by so far. The rest is reported when it can no longer come. */
  const reached = { pages: new Set<string>(), fetch: false, worker: false }

  function report(need: Need, unbaked: string[] = []): void {
    reportMissing(findTool('SvelteKit', '@sveltejs/kit', root), { ...need, unbaked: () => unbaked }, host.build)
  }

  function reportPage(file: string): void {
    if (host.build.previewFromDisk(file)) report(templates.compiledTemplate(basename(file)), [file])
  }

  /** The generated code, with the page baked if this is the module that has it. */
  function bakePage(code: string, [file, template]: [string, templates.Template]): string {
    const html = code.includes(template.opening) ? host.project.read(file)?.toString() : undefined
    if (html === undefined) return code
    // The module is a server's, but the page goes to browsers.
    const circumstances = { language: 'html', forServer: false, reserved: templates.SLOTS } as const
    const bake = (): string => host.build.bake(file, html, circumstances).content ?? html
    const exchanged = templates.exchangePage(code, template, html, bake)
    if (exchanged === undefined) reportPage(file)
    reached.pages.add(file)
    return exchanged ?? code
  }

  const fetchPlugin: Plugin = {
    name: `${NAME}:sveltekit`,
    transform: {
      filter: { id: /fetch\.js/ },
      handler(code, id) {
        // A file may get its first placeholder while the dev server runs.
        if (!kit.isFetchModule(id) || !publicDir || (command === 'build' && !bakesStaticFiles())) return null
        const patched = kit.readFirstFrom(relativePath(publicDir, bakedCopies), code)
        if (patched === undefined) report(kit.STATIC_READ)
        reached.fetch = true
        return patched && { code: patched, map: null }
      },
    },
  }

  function finishOutput(): void {
    if (bakesStaticFiles()) replaceUnbakedCopies(staticFiles, publicDir, joinPath(paths.output, 'client'))
    searchPrerendered(host.build, paths.output, serverFolder)
  }

  function serverHooks(environment: Environment): Omit<RollupPlugin, 'name'> {
    if (!isFile(paths.appTemplate)) report(kit.OPTIONS)
    if (!kit.prerendersAsKnown(plugins, paths, resolve(root, environment.config.build.outDir))) report(kit.PRERENDERING)
    // In SvelteKit 3 the worker is an environment, with the project's plugins. Version 2 hands `define` to a new build.
    reached.worker = 'serviceWorker' in host.config.environments
    onNestedBuild(environment, host.config.define ?? {}, (nested) => {
      addWorkerPlugin(context, nested)
      reached.worker = true
    })
    return {
      buildStart() {
        // An app without client code has no other build that would say their problems.
        staticFiles = existsSync(publicDir) ? bakePublicFiles(host.build, [publicDir]) : []
        writeBakedCopies(staticFiles, bakedCopies)
      },
      buildEnd(error) {
        if (error) return
        for (const file of pages.keys()) if (!reached.pages.has(file)) reportPage(file)
        if (bakesStaticFiles() && !reached.fetch) report(kit.STATIC_READ)
      },
      writeBundle: {
        order: 'post',
        sequential: true,
        handler() {
          const worker = reached.worker ? [] : workerFiles(paths.serviceWorker)
          if (worker.length > 0) report(kit.WORKER_BUILD, worker)
          finishOutput()
        },
      },
      // Vite closes a failed bundle too, and SvelteKit 2 then has the adapter copy the pages to where they are deployed.
      closeBundle: {
        order: 'pre',
        sequential: true,
        handler() {
          if (!this.meta.watchMode) host.build.problems.throwIfFailed()
        },
      },
    }
  }

  return {
    // What is not a page is SvelteKit's own, with values of its own in it.
    rewrite: (code, id) =>
      isBelow(paths.generated, resolve(withoutQuery(id))) ? [...pages].reduce(bakePage, code) : undefined,

    buildHooks: (environment) => (environment.name === 'ssr' ? serverHooks(environment) : {}),

    plugins: [fetchPlugin],

    finish: finishOutput,

    configureServer({ watcher }) {
      if (!isFile(paths.appTemplate)) report(kit.OPTIONS)
      if (!publicDir) return
      const renewCopies = (): void => writeBakedCopies(previewStaticFiles(host.build, publicDir), bakedCopies)
      renewCopies()
      watcher.on('all', (_, file) => isBelow(resolve(publicDir), file) && renewCopies())
    },
  }
}

function workerFiles(entry: string): string[] {
  const name = basename(entry)
  return globSync([name, `${name}.*`, `${name}/**`], { cwd: dirname(entry), absolute: true })
}
