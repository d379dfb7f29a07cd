import { basename, join } from 'node:path'
import { replaceFile } from '@envbake/config'
import type { Plugin } from 'vite'
import { mayServe } from '../../bundlers/vite/dev-server.ts'
import { digest, toPosix, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Build } from '../../pipeline/index.ts'

/** With any other query, Astro leaves the file to Vite. */
const IMAGE = /^[^?]*\.svg(?:$|\?.*astroContentImageFlag)/

/** Astro reads an imported SVG from disk, to measure it and make a component of it. So it is given a baked copy. */
export function svgPlugin(current: () => Build): Plugin {
  return {
    name: `${NAME}:svg`,
    load: {
      order: 'pre',
      filter: { id: IMAGE },
      async handler(id) {
        const file = withoutQuery(id)
        // Vite 6.0 to 6.2 know no filters.
        if (!IMAGE.test(id) || !(await mayServe(this.environment, file))) return null
        const baked = current().bakeFromDisk(file, { forServer: false })
        if (!baked) return null
        const copy = join(this.environment.config.cacheDir, NAME, digest(baked).slice(0, 16), basename(file))
        replaceFile(copy, baked)
        return `export { default } from ${JSON.stringify(toPosix(copy) + id.slice(file.length))}`
      },
    },
  }
}
