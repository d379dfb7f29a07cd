import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { envFilePaths } from '@envbake/variables'
import type { Environment, ViteDevServer } from 'vite'
import { isBelow, toPosix, withoutQuery } from '../../files.ts'
import type { Project } from '../../pipeline/index.ts'
import { watchMissing } from '../rollup-family/env-watcher.ts'

/** The environment before any hook ran; a framework's own files load too late for it. Windows ignores a name's case. */
export const INHERITED = new Set(Object.keys(process.env).map((name) => name.toUpperCase()))

/** Restarts the server when the config or a .env file changes. Vite does that only for its own folder and mode. */
export function restartOnNewVariables(server: ViteDevServer, project: Project): void {
  const { envDir, mode, server: settings } = server.config
  const vitesOwn = envDir && settings.hmr !== false ? envFilePaths({ envDir, mode }) : []
  const files = project.watchFiles.filter((file) => !vitesOwn.includes(file))
  watchOutsideRoot(server, files)
  server.watcher.on('all', (_, file) => {
    if (!files.includes(resolve(file))) return
    // A restart would open a port for a server that only compiles, such as React Router's second one.
    if (server.httpServer && !server.httpServer.listening) return
    server.restart().catch((error: unknown) => server.config.logger.error(`envbake: restart failed: ${error}`))
  })
}

/**
 * The root is watched already. Of several missing files in one folder, chokidar notices only the first appear, so we
 * watch their folder and tell it.
 */
export function watchOutsideRoot({ config, watcher, httpServer }: ViteDevServer, files: string[]): void {
  const outside = files.filter((file) => !isBelow(resolve(config.root), file))
  const missing = new Set(outside.filter((file) => !existsSync(file)))
  watcher.add(outside.filter((file) => !missing.has(file)))
  const announce = (file: string): void => {
    if (!missing.delete(file)) return
    watcher.emit('add', file)
    watcher.emit('all', 'add', file)
  }
  for (const each of watchMissing([...missing], announce)) {
    each.on('error', (error) => config.logger.warn(`envbake: a folder is no longer watched: ${error.message}`))
    httpServer?.once('close', () => each.close())
  }
}

/** After a hot update, Vue's plugin would take a block from the file on disk unless it has seen the component anew. */
export async function refreshComponent(environment: Environment, id: string): Promise<void> {
  if (environment.mode !== 'dev' || !id.includes('.vue?vue')) return
  const component = environment.moduleGraph.getModuleById(withoutQuery(id))
  if (component?.transformResult === null) await environment.transformRequest(component.url)
}

/** Whether Vite would read this file for a browser. We must not read more. */
export async function mayServe({ mode, config }: Environment, file: string): Promise<boolean> {
  if (mode !== 'dev' || config.consumer !== 'client') return true
  const { isFileLoadingAllowed } = await import('vite')
  // Before Vite 8 this takes the whole config, to which an environment's falls back.
  return (isFileLoadingAllowed as (config: object, file: string) => boolean)(config, toPosix(file))
}
