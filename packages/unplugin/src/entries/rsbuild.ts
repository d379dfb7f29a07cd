import { type RsbuildApi, setUpRsbuild } from '../integrations/rsbuild/rsbuild.ts'
import { NAME, type Options, ownOptions } from '../options.ts'

/**
 * Bakes variables into the files of an Rsbuild project.
 *
 * @example plugins: [envbake()]
 */
export default function envbake(options?: Options): { name: string; setup(api: object): void } {
  const own = ownOptions(options)
  return { name: NAME, setup: (api) => setUpRsbuild(api as RsbuildApi, own) }
}

export type { Options }
// What `require` gives.
export { envbake as 'module.exports' }
