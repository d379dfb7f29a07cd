import { resolve } from 'node:path'
import type { Need } from '../../pipeline/index.ts'

/** The part of Nuxt's options that tells where its layers lie. `_layers` is private. */
export interface Layers {
  rootDir: string
  srcDir: string
  spaLoadingTemplate: string | boolean | null
  _layers?: { cwd: string; config?: { srcDir?: string; dir?: { app?: string } } }[]
}

/**
 * The output is checked in these, which also shows what any other hook has missed. Nuxt and Nitro take a handler under
 * any name, so only the end of a build tells whether they have called it.
 */
export const CHECK_HOOKS = {
  'nitro:build:public-assets': {
    what: 'the hook `nitro:build:public-assets`',
    otherwise: 'public/ is not baked, and the pages are not checked or searched for secrets',
    findsSecrets: true,
  },
  compiled: { what: "Nitro's hook `compiled`", otherwise: "the server's output is not checked" },
} satisfies Record<string, Need>

const CONFIG_NAMES = ['nuxt.config', '.config/nuxt'].flatMap((name) =>
  ['ts', 'mts', 'js', 'mjs'].map((end) => `${name}.${end}`),
)

/** The paths that a nuxt.config may have. */
export function configFiles({ rootDir, _layers = [{ cwd: rootDir }] }: Layers): string[] {
  return _layers.flatMap(({ cwd }) => CONFIG_NAMES.map((name) => resolve(cwd, name)))
}

/** The paths that the page may have that shows while the app loads. Nuxt 3 has it in `app/` below the sources. */
export function loadingTemplates({ srcDir, spaLoadingTemplate, _layers = [] }: Layers): string[] {
  if (typeof spaLoadingTemplate === 'string') return [resolve(srcDir, spaLoadingTemplate)]
  const folders = _layers.map(({ cwd, config }) => resolve(cwd, config?.srcDir ?? '.', config?.dir?.app ?? 'app'))
  return [...folders, srcDir].map((folder) => resolve(folder, 'spa-loading-template.html'))
}

/** Nuxt reads that page itself, and puts it into a virtual module as a string. */
export function holdsLoadingTemplate(id: string, code: string): boolean {
  return id.startsWith('\0') && (id.includes('spa-template') || code.includes('spaTemplate'))
}
