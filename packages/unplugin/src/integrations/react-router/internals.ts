import { join, resolve } from 'node:path'
import { parseEnv } from 'node:util'
import { envFilePaths } from '@envbake/variables'
import type { ResolvedConfig, ViteDevServer } from 'vite'
import { INHERITED } from '../../bundlers/vite/dev-server.ts'
import { readIfText } from '../../files.ts'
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

/**
 * React Router 7 copies the .env files into the environment, and leaves that copy there when the dev server restarts,
 * where it wins over the changed file. Once it is removed, React Router copies the new values.
 */
export function forgetEnvFilesOnChange({ config: { envDir, mode }, watcher }: ViteDevServer): void {
  const files = envDir ? envFilePaths({ envDir, mode }) : []
  const names = files.flatMap((file) => Object.keys(parseEnv(readIfText(file)?.toString() ?? '')))
  const copied = names.filter((name) => !INHERITED.has(name.toUpperCase()))
  watcher.on('all', (_, file) => {
    if (files.includes(resolve(file))) for (const name of copied.splice(0)) delete process.env[name]
  })
}
