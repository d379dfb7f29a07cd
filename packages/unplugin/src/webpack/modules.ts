import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { languageOfFile, patient, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Baked, Stamp } from '../bakery.ts'
import { readIfFile } from '../files.ts'
import type { Ledger } from '../ledger.ts'
import { combineMaps } from '../maps.ts'
import { isStyleFile, styleCandidates } from '../styles/imports.ts'
import type { StyleHost } from '../styles/preprocessors.ts'
import type { Bridge, Context, Replacement } from './loader.ts'

export interface StampedInfo {
  envbake?: Stamp
}

/** The main thread's side of the loader. */
export class ModuleBaker {
  /** The current compilation's. */
  ledger: Ledger
  readonly takes: (file: string) => boolean
  /** The loader contexts of the modules whose loaders have started, until ours has run. */
  private readonly started = new Map<string, Context>()
  private prepared: Record<string, Replacement> = {}
  private envFiles: [file: string, exists: boolean][] | undefined
  private readonly checksStamps: boolean

  constructor(ledger: Ledger, takes: (file: string) => boolean, checksStamps: boolean) {
    this.ledger = ledger
    this.takes = takes
    this.checksStamps = checksStamps
  }

  begin(ledger: Ledger): void {
    this.ledger = ledger
    this.started.clear()
    this.prepared = {}
    this.envFiles = undefined
  }

  /** Whether a module can do without the loader. If so, the cache is told what would change that. */
  passesOver(context: Context, content: Buffer): boolean {
    const passed = this.ledger.bakery.passOver(content)
    if (passed) this.track(context, passed)
    return passed !== undefined
  }

  /** The path is known only once the loaders run. */
  start(context: Context, resource: string): void {
    this.started.set(resource, context)
  }

  bridge(): Bridge & { toJSON(): Bridge } {
    return {
      bake: patient((context, content, map) => {
        this.started.delete(context.resource)
        return this.replace(context, content, map)
      }),
      // thread-loader is about to run our loader in a worker, where there are no variables: send it the results.
      toJSON: () => {
        for (const [resource, context] of this.started) {
          if (!context.resourcePath) continue
          this.started.delete(resource)
          const content = this.takes(context.resourcePath) ? readIfFile(context.resourcePath) : undefined
          const result = content && this.replace(context, content, undefined)
          if (result) this.prepared[context.resourcePath] = { ...result, content: result.content.toString('base64') }
        }
        return { prepared: this.prepared }
      },
    }
  }

  styleHost(context: Context): StyleHost {
    const resolver = context.getResolve({
      extensions: [],
      mainFields: ['sass', 'style'],
      conditionNames: ['sass', 'style'],
    })
    return {
      // Relative loads are ours whatever they are: we stand in for Sass's own importer, and nothing else would find them.
      loads: (file, isRelative) => isRelative || this.ledger.bakery.selects(file),
      bake: (file, text) => this.track(context, this.ledger.bake(file, text)).content ?? text,
      async resolve(request, importer) {
        for (const candidate of styleCandidates(request.replace(/^~(?!\/)/, ''))) {
          // Most candidates do not exist. If none does, sass-loader's own importer has its turn, and reports it.
          const file = await Promise.resolve(resolver(dirname(importer), candidate)).catch(() => undefined)
          if (file) return file
        }
        return undefined
      },
    }
  }

  private replace(context: Context, content: Buffer, inputMap: unknown): Replacement | undefined {
    const file = context.resourcePath
    if (!this.takes(file)) return undefined
    const baked = this.track(context, this.ledger.bake(file, content))
    if (!baked.content) return undefined
    const isCode = SCRIPT_LANGUAGES.has(languageOfFile(file)) || isStyleFile(file)
    const earlier = inputMap ? [typeof inputMap === 'string' ? inputMap : JSON.stringify(inputMap)] : []
    const wantsMap = isCode && this.ledger.bakery.wantsMaps(context.sourceMap ?? false)
    return { content: baked.content, map: wantsMap ? combineMaps([...earlier, baked.map()]) : undefined }
  }

  /** Tells the cache what the module depends on. */
  private track<Content>(context: Context, baked: Baked<Content>): Baked<Content> {
    const { bakery } = this.ledger
    // A file without a placeholder may still hold a `$name` that becomes one when that name is set.
    const stamp = baked.outcomes.length === 0 ? baked.stamp() : undefined
    if (stamp?.names.length === 0) return baked
    const info = context._module?.buildInfo as StampedInfo | undefined
    if (stamp && this.checksStamps && info) {
      info.envbake = info.envbake ? bakery.stamp([...new Set([...info.envbake.names, ...stamp.names])]) : stamp
    } else if (!stamp || bakery.isOpen) {
      context.cacheable(false)
      this.dependOnEnvFiles(context)
    } else if (context._compiler?.watchMode) this.dependOnEnvFiles(context)
    return baked
  }

  private dependOnEnvFiles(context: Context): void {
    this.envFiles ??= this.ledger.bakery.envFiles.map((file) => [file, existsSync(file)])
    for (const [file, exists] of this.envFiles) {
      if (exists) context.addDependency(file)
      else context.addMissingDependency(file)
    }
  }
}
