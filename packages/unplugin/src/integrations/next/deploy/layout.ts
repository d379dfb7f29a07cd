// What the build and the filler agree on: where the parts of an app lie, and how the filler names them.
import { existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { listFiles } from '@envbake/config'

/** In Next's build folder. It travels with the standalone app, and is no part of the filled one. */
export const OWN = 'standalone/.envbake'
/** Lists what a fill has put into its folder, and the next one may remove. */
export const RECEIPT = '.envbake-filled'

export interface Layout {
  /** The app's folder in the standalone one. It is empty but in a monorepo. */
  app: string
  /** From the app's folder to Next's build folder. */
  dist: string
  /** From Next's build folder to `public/`, if the app has that. */
  publicDir: string | undefined
  /** The routes whose answers Next also keeps in another file below `server/`, as `/_not-found` in `pages/404.html`. */
  copies: Record<string, string>
}

/** Next forbids this name in `public/`, whose files therefore need no prefix. */
const BUILT = '_next/'
export const STATIC: string = `${BUILT}static/`

/** Next links to packages from its build folder. They are copied as they are. */
export function filesIn(folder: string): string[] {
  return listFiles(folder, { skip: ({ path }) => basename(path) === 'node_modules' })
}

/** The path of each file that a fill may change, by its name. Those that a browser gets are named as in their URLs. */
export function partsOf(dist: string, layout: Layout): Map<string, string> {
  const inFolder = (prefix: string, ...steps: string[]): [string, string][] =>
    filesIn(join(dist, ...steps)).map((name) => [prefix + name, join(dist, ...steps, name)])
  // Of two files with one name, the later wins.
  return new Map([
    ...inFolder(BUILT, 'standalone', layout.app, layout.dist),
    ...inFolder(STATIC, 'static'),
    ...(layout.publicDir ? inFolder('', layout.publicDir) : []),
    ...inFolder('', OWN, 'public'),
  ])
}

export function isServed(name: string): boolean {
  return name.startsWith(STATIC) || !name.startsWith(BUILT)
}

/** From the app's folder. */
export function pathInApp(name: string, { dist }: Layout): string {
  return name.startsWith(BUILT) ? `${dist}/${name.slice(BUILT.length)}` : `public/${name}`
}

/** Pages, their data and headers, and the answers of static routes. `name` is below the server's folder, with `/`. */
export function isPrerendered(serverFolder: string, name: string): boolean {
  if (!/^(?:app|pages|route-cache)\//.test(name)) return false
  // The data of a page lie beside it. Any other JSON is a manifest.
  if (name.endsWith('.json')) return existsSync(join(serverFolder, name.replace(/json$/, 'html')))
  return /\.(?:html|rsc|body|meta)$/.test(name)
}
