import { resolve } from 'node:path'
import type { Compiler } from 'webpack'
import { atStage } from '../../bundlers/webpack/output.ts'
import { buildOf } from '../../bundlers/webpack/webpack.ts'
import { NAME } from '../../options.ts'
import { uncompiledWorkers } from './internals.ts'

/** With `compileSrc: false`, Workbox adds the worker as it lies on disk, and later writes the precache list into it. */
export function joinWorkbox(compiler: Compiler): void {
  const { sources } = compiler.webpack
  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    atStage(compilation, 'PRE_PROCESS', () => {
      const build = buildOf(compilation)
      if (!build) return
      for (const { swSrc, swDest } of uncompiledWorkers(compiler)) {
        const source = compilation.getAsset(swDest)?.source.buffer()
        // Each instance of envbake taps this hook, and only the first may bake.
        const baked = source && !build.sourceOf(source) ? build.bake(resolve(swSrc), source).content : undefined
        if (baked) compilation.updateAsset(swDest, new sources.RawSource(baked))
      }
    })
  })
}
