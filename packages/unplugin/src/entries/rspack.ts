import type { Compiler, RspackPluginInstance } from '@rspack/core'
import { createRspackPlugin } from 'unplugin'
import type { Compiler as WebpackCompiler } from 'webpack'
import { applyToRspack } from '../bundlers/webpack/webpack.ts'
import { joinWorkbox } from '../integrations/workbox/workbox.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of an Rspack build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): RspackPluginInstance {
  const own = ownOptions(options)
  const rspack = (compiler: Compiler): void => {
    applyToRspack(compiler, own)
    joinWorkbox(compiler as unknown as WebpackCompiler)
  }
  return createRspackPlugin(() => ({ name: NAME, rspack }))()
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
