import { readdirSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import type { Plugin } from 'rolldown'

/** Ships the licence of each library that is bundled. */
export function licences(fileName: string): Plugin {
  return {
    name: 'licences',
    generateBundle(_, bundle) {
      const ids = Object.values(bundle).flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []))
      const folders = new Set(ids.flatMap((id) => /^[^\0].*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id) ?? []))
      const sections = [...folders].map((folder) => {
        const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
        const licence = readdirSync(folder).find((file) => /^licen[sc]e/i.test(file))
        if (!licence) throw new Error(`${name} is bundled, but has no licence file`)
        return `# ${name} ${version}\n\n${readFileSync(join(folder, licence), 'utf8').trim()}\n`
      })
      if (sections.length > 0) this.emitFile({ type: 'asset', fileName, source: sections.sort().join('\n') })
    },
  }
}

/** unplugin is one package for eleven bundlers. Each importer gets a copy, which is shaken down to what it uses. */
export function ownUnplugin(): Plugin {
  return {
    name: 'own-unplugin',
    resolveId: {
      order: 'pre',
      async handler(id, importer = '') {
        if (id === 'unplugin' && !importer.endsWith('.d.ts')) {
          const resolved = await this.resolve(id, importer)
          return { id: `${resolved?.id}?${basename(importer, '.ts')}.mjs`, moduleSideEffects: false }
        }
        const copy = /node_modules.unplugin\b.*(\?.*)/.exec(importer)?.[1]
        if (copy && id.startsWith('./')) return { id: join(dirname(importer), id) + copy, moduleSideEffects: false }
        // These serve its common hooks, which envbake does not use, so they need not load before they are called.
        const isDeferred = /^(?:picomatch|@jridgewell\/remapping)$/.test(id) && /node_modules.unplugin\b/.test(importer)
        return isDeferred ? `\0deferred:${id}${copy}` : null
      },
    },
    load(id) {
      // Only a `resolveId` hook needs webpack's virtual modules. An import of `node:process` would open stdin.
      if (/node_modules.unplugin\b.*\?/.test(id))
        return readFileSync(id.replace(/\?.*/, ''), 'utf8')
          .replace('__require("webpack-virtual-modules")', 'null')
          .replace(/^import (\S+) from "node:process"/m, 'const $1 = globalThis.process')
      if (!id.startsWith('\0deferred:')) return null
      return `import { createRequire } from 'node:module'
        export default (...args) => createRequire(import.meta.url)('${id.slice('\0deferred:'.length, id.indexOf('?'))}')(...args)`
    },
  }
}

/** Node takes a slower way through a whole file if one character in it is not ASCII. */
export function asciiOnly(): Plugin {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return {
    name: 'ascii-only',
    generateBundle(_, bundle) {
      for (const file of Object.values(bundle)) {
        if (file.type === 'chunk' && file.fileName.endsWith('.js'))
          file.code = file.code.replace(/[^\0-\x7F]/g, escaped)
      }
    },
  }
}

/** Supplies the entry `copy:<name>`, which exports the listed part of a library. */
export function libraryCopies(libraries: Record<string, string>): Plugin {
  return {
    name: 'library-copies',
    resolveId(id, importer) {
      if (id.startsWith('copy:')) return id
      return importer?.startsWith('copy:') ? this.resolve(id, import.meta.filename) : null
    },
    load(id) {
      const name = id.slice('copy:'.length)
      return id.startsWith('copy:') ? `export { ${libraries[name]} } from '${name}'` : null
    },
    // Its native half stays in the installed package, whose version is therefore pinned.
    transform(code, id) {
      if (!/node_modules.oxc-parser\b/.test(id)) return null
      return code
        .replace(/^const require = /m, 'const requireBeside = ')
        .replaceAll(/\brequire(?=[(.])/g, 'requireBeside')
        .replaceAll('import.meta.url', "module.require('node:module').createRequire(__filename).resolve('oxc-parser')")
    },
  }
}
