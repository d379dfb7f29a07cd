import { resolve } from 'node:path'
import type { Compilation } from 'webpack'
import type { Build } from '../build/build.ts'

interface InjectManifest {
  config?: { compileSrc?: boolean; swSrc: string; swDest: string }
}

/** With `compileSrc: false`, Workbox adds the worker as it lies on disk, and later writes the precache list into it. */
export function bakeUncompiledWorkers(compilation: Compilation, build: Build): void {
  for (const plugin of compilation.options.plugins) {
    const config = plugin?.constructor.name === 'InjectManifest' ? (plugin as InjectManifest).config : undefined
    const asset = config?.compileSrc === false ? compilation.getAsset(config.swDest) : undefined
    const baked = config && asset && build.bake(resolve(config.swSrc), asset.source.buffer()).content
    if (baked) compilation.updateAsset(asset.name, new compilation.compiler.webpack.sources.RawSource(baked))
  }
}
