import type { RspackPluginInstance } from '@rspack/core'
import { createPlugin } from '../factory.ts'
import type { Options } from '../options.ts'

/**
 * Bakes variables into the files of an Rspack build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): RspackPluginInstance {
  return createPlugin('rspack', options)
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
