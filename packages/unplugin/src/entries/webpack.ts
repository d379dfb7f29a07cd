import type { WebpackPluginInstance } from 'webpack'
import { createPlugin } from '../factory.ts'
import type { Options } from '../options.ts'

/**
 * Bakes variables into the files of a webpack build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): WebpackPluginInstance {
  return createPlugin('webpack', options)
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
