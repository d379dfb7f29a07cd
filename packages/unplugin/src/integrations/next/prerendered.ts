import { existsSync } from 'node:fs'
import { join } from 'node:path'

/** Pages, their data and headers, and the answers of static routes. `name` is below the server's folder, with `/`. */
export function isPrerendered(serverFolder: string, name: string): boolean {
  if (!/^(?:app|pages|route-cache)\//.test(name)) return false
  // The data of a page lie beside it. Any other JSON is a manifest.
  if (name.endsWith('.json')) return existsSync(join(serverFolder, name.replace(/json$/, 'html')))
  return /\.(?:html|rsc|body|meta)$/.test(name)
}
