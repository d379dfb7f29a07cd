import { createUnplugin, type UnpluginOptions } from 'unplugin'
import type { Compiler } from 'webpack'
import { esbuildInstances, setupEsbuild } from './esbuild.ts'
import { checkPluginOptions, NAME, type Options } from './options.ts'
import { rolldownHooks } from './rollup/rolldown.ts'
import { rollupHooks } from './rollup/rollup.ts'
import { viteHooks } from './vite/vite.ts'
import { applyPlugin, FLAVOURS } from './webpack/webpack.ts'

// Each bundler gets its native hooks. unplugin's common `transform` and `load` miss most routes, and on webpack and
// esbuild they change how the files that they touch are loaded.
const ADAPTERS: Record<string, (options: Options) => Omit<UnpluginOptions, 'name'>> = {
  vite: (options) => ({ vite: viteHooks(options) }),
  rollup: (options) => ({ rollup: rollupHooks(options) }),
  rolldown: (options) => ({ rolldown: rolldownHooks(options) }),
  webpack: (options) => ({ webpack: (compiler) => applyPlugin(compiler, options, FLAVOURS.webpack) }),
  // Rspack implements the part of webpack's API that we use, with types of its own.
  rspack: (options) => ({
    rspack: (compiler) => applyPlugin(compiler as unknown as Compiler, options, FLAVOURS.rspack),
  }),
  esbuild: (options) => ({ esbuild: { setup: (build) => setupEsbuild(build, options) } }),
}

const unplugin = createUnplugin<Options, false>((options, { framework }) => ({
  name: NAME,
  ...ADAPTERS[framework]?.(options),
}))

type Bundler = 'vite' | 'rollup' | 'rolldown' | 'webpack' | 'rspack' | 'esbuild'

export function createPlugin<Name extends Bundler>(
  bundler: Name,
  options: Options = {},
): ReturnType<(typeof unplugin)[Name]> {
  checkPluginOptions(options)
  // A copy, which tells this instance from another with the same options.
  const own = { ...options }
  const plugin = unplugin[bundler](own)
  if (bundler === 'esbuild') esbuildInstances.set(plugin, own)
  return plugin as ReturnType<(typeof unplugin)[Name]>
}
