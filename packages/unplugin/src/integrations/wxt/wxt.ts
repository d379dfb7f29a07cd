import { resolve } from 'node:path'
import type { ViteFramework, ViteHost } from '../../bundlers/vite/host.ts'
import { checkSite } from '../../bundlers/vite/late-pages.ts'
import type { Build } from '../../pipeline/index.ts'
import { checkAtExit } from '../whole-build.ts'

/** WXT runs Vite once for each group of entry points, and all write to one folder. */
const lastBuildByFolder = new Map<string, Build>()

/** WXT writes the manifest and copies `public/` after its last Vite build, and tells Vite's plugins nothing of it. */
export function join(host: ViteHost): ViteFramework {
  const { root, command, build } = host.config
  const folder = resolve(root, build.outDir)
  function writeBundle(): void {
    if (!lastBuildByFolder.has(folder))
      checkAtExit(() => checkSite(lastBuildByFolder.get(folder) ?? host.build, folder))
    lastBuildByFolder.set(folder, host.build)
  }
  // WXT's dev server builds too, and its output has Vite's addresses in the place of scripts.
  const isRelease = command === 'build' && host.config.isProduction
  return isRelease ? { buildHooks: () => ({ writeBundle }) } : {}
}
