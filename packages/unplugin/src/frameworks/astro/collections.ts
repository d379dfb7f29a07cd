import { extname } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Plugin } from 'vite'
import type { Build } from '../../build/build.ts'
import { NAME } from '../../options.ts'
import { bakeContent } from './markdown.ts'

// Astro's own loaders read a collection's files outside Vite. But the content config is a module like any other, so it
// can be given loaders that pass the baked text on.

interface EntryType {
  getEntryInfo(entry: { contents: string; fileUrl: URL }): { data: unknown } | Promise<{ data: unknown }>
}

interface LoaderContext {
  config: { root: URL }
  entryTypes: Map<string, EntryType>
  generateDigest(data: unknown): string
}

interface Loader {
  load(context: LoaderContext): Promise<void>
}

interface Loaders {
  glob(options: unknown): Loader
  file(name: string, options?: { parser?(text: string): unknown }): Loader
}

const LOADERS = 'astro/loaders'
const WRAPPER = `\0${NAME}:${LOADERS}`

export function collectionsPlugin(current: () => Build): Plugin {
  const keyOf = (): string => `${NAME}.astro:${current().project.root}`
  return {
    name: `${NAME}:collections`,
    enforce: 'pre',
    resolveId: {
      filter: { id: /^astro\/loaders$/ },
      // Only this environment loads the content.
      handler(_, importer) {
        return this.environment.mode === 'dev' && importer !== WRAPPER ? WRAPPER : null
      },
    },
    load: {
      filter: { id: /^\0envbake:astro\/loaders$/ },
      handler() {
        Reflect.set(globalThis, Symbol.for(keyOf()), (loaders: Loaders) => bakingLoaders(loaders, current))
        return [
          `import * as loaders from '${LOADERS}'`,
          `export * from '${LOADERS}'`,
          `export const { glob, file } = globalThis[Symbol.for(${JSON.stringify(keyOf())})]?.(loaders) ?? loaders`,
        ].join('\n')
      },
    },
  }
}

function bakingLoaders(loaders: Loaders, current: () => Build): Loaders {
  return {
    glob(options) {
      const loader = loaders.glob(options)
      return { ...loader, load: (context) => loader.load(withBakedEntries(context, current())) }
    },

    file: (name, options) => ({
      ...loaders.file(name, options),
      async load(context) {
        const fileUrl = new URL(name, context.config.root)
        const type = context.entryTypes.get(extname(name))
        const parse =
          options?.parser ?? (async (contents: string) => (await type?.getEntryInfo({ contents, fileUrl }))?.data)
        // This loader only logs that it failed, and keeps the entries of an earlier build.
        let failure: unknown
        const parser = (text: string): unknown => {
          try {
            return parse(bakeContent(current(), fileURLToPath(fileUrl), text) ?? text)
          } catch (error) {
            failure = error
            throw error
          }
        }
        await loaders.file(name, { ...options, parser }).load(context)
        if (failure) throw failure
      },
    }),
  }
}

function withBakedEntries(context: LoaderContext, build: Build): LoaderContext {
  /** Astro keeps an entry for as long as its digest is the same, so that has to be of the baked text. */
  const bakedTexts = new Map<unknown, string>()
  const wrap = (type: EntryType): EntryType => ({
    ...type,
    getEntryInfo({ contents, fileUrl }) {
      const baked = bakeContent(build, fileURLToPath(fileUrl), contents)
      if (baked !== undefined) bakedTexts.set(contents, baked)
      return type.getEntryInfo({ contents: baked ?? contents, fileUrl })
    },
  })
  return {
    ...context,
    entryTypes: new Map([...context.entryTypes].map(([extension, type]) => [extension, wrap(type)])),
    generateDigest: (data) => context.generateDigest(bakedTexts.get(data) ?? data),
  }
}
