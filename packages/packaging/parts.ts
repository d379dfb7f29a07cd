import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Plugin } from 'rolldown'
import { globSync } from 'tinyglobby'

/**
 * What most builds never call. Each part ships as a file of its own, which is loaded when other code first calls one of
 * its functions. Only functions cross that border: importing anything else fails the build of the package.
 */
const PARTS: Record<string, string[]> = {
  declarations: [
    'bake/src/variables/{check-declarations,declaration,declared,declared-use,schema,secrets}.ts',
    'config/src/{evaluate,read-config,types-file}.ts',
  ],
  'script-syntax': ['bake/src/languages/javascript/syntax.ts'],
  'html-and-css': ['bake/src/languages/{css,markup}/*.ts'],
  'yaml-and-toml': ['bake/src/languages/{toml,yaml}.ts'],
  'astro-and-markdown': ['bake/src/languages/mixed/*.ts'],
  tracing: [
    'unplugin/src/last-look/{copies,sources,survivors,trace}.ts',
    'unplugin/src/frameworks/tailwind/utilities.ts',
  ],
  deploy: [
    'deploy/src/{mark,plan}/*.ts',
    'unplugin/src/deploy/finish.ts',
    'unplugin/src/bundlers/rollup-family/deploy-plugin.ts',
  ],
  'vite-server': ['unplugin/src/bundlers/vite/{preview,static-files}.ts'],
  'vite-styles': ['unplugin/src/bundlers/vite/styles.ts'],
}

const PACKAGES = resolve(import.meta.dirname, '..')
const LAZY = resolve(PACKAGES, 'bake/src/lazy.ts')
const ENTRY = 'part:'
const STUB = '?stub'

const partOf = new Map(
  Object.entries(PARTS).flatMap(([name, patterns]) =>
    globSync(patterns, { cwd: PACKAGES }).map((file) => [resolve(PACKAGES, file), name]),
  ),
)

export const partEntries: [string, string][] = Object.keys(PARTS).map((name) => [`part-${name}`, ENTRY + name])

export function isInPart(id: string): boolean {
  return partOf.has(id)
}

function functionsOf(file: string): string[] {
  return [...new Set(readFileSync(file, 'utf8').match(/(?<=^export (?:async )?function )\w+/gm))]
}

/** The source imports a part as any other module. In the package, that import gets functions which load it. */
export function lazyParts(): Plugin {
  return {
    name: 'lazy-parts',
    resolveId: {
      order: 'pre',
      async handler(id, importer) {
        if (id.startsWith(ENTRY) || importer?.startsWith(ENTRY)) return id
        if (!importer || !id.startsWith('.') || importer.endsWith('.d.ts')) return null
        const file = resolve(importer, '..', id)
        const isCrossing = isInPart(file) && partOf.get(file) !== partOf.get(importer)
        return isCrossing ? { id: file + STUB, moduleSideEffects: false } : null
      },
    },
    load(id) {
      if (id.startsWith(ENTRY)) {
        const files = [...partOf].flatMap(([file, name]) => (ENTRY + name === id ? file : []))
        return files.map((file) => `export { ${functionsOf(file)} } from ${JSON.stringify(file)}`).join('\n')
      }
      if (!id.endsWith(STUB)) return null
      const file = id.slice(0, -STUB.length)
      return [
        `import { loadPart } from ${JSON.stringify(LAZY)}`,
        ...functionsOf(file).map(
          (name) => `export const ${name} = (...args) => loadPart('part-${partOf.get(file)}').${name}(...args)`,
        ),
      ].join('\n')
    },
  }
}
