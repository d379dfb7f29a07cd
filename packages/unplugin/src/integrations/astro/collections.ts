import { extname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { globSync } from 'tinyglobby'
import type { Plugin } from 'vite'
import { NAME } from '../../options.ts'
import { type Build, type Need, reportMissing, type Tool } from '../../pipeline/index.ts'
import { bakeContent } from './markdown.ts'

// Astro's own loaders read a collection's files outside Vite. But the content config is a module like any other, so it
// can be given loaders that pass the baked text on.

interface EntryType {
  getEntryInfo(entry: { contents: string; fileUrl: URL }): { data: unknown } | Promise<{ data: unknown }>
}

interface LoaderContext {
  config: { root: URL }
  /** Private to Astro: its parsers, by extension. */
  entryTypes?: Map<string, EntryType>
  generateDigest(data: unknown): string
}

interface Loader {
  load(context: LoaderContext): Promise<void>
}

type Parser = (text: string) => unknown
type WithParser = (parser?: Parser) => Loader

interface GlobOptions {
  pattern: string | string[]
  base?: string | URL
}

interface Loaders {
  glob(options: GlobOptions): Loader
  file(name: string, options?: { parser?: Parser }): Loader
}

const LOADERS = 'astro/loaders'
const WRAPPER = `\0${NAME}:${LOADERS}`

const ENTRY_TYPES: Need = { what: "the loaders' `entryTypes`", otherwise: 'collections are not baked' }

export class Collections {
  /** The files that the wrapped loaders have read. */
  readonly baked = new Set<string>()
  /** Whether they had read any before the dev server restarted. */
  readonly wasInUse: boolean
  private readonly astro: Tool
  /** Under this global symbol, the content config finds the project's latest instance. */
  private readonly key: string
  private readonly current: () => Build

  constructor(astro: Tool, root: URL, current: () => Build) {
    this.key = `${NAME}.astro:${root.href}`
    const earlier: Collections | undefined = Reflect.get(globalThis, Symbol.for(this.key))
    this.wasInUse = earlier !== undefined && (earlier.wasInUse || earlier.baked.size > 0)
    Reflect.set(globalThis, Symbol.for(this.key), this)
    this.astro = astro
    this.current = current
  }

  plugin(): Plugin {
    return {
      name: `${NAME}:collections`,
      enforce: 'pre',
      // Astro loads the content config in a dev environment, also for a build.
      resolveId(id, importer) {
        return id === LOADERS && this.environment.mode === 'dev' && importer !== WRAPPER ? WRAPPER : null
      },
      load: (id) => (id === WRAPPER ? this.wrapperModule() : null),
    }
  }

  /** After a restart, Astro 5 goes on with the loaders that it has, and they need the new values. */
  wrap(loaders: Loaders): Loaders {
    const latest = (): Collections => Reflect.get(globalThis, Symbol.for(this.key))
    return {
      glob(options) {
        const loader = loaders.glob(options)
        return { ...loader, load: (context) => latest().loadGlob(loader, options, context) }
      },
      file(name, options) {
        const withParser = (parser = options?.parser): Loader =>
          loaders.file(name, { ...options, ...(parser && { parser }) })
        return { ...withParser(), load: (context) => latest().loadFile(withParser, name, context, options?.parser) }
      },
    }
  }

  private wrapperModule(): string {
    return [
      `import * as loaders from '${LOADERS}'`,
      `export * from '${LOADERS}'`,
      `export const { glob, file } = globalThis[Symbol.for(${JSON.stringify(this.key)})]?.wrap(loaders) ?? loaders`,
    ].join('\n')
  }

  private bake(fileUrl: URL, text: string): string | undefined {
    const file = fileURLToPath(fileUrl)
    this.baked.add(file)
    return bakeContent(this.current(), file, text)
  }

  private loadGlob(loader: Loader, { pattern, base = '.' }: GlobOptions, context: LoaderContext): Promise<void> {
    if (context.entryTypes) return loader.load(this.withBakedEntries(context, context.entryTypes))
    const unbaked = (): string[] =>
      globSync(pattern, { cwd: fileURLToPath(new URL(base, context.config.root)), absolute: true })
    reportMissing(this.astro, { ...ENTRY_TYPES, unbaked }, this.current())
    return loader.load(context)
  }

  private withBakedEntries(context: LoaderContext, types: Map<string, EntryType>): LoaderContext {
    /** Astro keeps an entry for as long as its digest is the same, so that has to be of the baked text. */
    const bakedTexts = new Map<unknown, string>()
    const wrap = (type: EntryType): EntryType => ({
      ...type,
      getEntryInfo: ({ contents, fileUrl }) => {
        const baked = this.bake(fileUrl, contents)
        if (baked !== undefined) bakedTexts.set(contents, baked)
        return type.getEntryInfo({ contents: baked ?? contents, fileUrl })
      },
    })
    return {
      ...context,
      entryTypes: new Map([...types].map(([extension, type]) => [extension, wrap(type)])),
      generateDigest: (data) => context.generateDigest(bakedTexts.get(data) ?? data),
    }
  }

  private async loadFile(withParser: WithParser, name: string, context: LoaderContext, given?: Parser): Promise<void> {
    const build = this.current()
    const fileUrl = new URL(name, context.config.root)
    const file = fileURLToPath(fileUrl)
    // In a dev server, the file may get a placeholder later.
    if (!build.traits.live && !build.previewFromDisk(file)) return withParser().load(context)
    const parse = given ?? parserOf(context.entryTypes?.get(extname(name)), fileUrl)
    if (!parse) {
      reportMissing(this.astro, { ...ENTRY_TYPES, unbaked: () => [file] }, build)
      return withParser().load(context)
    }
    // This loader only logs that it failed, and keeps the entries of an earlier build.
    let failure: unknown
    const parser: Parser = (text) => {
      try {
        return parse(this.bake(fileUrl, text) ?? text)
      } catch (error) {
        failure = error
        throw error
      }
    }
    await withParser(parser).load(context)
    if (failure) throw failure
  }
}

/** Gives no promise unless the type does: up to Astro 5.16, `file()` takes one for an empty collection. */
function parserOf(type: EntryType | undefined, fileUrl: URL): Parser | undefined {
  if (!type) return undefined
  return (contents) => {
    const info = type.getEntryInfo({ contents, fileUrl })
    return info instanceof Promise ? info.then(({ data }) => data) : info.data
  }
}
