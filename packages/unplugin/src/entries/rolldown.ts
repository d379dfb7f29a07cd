import type { Plugin } from 'rolldown'
import { createRolldownPlugin } from 'unplugin'
import { rolldownHooks } from '../bundlers/rolldown/rolldown.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of a Rolldown build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): Plugin {
  const own = ownOptions(options)
  return createRolldownPlugin(() => ({ name: NAME, rolldown: rolldownHooks(own) }))() as Plugin
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
