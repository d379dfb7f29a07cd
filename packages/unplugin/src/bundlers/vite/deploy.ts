import { resolve } from 'node:path'
import { nameMatcher } from '@envbake/core'
import type { Plugin } from 'rollup'
import type { Environment } from 'vite'
import { failurePlugins } from '../rollup-family/deploy-failures.ts'
import { deployPlugin } from '../rollup-family/deploy-plugin.ts'
import { compiledReadsPlugin, sourceReadsPlugin } from '../rollup-family/deploy-reads.ts'
import { definedKeys, type EnvSettings, type ViteHost } from './host.ts'

/** The bundler's list of plugins, with those that a build with deploy-time variables needs. */
export function withDeployPlugins<List>(host: ViteHost, context: object, plugins: List, isWorker = false): List {
  const { environment } = context as { environment?: Environment }
  const config = environment?.config ?? host.config
  if (environment?.config.consumer === 'server' && !isWorker)
    return [plugins, deployPlugin(host, { rendersPages: true })] as List

  const all = [plugins as unknown].flat(Number.POSITIVE_INFINITY) as (Partial<Plugin> | undefined)[]
  // Rolldown applies `define` after all plugins. Up to Vite 7, a plugin in the middle of the list does.
  const defineAt = all.findIndex((plugin) => plugin?.name === 'vite:define' && plugin.transform)
  const reads = compiledReadsPlugin(host, defineAt === -1 ? 'post' : null, metaKeysOf(host, config))
  const output = { dir: resolve(config.root, config.build.outDir) }
  return [
    ...all.toSpliced(defineAt === -1 ? all.length : defineAt, 0, reads),
    sourceReadsPlugin(host),
    deployPlugin(host),
    ...(config.build.write && !isWorker ? failurePlugins(host.project.root, [output], (_, folder) => folder) : []),
  ] as List
}

/** The keys that `import.meta.env` would have if each deploy-time variable were set. `VITE_*` stands for all that start so. */
function metaKeysOf({ project }: ViteHost, config: EnvSettings): string[] {
  const { env, envPrefix = 'VITE_' } = config
  const starts = [envPrefix].flat().map((prefix) => `${prefix}*`)
  const names = project.deployment?.names ?? []
  const prefixed = [...names.filter(nameMatcher(starts)), ...starts.filter(nameMatcher(names))]
  return [...new Set([...Object.keys(env), 'SSR', ...definedKeys(config), ...prefixed])].sort()
}
