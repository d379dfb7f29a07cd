import { createWebpackPlugin } from 'unplugin'
import type { Compiler, WebpackPluginInstance } from 'webpack'
import { applyToWebpack } from '../bundlers/webpack/webpack.ts'
import { joinWorkbox } from '../integrations/workbox/workbox.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of a webpack build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): WebpackPluginInstance {
  const own = ownOptions(options)
  const webpack = (compiler: Compiler): void => {
    applyToWebpack(compiler, own)
    joinWorkbox(compiler)
  }
  return createWebpackPlugin(() => ({ name: NAME, webpack }))()
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
