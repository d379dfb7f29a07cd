import type { Plugin } from 'esbuild'
import { createEsbuildPlugin } from 'unplugin'
import { instances, setupEsbuild } from '../bundlers/esbuild/esbuild.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of an esbuild build.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): Plugin {
  const own = ownOptions(options)
  const plugin = createEsbuildPlugin(() => ({ name: NAME, esbuild: { setup: (build) => setupEsbuild(build, own) } }))()
  instances.set(plugin, own)
  return plugin
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
