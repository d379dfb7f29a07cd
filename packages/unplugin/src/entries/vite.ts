import { createVitePlugin } from 'unplugin'
import type { Plugin } from 'vite'
import { viteHooks } from '../bundlers/vite/vite.ts'
import { joinFrameworks } from '../integrations/in-vite.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of a Vite build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): Plugin {
  const own = ownOptions(options)
  const plugin = createVitePlugin(() => ({ name: NAME, vite: viteHooks(own, joinFrameworks) }))() as Plugin
  // Vite takes the list. A config that spreads the result, as in `{ ...envbake(), apply }`, still gets the plugin.
  return Object.assign([plugin, plugin.api.lastPagePlugin], plugin)
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
