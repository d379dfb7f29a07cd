import type { Plugin } from 'rollup'
import { createPlugin } from '../factory.ts'
import type { Options } from '../options.ts'

/**
 * Bakes variables into the files of a Rollup build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): Plugin {
  return createPlugin('rollup', options)
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
