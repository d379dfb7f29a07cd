import { resolve } from 'node:path'
import { peek } from '@envbake/variables'
import type { ViteFramework, ViteHost } from '../../bundlers/vite/host.ts'
import { digest, withoutQuery } from '../../files.ts'
import { findTool, listSources, type Need, reportMissing } from '../../pipeline/index.ts'
import { wrapHook } from '../wrap.ts'
import { bakedClasses, referencesInClasses, reportDeployTimeClasses } from './classes.ts'
import { inlineBakedImports } from './imports.ts'
import * as tailwind from './internals.ts'

/** A file, a block of a component, or a `<style>` of a page. */
const SHEET = /\.css(?:$|[?&])/

export function join(host: ViteHost): ViteFramework {
  const { plugins, root } = host.config
  const report = (need: Need): void => reportMissing(findTool('Tailwind', '@tailwindcss/vite', root), need, host.build)
  const generator = tailwind.generatorIn(plugins)
  if (!generator) {
    report(tailwind.TRANSFORM)
    return {}
  }
  const withCorrection = tailwind.wrapScanners()
  const unbaked = (): string[] => listSources(root).filter((file) => referencesInClasses(host.build, file).length > 0)
  if (!withCorrection) report({ ...tailwind.SCANNER, unbaked })

  const correct = (scan: tailwind.Scan): string[] => bakedClasses(host.build, scan)
  const withBakedClasses = (run: () => unknown): unknown => (withCorrection ? withCorrection(correct, run) : run())

  const moduleScanner = tailwind.moduleScannerIn(plugins)
  wrapHook(moduleScanner, 'transform', (scan, context, code, id, options) => {
    reportDeployTimeClasses(host.build, id)
    // Other modules are baked by now. A page is baked later, in `transformIndexHtml`.
    const page = id.endsWith('.html') ? host.build.preview(id, code).content : undefined
    return scan.call(context, page ?? code, id, options)
  })

  wrapHook(generator, 'transform', async (generate, context, code, id, options) => {
    // A hook without a filter gets every module.
    if (!SHEET.test(id)) return generate.call(context, code, id, options)
    const file = resolve(withoutQuery(id))
    const sheet = await inlineBakedImports(host, code, file, (imported) => context.addWatchFile(imported))
    const isBaked = sheet !== code || host.build.hasBaked(file)
    const key = moduleScanner ? id : cacheKey(host, id, isBaked ? sheet : '')
    return withBakedClasses(() => generate.call(context, sheet, key, options))
  })

  let isRendering = false
  wrapHook(generator, 'renderStart', async (render, context, ...parameters) => {
    isRendering = true
    try {
      await withBakedClasses(() => render.apply(context, parameters))
    } finally {
      isRendering = false
    }
  })
  // In that hook, Tailwind sends its finished CSS through all plugins again. A value in it must stay as it is.
  return { rewrite: (code, id) => (isRendering && SHEET.test(id) ? code : undefined) }
}

/** Under an id, Tailwind keeps the compiled sheet and each class that it has seen. Both may hold old values. */
function cacheKey({ config, project }: ViteHost, id: string, bakedSheet: string): string {
  const values = (): unknown => project.instances.map(({ source }) => project.names.map((name) => peek(source, name)))
  const varying = bakedSheet + (config.build.watch ? project.fingerprint + JSON.stringify(values()) : '')
  if (!varying) return id
  return id.replace(/\?|$/, (mark) => `?envbake=${digest(varying).slice(0, 16)}${mark && '&'}`)
}
