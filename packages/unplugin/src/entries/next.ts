import { findRoot, type NextConfig } from '../integrations/next/internals.ts'
import { configureNext } from '../integrations/next/next.ts'
import { type Options, ownOptions } from '../options.ts'

/** A config stays what it is, and a function that gives one becomes asynchronous. */
type Wrapped<Config> = Config extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Awaited<Result>>
  : Config

/**
 * Bakes variables into the files of a Next app, with Turbopack or webpack.
 *
 * @example export default withEnvbake(nextConfig)
 */
export function withEnvbake<Config extends object>(nextConfig: Config, options?: Options): Wrapped<Config>
export function withEnvbake(nextConfig: object, options?: Options): object {
  const own = ownOptions(options)
  const root = findRoot()
  const configure = (config: NextConfig): NextConfig => configureNext(config, own, root)
  if (nextConfig instanceof Promise) return nextConfig.then(configure)
  if (typeof nextConfig !== 'function') return configure(nextConfig)
  return async (...args: unknown[]) => configure(await nextConfig(...args))
}

export default withEnvbake
export type { Options }

// What `require` gives: the function, as in the other entries, with the names of the module on it.
const forRequire: typeof withEnvbake & { withEnvbake: typeof withEnvbake } = Object.assign(withEnvbake, {
  withEnvbake,
  default: withEnvbake,
})

export { forRequire as 'module.exports' }
