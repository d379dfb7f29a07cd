import { createWebpackPlugin } from 'unplugin'
import type { WebpackPluginInstance } from 'webpack'
import { applyToWebpack } from '../bundlers/webpack/webpack.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of a webpack build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): WebpackPluginInstance {
  const own = ownOptions(options)
  return createWebpackPlugin(() => ({ name: NAME, webpack: (compiler) => applyToWebpack(compiler, own) }))()
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
