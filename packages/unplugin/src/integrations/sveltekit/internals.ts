import { statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Plugin, ResolvedConfig } from 'vite'
import { isFile, toPosix, withoutQuery } from '../../files.ts'
import type { Need } from '../../pipeline/needs.ts'

const SETUP_PLUGIN = 'vite-plugin-sveltekit-setup'
const COMPILE_PLUGIN = 'vite-plugin-sveltekit-compile'

/** All absolute. */
export interface KitPaths {
  /** The modules that SvelteKit writes for itself. */
  generated: string
  /** Holds `server/`, and beside it all that goes to browsers. */
  output: string
  appTemplate: string
  errorTemplate: string
  /** Without its extension. It may also be a folder with an index file. */
  serviceWorker: string
}

interface KitOptions {
  outDir?: string
  files?: { src?: string; appTemplate?: string; errorTemplate?: string; serviceWorker?: string }
}

export async function readPaths({ plugins, root }: ResolvedConfig): Promise<KitPaths> {
  // The plugin shows its options from 2.62. Before that, they can only be in the config file.
  const given: KitOptions & { kit?: KitOptions } =
    plugins.find(({ name }) => name === SETUP_PLUGIN)?.api?.options ?? (await importSvelteConfig(root))
  // Up to SvelteKit 2 they lie a level deeper.
  const { outDir = '.svelte-kit', files = {} } = given.kit ?? given
  const { src = 'src' } = files
  return {
    generated: resolve(root, outDir, 'generated'),
    output: resolve(root, outDir, 'output'),
    appTemplate: resolve(root, files.appTemplate ?? join(src, 'app.html')),
    errorTemplate: resolve(root, files.errorTemplate ?? join(src, 'error.html')),
    serviceWorker: resolve(root, files.serviceWorker ?? join(src, 'service-worker')),
  }
}

async function importSvelteConfig(root: string): Promise<object> {
  const file = ['svelte.config.js', 'svelte.config.ts'].map((name) => join(root, name)).find(isFile)
  // Node keeps a module for its URL, and a dev server restarts when this one changes.
  return file ? (await import(`${pathToFileURL(file).href}?envbake=${statSync(file).mtimeMs}`)).default : {}
}

export const OPTIONS: Need = {
  what: 'the path of app.html',
  otherwise: 'app.html and error.html are not baked as HTML',
}

export const PRERENDERING: Need = {
  what: 'when and where pages are prerendered',
  otherwise: 'prerendered pages are not searched for secrets',
  findsSecrets: true,
}

/** SvelteKit 2 prerenders in the server's `writeBundle`, and 3 in `buildApp`. The search follows both hooks. */
export function prerendersAsKnown(plugins: readonly Plugin[], paths: KitPaths, serverFolder: string): boolean {
  const compile = plugins.find(({ name }) => name === COMPILE_PLUGIN)
  return Boolean(compile?.writeBundle ?? compile?.buildApp) && serverFolder === join(paths.output, 'server')
}

export const WORKER_BUILD: Need = {
  what: "a way into the service worker's own build",
  otherwise: 'the service worker is not baked',
}

export const STATIC_READ: Need = {
  what: 'where `fetch` reads static files',
  otherwise: 'a load function gets them unbaked while prerendering and in the dev server',
  cure: 'import the file instead',
}

const READ_CALL = 'state.read(file)'

export function isFetchModule(id: string): boolean {
  return toPosix(withoutQuery(id)).endsWith('/kit/src/runtime/server/fetch.js')
}

/**
 * Where no adapter serves `static/`, SvelteKit answers a load function's `fetch` from that folder on disk. This makes it
 * try another folder first, which is given relative to `static/`. Nothing if the module has an unknown shape.
 */
export function readFirstFrom(folder: string, code: string): string | undefined {
  if (!code.includes(READ_CALL)) return undefined
  const copy = `state.read(${JSON.stringify(`${folder}/`)} + file)`
  return code.replace(READ_CALL, () => `(() => { try { return ${copy} } catch { return ${READ_CALL} } })()`)
}
