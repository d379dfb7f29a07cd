import { join, resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'
import type { Need } from '../../pipeline/index.ts'

interface PluginContext {
  __reactRouterPluginContext?: { reactRouterConfig?: { buildDirectory?: string } }
}

export const CLIENT_FOLDER: Need = {
  what: "the browser's folder",
  otherwise: 'prerendered pages are not checked',
  findsSecrets: true,
}

/**
 * React Router 7 resolves a Vite config for each of its builds, and that of the server does not say where the pages go.
 * Its own command reads the folder from this key.
 */
export function clientFolderOf(config: ResolvedConfig): string | undefined {
  const built = (config as PluginContext).__reactRouterPluginContext?.reactRouterConfig?.buildDirectory
  if (built !== undefined) return join(built, 'client')
  // With a builder, one config describes all environments.
  const client = config.builder && config.environments.client
  return client && resolve(config.root, client.build.outDir)
}
