import { languageOfFile, languageOfModule, SCRIPT_LANGUAGES } from '@envbake/bake'
import { readIfText, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Baked, type Build, combineMaps, mapsOf } from '../../pipeline/index.ts'
import { holdsStyles, isStyleFile } from '../../styles/files.ts'
import { checkTextModule } from './deploy.ts'
import { dependOn } from './internals.ts'
import type { Bridge, Context, Replacement } from './loader.ts'
import { reachPartials } from './preprocessors.ts'

/** The main thread's side of the loader. */
export class ModuleBaker {
  /** The current compilation's. */
  build: Build
  /** The HTML plugins' templates. Our loader skips these, since the plugin's own does nothing if a template has a second one. */
  readonly templates = new Set<string>()
  /** The contexts of the modules whose loaders have started, until ours has run. By request: they have no path yet. */
  readonly started = new Map<string, Context>()
  private prepared: Record<string, Replacement> = {}

  constructor(build: Build) {
    this.build = build
  }

  begin(build: Build): void {
    this.build = build
    this.started.clear()
    this.prepared = {}
  }

  takes(file: string): boolean {
    return this.build.project.selects(file) && !this.templates.has(file)
  }

  /** Called for every module, before its loaders run. */
  prepare(context: Context, resource: string): void {
    if (!holdsStyles(withoutQuery(resource))) return
    reachPartials(context, this.build, (file, text) => this.track(context, this.build.bake(file, text)).content ?? text)
  }

  bridge(): Bridge & { toJSON(): Bridge } {
    return {
      bake: async (context, content, map) => {
        this.started.delete(context.resource)
        return this.bake(context, content, map)
      },
      // thread-loader is about to run our loader in a worker, where there are no variables: send it the results.
      toJSON: () => {
        for (const [resource, context] of this.started) {
          if (!context.resourcePath) continue
          this.started.delete(resource)
          const result = this.bake(context, readIfText(context.resourcePath))
          if (result) this.prepared[context.resourcePath] = { ...result, content: result.content.toString('base64') }
        }
        return { prepared: this.prepared }
      },
    }
  }

  private bake(context: Context, content: Buffer | undefined, inputMap?: unknown): Replacement | undefined {
    const file = context.resourcePath
    if (!content || !this.takes(file)) return undefined
    const goesToSvelte = context.loaders.some(({ path }) => path.includes('svelte-loader'))
    const language = isTakenAsItIs(context) ? undefined : languageOfModule(file, goesToSvelte)
    const baked = this.track(context, this.build.bake(file, content, { language }))
    checkTextModule(this.build, context, baked)
    if (!baked.content) return undefined
    const hasMap = SCRIPT_LANGUAGES.has(languageOfFile(file)) || isStyleFile(file)
    const wantsMap = hasMap && this.build.project.wantsMaps(context.sourceMap ?? false)
    return { content: baked.content, map: wantsMap ? combineMaps([inputMap, ...mapsOf(baked)]) : undefined }
  }

  private track<Content>(context: Context, baked: Baked<Content>): Baked<Content> {
    if (!baked.isVolatile) return baked
    context.cacheable(false)
    dependOn(context, this.build.project.watchFiles)
    return baked
  }
}

/** Whether a module becomes a string, a URL or a copy, and no loader compiles it. */
function isTakenAsItIs({ loaders, _module: module }: Context): boolean {
  const others = loaders.filter(({ ident }) => ident !== NAME)
  if (others.length === 0) return module?.type?.startsWith('asset') === true
  return others.every(({ path }) => /[\\/](?:raw|file|url|thread)-loader[\\/]/.test(path))
}
