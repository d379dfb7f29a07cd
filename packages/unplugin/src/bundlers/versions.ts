import type { PluginBuild } from 'esbuild'
import { findTool, requireVersion, withoutStack } from '../pipeline/index.ts'

/** The peer ranges are open, so that they never block an install. These are the oldest versions that work. */
const OLDEST = { Vite: '6.0', Rollup: '4.24', Rolldown: '1.0', webpack: '5.75', Rspack: '1.0', esbuild: '0.19' }

const VITE_CURE =
  'upgrade Vite. If a framework brings it along, as VitePress 1.6 and Nuxt 3.14 do, add "overrides": { "vite": "^6" } to package.json'

/** `version` is undefined for a bundler that is too old to tell it to a plugin. */
export function checkVersion(name: keyof typeof OLDEST, version: string | undefined, root = process.cwd()): void {
  const cure = name === 'Vite' ? VITE_CURE : `upgrade ${name}`
  const installed = version ?? findTool(name, name === 'Rspack' ? '@rspack/core' : name.toLowerCase(), root).version
  requireVersion({ name, version: installed }, OLDEST[name], cure)
  // The project has a newer one, but another tool runs a copy of its own.
  if (version === undefined)
    throw withoutStack(new Error(`envbake needs ${name} ${OLDEST[name]} or later, but this is an older one; ${cure}.`))
}

/** Bun.build takes plugins of esbuild's shape, but lacks the hooks and results that envbake needs. */
export function checkEsbuild({ esbuild }: Partial<PluginBuild>): void {
  if (esbuild?.version === undefined && process.versions.bun) {
    const cure = 'build with the esbuild package, which also runs under Bun, or run the envbake command on the output'
    throw withoutStack(new Error(`envbake/esbuild does not work in Bun.build, which is not esbuild; ${cure}.`))
  }
  checkVersion('esbuild', esbuild?.version)
}
