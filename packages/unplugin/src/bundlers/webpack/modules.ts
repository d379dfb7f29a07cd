import { existsSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { languageOfFile, languageOfModule, SCRIPT_LANGUAGES } from '@envbake/bake'
import { readIfText } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Baked, Build } from '../../pipeline/build.ts'
import { afterInputMap, mapsOf } from '../../pipeline/maps.ts'
import { type Stamp, stampOf } from '../../pipeline/stamps.ts'
import { holdsStyles, isStyleFile } from '../../styles/files.ts'
import { StyleSurvey } from '../../styles/survey.ts'
import { checkTextModule } from './deploy.ts'
import { addFileDependency } from './internals.ts'
import type { Bridge, Context, Replacement } from './loader.ts'
import { reachPartials } from './preprocessors.ts'

export interface StampedInfo {
  envbake?: Stamp
}

/** The main thread's side of the loader. */
export class ModuleBaker {
  /** The current compilation's. */
  build: Build
  /** The HTML plugins' templates. Our loader skips these, since the plugin's own does nothing if a template has a second one. */
  readonly templates = new Set<string>()
  /** The loader contexts of the modules whose loaders have started, until ours has run. */
  private readonly started = new Map<string, Context>()
  private prepared: Record<string, Replacement> = {}
  private readonly existing = new Map<string, boolean>()
  private readonly surveys = new Map<string, StyleSurvey>()
  private readonly checksStamps: boolean

  constructor(build: Build, checksStamps: boolean) {
    this.build = build
    this.checksStamps = checksStamps
  }

  begin(build: Build): void {
    this.build = build
    this.started.clear()
    this.prepared = {}
    this.existing.clear()
    this.surveys.clear()
  }

  takes(file: string): boolean {
    return this.build.project.selects(file) && !this.templates.has(file)
  }

  /** Whether a module can do without the loader. If so, the cache is told what would change that. */
  passesOver(context: Context, content: Buffer | undefined): boolean {
    const mentioned = content && this.build.project.passOver(content)
    if (mentioned) this.dependOnNames(context, mentioned)
    return mentioned !== undefined
  }

  /** Notes a module by its request, since its context has no path until the loaders run. */
  start(context: Context, resource: string): void {
    this.started.set(resource, context)
  }

  /** Called for every module, before its loaders run. */
  prepare(context: Context, resource: string): void {
    const { isConfigured, configFiles } = this.build.project
    // Another config may find a placeholder in any module.
    if (isConfigured || context._compiler?.watchMode) this.dependOn(context, configFiles)
    if (!holdsStyles(resource.replace(/\?.*/s, ''))) return
    reachPartials(context, this.build, {
      surveyFor: (loadPaths) => this.surveyFor(context, loadPaths),
      bake: (file, text) => this.track(context, this.build.bake(file, text)).content ?? text,
    })
  }

  bridge(): Bridge & { toJSON(): Bridge } {
    return {
      bake: async (context, content, map) => {
        this.started.delete(context.resource)
        const baked = this.bake(context, content)
        return baked && this.toReplacement(context, baked, map)
      },
      // thread-loader is about to run our loader in a worker, where there are no variables: send it the results.
      toJSON: () => {
        for (const [resource, context] of this.started) {
          if (!context.resourcePath) continue
          this.started.delete(resource)
          const baked = this.bake(context, readIfText(context.resourcePath))
          const result = baked && this.toReplacement(context, baked, undefined)
          if (result) this.prepared[context.resourcePath] = { ...result, content: result.content.toString('base64') }
        }
        return { prepared: this.prepared }
      },
    }
  }

  private surveyFor({ _compiler: compiler }: Context, loadPaths: string[]): StyleSurvey {
    const aliases = Object.values(compiler?.options.resolve.alias ?? {}).flat()
    const folders = [
      ...loadPaths,
      ...aliases.filter((path): path is string => typeof path === 'string' && isAbsolute(path)),
    ]
    const survey = this.surveys.get(folders.join()) ?? new StyleSurvey(this.build, folders)
    this.surveys.set(folders.join(), survey)
    return survey
  }

  private bake(context: Context, content: Buffer | undefined): Baked<Buffer> | undefined {
    const file = context.resourcePath
    const goesToSvelte = context.loaders.some(({ path }) => path.includes('svelte-loader'))
    const language = isTakenAsItIs(context) ? undefined : languageOfModule(file, goesToSvelte)
    const baked =
      content && this.takes(file) ? this.track(context, this.build.bake(file, content, { language })) : undefined
    if (baked) checkTextModule(this.build, context, baked)
    return baked
  }

  private wantsMap({ resourcePath: file, sourceMap = false }: Context): boolean {
    return (SCRIPT_LANGUAGES.has(languageOfFile(file)) || isStyleFile(file)) && this.build.project.wantsMaps(sourceMap)
  }

  private toReplacement(context: Context, baked: Baked<Buffer>, inputMap: unknown): Replacement | undefined {
    if (!baked.content) return undefined
    return {
      content: baked.content,
      map: this.wantsMap(context) ? afterInputMap(inputMap, mapsOf(baked)) : undefined,
    }
  }

  /** Tells the cache what the module depends on. */
  private track<Content>(context: Context, baked: Baked<Content>): Baked<Content> {
    if (baked.outcomes.length > 0) this.neverCache(context)
    else this.dependOnNames(context, baked.dependsOn)
    return baked
  }

  /** A file without a placeholder may still hold a `$name` that matters once that name is listed or set. */
  private dependOnNames(context: Context, names: string[]): void {
    if (names.length === 0) return
    const { project } = this.build
    const info = context._module?.buildInfo as StampedInfo | undefined
    if (this.checksStamps && info)
      info.envbake = stampOf(project, [...new Set([...(info.envbake?.names ?? []), ...names])])
    else if (project.hasUnlistedNames) this.neverCache(context)
    else if (context._compiler?.watchMode) this.dependOn(context, project.watchFiles)
  }

  private neverCache(context: Context): void {
    context.cacheable(false)
    this.dependOn(context, this.build.project.watchFiles)
  }

  private dependOn(context: Context, files: string[]): void {
    for (const file of files) {
      if (!this.existing.has(file)) this.existing.set(file, existsSync(file))
      addFileDependency(context, file, this.existing.get(file) === true, this.build)
    }
  }
}

/** Whether a module becomes a string, a URL or a copy, and no loader compiles it. */
function isTakenAsItIs({ loaders, _module: module }: Context): boolean {
  const others = loaders.filter(({ ident }) => ident !== NAME)
  if (others.length === 0) return module?.type?.startsWith('asset') === true
  return others.every(({ path }) => /[\\/](?:raw|file|url|thread)-loader[\\/]/.test(path))
}
