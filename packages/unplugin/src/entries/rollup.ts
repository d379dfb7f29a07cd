import type { Plugin } from 'rollup'
import { createRollupPlugin } from 'unplugin'
import { rollupHooks } from '../bundlers/rollup/rollup.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of a Rollup build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): Plugin {
  const own = ownOptions(options)
  return createRollupPlugin(() => ({ name: NAME, rollup: rollupHooks(own) }))() as Plugin
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
