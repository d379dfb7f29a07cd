import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { type OutputBundle, type OutputChunk, type Plugin, rolldown } from 'rolldown'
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
  valueRules: ['core/src/value-rules.ts'],
  scriptSyntax: ['bake/src/languages/javascript/syntax.ts'],
  htmlAndCss: ['bake/src/languages/{css,markup}/*.ts'],
  yamlAndToml: ['bake/src/languages/{toml,yaml}.ts'],
  astroAndMarkdown: ['bake/src/languages/mixed/*.ts'],
  tracing: [
    'unplugin/src/last-look/{copies,sources,survivors,trace}.ts',
    'unplugin/src/frameworks/tailwind/utilities.ts',
  ],
  deploy: [
    'deploy/src/{mark,plan}/*.ts',
    'unplugin/src/deploy/finish.ts',
    'unplugin/src/bundlers/rollup-family/deploy-plugin.ts',
  ],
  preprocessors: ['unplugin/src/styles/preprocessors.ts'],
  viteServer: ['unplugin/src/bundlers/vite/{preview,static-files}.ts'],
  viteStyles: ['unplugin/src/bundlers/vite/styles.ts'],
}

const PACKAGES = resolve(import.meta.dirname, '..')
const LAZY = resolve(PACKAGES, 'bake/src/lazy.ts')
const ENTRY = 'part:'
const STUB = '?stub'
/** In a stub, it stands for the arguments of `loadPart` until the files have their names. */
const ARGUMENTS = /\b__part_(\w+)__\b/g

const partOf = new Map(
  Object.entries(PARTS).flatMap(([name, patterns]) =>
    globSync(patterns, { cwd: PACKAGES }).map((file) => [resolve(PACKAGES, file), name]),
  ),
)

export function isInPart(id: string): boolean {
  return partOf.has(id)
}

function functionsOf(file: string): string[] {
  return [...new Set(readFileSync(file, 'utf8').match(/(?<=^export (?:async )?function )\w+/gm))]
}

/** The source imports a part as any other module. In the package, that import gets stubs which load it. */
export function lazyParts(): Plugin {
  return {
    name: 'lazy-parts',
    buildStart() {
      for (const name of Object.keys(PARTS))
        this.emitFile({ type: 'chunk', id: ENTRY + name, name: `part-${name}`, preserveSignature: 'strict' })
    },
    resolveId: {
      order: 'pre',
      handler(id, importer) {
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
      const stubs = functionsOf(file).map(
        (name) => `export const ${name} = (...args) => loadPart(__part_${partOf.get(file)}__).${name}(...args)`,
      )
      return [`import { loadPart } from ${JSON.stringify(LAZY)}`, ...stubs].join('\n')
    },
    async generateBundle(_, bundle) {
      const chunks = Object.values(bundle).filter((file) => file.type === 'chunk')
      const parts = new Map(chunks.filter(isPart).map((chunk) => [chunk.facadeModuleId?.slice(ENTRY.length), chunk]))
      for (const chunk of chunks) completeStubs(chunk, parts, bundle)
      for (const part of parts.values()) {
        delete bundle[part.fileName]
        this.emitFile({ type: 'asset', fileName: shippedName(part), source: await asFunctionOfImports(part) })
      }
    },
  }
}

const isPart = (chunk: OutputChunk): boolean => chunk.facadeModuleId?.startsWith(ENTRY) === true

/** With the hash, a program that has bundled one version of envbake cannot load a part of another. */
function shippedName({ name, code }: OutputChunk): string {
  return `${name}-${createHash('sha256').update(code).digest('hex').slice(0, 8)}.cjs`
}

/** Has a chunk's stubs name their part's file, and hand it the chunks that it imports. */
function completeStubs(chunk: OutputChunk, parts: Map<string | undefined, OutputChunk>, bundle: OutputBundle): void {
  const loaded = new Set([chunk.fileName])
  for (const name of loaded)
    for (const other of (bundle[name] as OutputChunk | undefined)?.imports ?? []) loaded.add(other)
  const handed = new Set<string>()
  const getterOf = (fileName: string): string => `__${fileName.replace(/\W/g, '_')}`
  chunk.code = chunk.code.replace(ARGUMENTS, (_, name: string) => {
    const part = parts.get(name)
    if (!part) throw new Error(`the part ${name} has no file of its own`)
    const imports = part.imports.filter((fileName) => fileName in bundle)
    for (const fileName of imports) {
      if (!loaded.has(fileName)) throw new Error(`the part ${name} needs ${fileName}, and ${chunk.fileName} does not`)
      handed.add(fileName)
    }
    return `'${shippedName(part)}', { ${imports.map((fileName) => `'./${fileName}': ${getterOf(fileName)}`)} }`
  })
  for (const fileName of handed) {
    const getter = getterOf(fileName)
    // A chunk that imported itself would make Rollup warn of a cycle.
    chunk.code +=
      fileName === chunk.fileName
        ? `function ${getter}() { return ${exportsOf(chunk)}; }\n`
        : `import * as ${getter}_ from './${fileName}';\nfunction ${getter}() { return ${getter}_; }\n`
  }
}

/** A chunk's export statement, as an object literal. */
function exportsOf({ code, fileName }: OutputChunk): string {
  const list = /^export (\{.*\});$/m.exec(code)?.[1]
  if (!list) throw new Error(`${fileName} has no list of exports`)
  return list.replace(/([\w$]+) as ([\w$]+)/g, '$2: $1')
}

async function asFunctionOfImports({ fileName, code }: OutputChunk): Promise<string> {
  const source: Plugin = { name: 'part', resolveId: (id) => ({ id, external: id !== fileName }), load: () => code }
  const { output } = await (await rolldown({ input: fileName, platform: 'node', plugins: [source] })).generate({
    format: 'cjs',
  })
  return `module.exports = function (require, exports) {\n'use strict';\n${output[0].code}}\n`
}
