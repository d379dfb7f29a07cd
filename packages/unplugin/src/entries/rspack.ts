import type { RspackPluginInstance } from '@rspack/core'
import { createRspackPlugin } from 'unplugin'
import { applyToRspack } from '../bundlers/webpack/webpack.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of an Rspack build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): RspackPluginInstance {
  const own = ownOptions(options)
  return createRspackPlugin(() => ({ name: NAME, rspack: (compiler) => applyToRspack(compiler, own) }))()
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
