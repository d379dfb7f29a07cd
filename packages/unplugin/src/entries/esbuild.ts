import type { Plugin } from 'esbuild'
import { createPlugin } from '../factory.ts'
import type { Options } from '../options.ts'

/**
 * Bakes variables into the files of an esbuild build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): Plugin {
  return createPlugin('esbuild', options)
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
