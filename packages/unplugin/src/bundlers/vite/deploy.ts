import { resolve } from 'node:path'
import { nameMatcher } from '@envbake/core'
import type { Plugin } from 'rollup'
import type { Environment } from 'vite'
import type { ViteHost } from './host.ts'

/** The `this` of an `options` hook. */
interface Context {
  environment?: Environment
}

const META_ENV = 'import.meta.env.'

/** The bundler's list of plugins, with those that a build with deploy-time variables needs. */
export async function withDeployPlugins<Plugins>(
  host: ViteHost,
  context: object,
  plugins: Plugins,
  { isWorker = false } = {},
): Promise<Plugins> {
  if (!host.project.deployment) return plugins
  const { failurePlugins } = await import('../rollup-family/deploy-failures.ts')
  const { deployPlugin } = await import('../rollup-family/deploy-plugin.ts')
  const { compiledReadsPlugin, sourceReadsPlugin } = await import('../rollup-family/deploy-reads.ts')
  const { environment } = context as Context
  const config = environment?.config ?? host.config
  if (environment?.config.consumer === 'server' && !isWorker)
    return [plugins, deployPlugin(host, { rendersPages: true })] as Plugins

  const all = [plugins as unknown].flat(Number.POSITIVE_INFINITY) as (Partial<Plugin> | undefined)[]
  // Rolldown applies `define` after all plugins. Up to Vite 7, a plugin in the middle of the list does.
  const defineAt = all.findIndex((plugin) => plugin?.name === 'vite:define' && plugin.transform)
  const reads = compiledReadsPlugin(host, {
    order: defineAt === -1 ? 'post' : null,
    metaKeys: metaKeysOf(host, config),
  })
  const writes = config.build.write && !isWorker
  return [
    ...all.toSpliced(defineAt === -1 ? all.length : defineAt, 0, reads),
    sourceReadsPlugin(host),
    deployPlugin(host),
    ...(writes ? failurePlugins(host.project.root, [resolve(config.root, config.build.outDir)]) : []),
  ] as Plugins
}

/** The keys that `import.meta.env` would have if each deploy-time variable were set. `VITE_*` stands for all that start so. */
function metaKeysOf(
  { project }: ViteHost,
  { env, define = {}, envPrefix = 'VITE_' }: Pick<ViteHost['config'], 'env' | 'define' | 'envPrefix'>,
): string[] {
  const defined = Object.keys(define).flatMap((key) => (key.startsWith(META_ENV) ? key.slice(META_ENV.length) : []))
  const starts = [envPrefix].flat().map((prefix) => `${prefix}*`)
  const names = project.deployment?.names ?? []
  const prefixed = [...names.filter(nameMatcher(starts)), ...starts.filter(nameMatcher(names))]
  return [...new Set([...Object.keys(env), 'SSR', ...defined, ...prefixed])].sort()
}

/** For a page that is baked, and in which Vite is about to replace `%NAME%`. */
export async function markPage({ build }: ViteHost, filename: string, html: string): Promise<string> {
  if (!build.project.deployment) return html
  const { markPercentNames } = await import('../../deploy/env-reads.ts')
  return markPercentNames(build, filename, html)
}
