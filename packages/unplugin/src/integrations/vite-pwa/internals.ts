import type { Plugin } from 'vite'
import type { Need } from '../../pipeline/index.ts'

export type PrecacheEntry = string | { url: string; revision: string | null }

/** The part of the plugin's `api` that envbake calls. */
export interface PwaApi {
  webManifestData?(): { href: string } | undefined
  extendManifestEntries?(change: (entries: PrecacheEntry[]) => PrecacheEntry[]): void
}

export function apiOf(plugins: readonly Plugin[]): PwaApi {
  return plugins.find(({ name }) => name === 'vite-plugin-pwa')?.api ?? {}
}

export const PRECACHE_LIST: Need = {
  what: '`api.extendManifestEntries`',
  otherwise: 'the precache list has the revisions of unbaked files, and browsers keep old values',
}

export const MANIFEST_URL: Need = {
  what: '`api.webManifestData`',
  otherwise: 'the dev server does not bake the web manifest',
}
