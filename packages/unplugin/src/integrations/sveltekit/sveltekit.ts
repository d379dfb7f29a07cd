import { existsSync, rmSync } from 'node:fs'
import { join as joinPath, resolve } from 'node:path'
import { replaceFile } from '@envbake/config'
import type { Plugin as RollupPlugin } from 'rollup'
import type { Environment, Plugin } from 'vite'
import type { ViteFramework, ViteHost } from '../../bundlers/vite/host.ts'
import { checkSite } from '../../bundlers/vite/late-pages.ts'
import { isBelow, relativePath, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { Build, bakePublicFiles, findTool, type Need, reportMissing } from '../../pipeline/index.ts'
import { refuseDeploy } from '../whole-build.ts'
import { joinWorkerBuild } from '../worker-build.ts'
import { afterAdapter, findSites, PUBLISHED_FOLDER } from './adapter.ts'
import * as kit from './internals.ts'
import * as templates from './templates.ts'

const DEPLOY_CURE = "use SvelteKit's own run-time variables ($app/env/public, or $env/dynamic/public in SvelteKit 2)"

export async function join(host: ViteHost): Promise<ViteFramework> {
  const { root, publicDir, command, logger } = host.config
  const tool = findTool('SvelteKit', '@sveltejs/kit', root)
  const report = (need: Need): void => reportMissing(tool, need, host.build)
  const { adapter, hidesAdapter, appDir, ...paths } = await kit.readOptions(tool, host.config)
  const pages = new Map([
    [paths.appTemplate, templates.APP_TEMPLATE],
    [paths.errorTemplate, templates.ERROR_TEMPLATE],
  ])
  const bakedCopies = joinPath(paths.generated, NAME, command)

  /** The generated code, with the page baked if this is the module that has it. */
  function bakePage(code: string, [file, template]: [string, templates.Template]): string {
    const html = code.includes(template.opening) ? host.project.read(file)?.toString() : undefined
    if (html === undefined) return code
    // The module is a server's, but the page goes to browsers.
    const circumstances = { language: 'html', forServer: false, reserved: templates.SLOTS } as const
    const bake = (): string => host.build.bake(file, html, circumstances).content ?? html
    return templates.exchangePage(code, template, html, bake)
  }

  /** For load functions to fetch. The folder exists only if a static file has a placeholder. */
  function copyStaticFiles(build: Build): void {
    rmSync(bakedCopies, { recursive: true, force: true })
    for (const { name, baked } of existsSync(publicDir) ? bakePublicFiles(build, [publicDir]) : [])
      if (baked) replaceFile(joinPath(bakedCopies, name), baked)
  }

  const fetchPlugin: Plugin = {
    name: `${NAME}:sveltekit`,
    transform: {
      filter: { id: /fetch\.js/ },
      handler(code, id) {
        // A file may get its first placeholder while the dev server runs.
        if (!kit.isFetchModule(id) || !publicDir || (command === 'build' && !existsSync(bakedCopies))) return null
        const patched = kit.readFirstFrom(relativePath(publicDir, bakedCopies), code)
        if (patched === undefined && existsSync(bakedCopies)) report(kit.staticRead(publicDir))
        return patched && { code: patched, map: null }
      },
    },
  }

  function checkOwnOutput(): void {
    // For an app with no client code, SvelteKit runs no client build and copies `static/` itself.
    checkSite(host.build, joinPath(paths.output, 'client'), { publicDir })
    checkSite(host.build, joinPath(paths.output, 'prerendered'))
  }

  function reportEnvModule(): void {
    for (const file of paths.envModules)
      host.build.reportUnbaked(file, 'SvelteKit runs this file itself', 'read process.env in it')
  }

  function checkHiddenAdapter(): void {
    // adapter-auto writes nothing on a machine that it does not know.
    const mustWrite = adapter !== undefined && adapter.name !== '@sveltejs/adapter-auto'
    const sites = findSites(root, appDir).filter((site) => !isBelow(paths.output, site))
    if (sites.length === 0 && mustWrite) report(PUBLISHED_FOLDER)
    for (const site of sites) checkSite(host.build, site)
  }

  function serverHooks(environment: Environment): Omit<RollupPlugin, 'name'> {
    const hasServer = adapter?.name !== '@sveltejs/adapter-static'
    refuseDeploy(host.project, 'SvelteKit', { hasServer, serverCure: DEPLOY_CURE })
    if (adapter && !hidesAdapter) afterAdapter(adapter, (site, servers) => checkSite(host.build, site, { servers }))
    // In SvelteKit 3 the worker is an environment, with the project's plugins. Version 2 hands `define` to a new build.
    joinWorkerBuild(host, environment, host.config.define ?? {})
    return {
      buildStart() {
        reportEnvModule()
        copyStaticFiles(host.build)
      },
      writeBundle: { order: 'post', sequential: true, handler: checkOwnOutput },
      // Vite closes a failed bundle too, and SvelteKit 2 would then run the adapter.
      closeBundle: {
        order: 'pre',
        sequential: true,
        handler() {
          if (!this.meta.watchMode) host.build.problems.throwIfFailed()
        },
      },
    }
  }

  const afterHiddenAdapter: Plugin = {
    name: `${NAME}:sveltekit-adapter`,
    applyToEnvironment: ({ name }) => name === 'ssr',
    closeBundle: { order: 'post', sequential: true, handler: checkHiddenAdapter },
  }

  return {
    // Apart from the two pages, SvelteKit's generated modules hold values of its own, which are data.
    rewrite: (code, id) =>
      isBelow(paths.generated, resolve(withoutQuery(id))) ? [...pages].reduce(bakePage, code) : undefined,
    buildHooks: (environment) => (environment.name === 'ssr' ? serverHooks(environment) : {}),
    plugins: [fetchPlugin, ...(hidesAdapter && command === 'build' ? [afterHiddenAdapter] : [])],
    finish: checkOwnOutput,

    configureServer({ watcher }) {
      reportEnvModule()
      function renewCopies(): void {
        // The dev server's own build would throw for the first wrong file, and end the server.
        const build = new Build(host.project)
        copyStaticFiles(build)
        if (build.problems.errors.length > 0) logger.error(`[${NAME}] ${build.problems.toError().message}`)
      }
      renewCopies()
      watcher.on('all', (_, file) => publicDir && isBelow(resolve(publicDir), file) && renewCopies())
    },
  }
}
