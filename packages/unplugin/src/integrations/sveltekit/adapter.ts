import { resolve } from 'node:path'
import { globSync } from 'tinyglobby'
import type { Need } from '../../pipeline/index.ts'
import { wrapMethod } from '../wrap.ts'

// An adapter copies SvelteKit's output to where it is published, and adds files such as env.js and a fallback page.

type Builder = Record<'writeClient' | 'writePrerendered' | 'writeServer', (folder: string) => unknown>

export interface Adapter {
  name: string
  adapt(builder: Builder): unknown
}

export const PUBLISHED_FOLDER: Need = {
  what: 'the folder that the adapter wrote',
  otherwise: 'its fallback page is not searched for secrets',
  cure: 'upgrade to SvelteKit 2.62 or later, or build into a folder inside the project',
  findsSecrets: true,
  unbaked: () => [],
}

/** When the adapter is done, gives `check` each folder that it has filled for browsers, and those of the server. */
export function afterAdapter(adapter: Adapter, check: (site: string, servers: string[]) => void): void {
  wrapMethod(adapter, 'adapt', (adapt) => async (builder: Builder) => {
    const [sites, servers] = [new Set<string>(), new Set<string>()]
    for (const name of ['writeClient', 'writePrerendered', 'writeServer'] as const) {
      wrapMethod(builder, name, (write) => (folder: string) => {
        const folders = name === 'writeServer' ? servers : sites
        folders.add(resolve(folder))
        return write.call(builder, folder)
      })
    }
    await adapt.call(adapter, builder)
    for (const site of sites) check(site, [...servers])
  })
}

/** Before 2.62, SvelteKit shows its adapter to no plugin. But each copy of the site has this file. */
export function findSites(root: string, appDir: string): string[] {
  const marker = `${appDir}/version.json`
  const found = globSync(`**/${marker}`, { cwd: root, dot: true, ignore: ['**/node_modules', '.git'] })
  return found.map((file) => resolve(root, file.slice(0, -marker.length)))
}
