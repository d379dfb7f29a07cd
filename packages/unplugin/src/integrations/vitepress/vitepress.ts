import { resolve } from 'node:path'
import type { ViteFramework, ViteHost } from '../../bundlers/vite/host.ts'
import { checkSite } from '../../bundlers/vite/late-pages.ts'
import { findTool, reportMissing } from '../../pipeline/index.ts'
import { wrapMethod } from '../wrap.ts'
import { onInclude, SITE, type Site, siteOf } from './internals.ts'

const CURE = 'move that text into the page, or exclude this file to show it as it is written'

export function join(host: ViteHost): ViteFramework {
  const site = siteOf(host.config)
  // The output check would miss these: a highlighter cuts a placeholder into pieces.
  const refuse = (file: string): void => host.build.reportUnbaked(resolve(file), 'VitePress includes it itself', CURE)
  if (!site || !onInclude(host.config, refuse)) {
    reportMissing(findTool('VitePress', 'vitepress', host.config.root), SITE, host.build)
    return {}
  }
  // The pages are rendered after Vite's builds, and this hook comes last.
  site.buildEnd ??= () => {}
  wrapMethod(site as Required<Site>, 'buildEnd', (buildEnd) => async (ended: Site) => {
    await buildEnd(ended)
    checkSite(host.build, ended.outDir)
  })
  return {}
}
