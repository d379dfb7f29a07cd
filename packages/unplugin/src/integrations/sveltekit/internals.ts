import { statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { ResolvedConfig } from 'vite'
import { isFile, toPosix, withoutQuery } from '../../files.ts'
import { isOlderThan, listSources, type Need, type Tool } from '../../pipeline/index.ts'
import type { Adapter } from './adapter.ts'

const SETUP_PLUGIN = 'vite-plugin-sveltekit-setup'

/** The paths are absolute. */
interface KitOptions {
  /** The modules that SvelteKit writes for itself. */
  generated: string
  /** Holds `server/`, and beside it all that goes to browsers. */
  output: string
  appTemplate: string
  errorTemplate: string
  /** Where the module may be that defines the app's variables. SvelteKit loads it without the project's plugins. */
  envModules: string[]
  appDir: string
  adapter: Adapter | undefined
  /** `adapter` comes from our own import of the config file, and is not the object that SvelteKit runs. */
  hidesAdapter: boolean
}

interface GivenOptions {
  outDir?: string
  appDir?: string
  adapter?: Adapter | null
  experimental?: { explicitEnvironmentVariables?: boolean }
  files?: { src?: string; appTemplate?: string; errorTemplate?: string }
}

export async function readOptions(kit: Tool, { plugins, root }: ResolvedConfig): Promise<KitOptions> {
  // The plugin shows its options from 2.62. Before that, they can only be in the config file.
  const shown = plugins.find(({ name }) => name === SETUP_PLUGIN)?.api?.options
  const given: GivenOptions & { kit?: GivenOptions } = shown ?? (await importSvelteConfig(root))
  // Up to SvelteKit 2 they lie a level deeper.
  const { outDir = '.svelte-kit', appDir = '_app', adapter, experimental, files = {} } = given.kit ?? given
  const { src = 'src' } = files
  const hasEnvModule = !isOlderThan(kit, '3.0') || experimental?.explicitEnvironmentVariables
  return {
    generated: resolve(root, outDir, 'generated'),
    output: resolve(root, outDir, 'output'),
    appTemplate: resolve(root, files.appTemplate ?? join(src, 'app.html')),
    errorTemplate: resolve(root, files.errorTemplate ?? join(src, 'error.html')),
    envModules: hasEnvModule ? ['env.ts', 'env.js'].map((name) => resolve(root, src, name)) : [],
    appDir,
    adapter: adapter ?? undefined,
    hidesAdapter: !shown,
  }
}

async function importSvelteConfig(root: string): Promise<object> {
  const file = ['svelte.config.js', 'svelte.config.ts'].map((name) => join(root, name)).find(isFile)
  // Node keeps a module for its URL, and a dev server restarts when this one changes.
  return file ? (await import(`${pathToFileURL(file).href}?envbake=${statSync(file).mtimeMs}`)).default : {}
}

export const staticRead = (folder: string): Need => ({
  what: 'where `fetch` reads static files',
  otherwise: 'a load function gets them unbaked while prerendering and in the dev server',
  cure: 'import the file instead',
  unbaked: () => listSources(folder),
})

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
