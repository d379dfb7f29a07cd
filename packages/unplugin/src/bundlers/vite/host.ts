import type { Plugin as RollupPlugin } from 'rollup'
import type { Environment, Plugin, ResolvedConfig, ViteDevServer } from 'vite'
import { stemOf } from '../../files.ts'
import type { Options } from '../../options.ts'
import { type Build, type Circumstances, instancesLedBy, Project } from '../../pipeline/index.ts'
import { SASS_EXTENSIONS } from '../../styles/files.ts'
import type { IsGenerated } from '../rollup-family/assets.ts'
import { optionsOf, RollupHost } from '../rollup-family/host.ts'

/** From a framework whose one build spans several of Vite's. It also checks the output, and restarts the dev server. */
export type SharedBuild = (config: ResolvedConfig) => Build

/** What a framework that is a Vite plugin adds to ours. */
export interface ViteFramework {
  /** The code for a module that the framework has generated. Nothing for any other. */
  rewrite?(code: string, id: string): string | undefined
  /** Hooks for the build of one environment. They run after those of the user's plugins. */
  buildHooks?(environment: Environment): Omit<RollupPlugin, 'name'>
  /** When the environments are built, and before an adapter takes the output. */
  finish?(): void
  /** When all plugins have added their middlewares. */
  configureServer?(server: ViteDevServer): void
  /** Added to the end of Vite's resolved list of plugins. */
  plugins?: Plugin[]
}

export class ViteHost extends RollupHost {
  config: ResolvedConfig
  /** The names of output files that workers' builds have made, and that come back as assets. */
  readonly builtNames = new Set<string>()
  readonly chunkStems = new Set<string>()
  frameworks: ViteFramework[] = []
  private readonly isShared: boolean
  private resolver: ReturnType<ResolvedConfig['createResolver']> | undefined

  constructor(config: ResolvedConfig, options: Options, shared?: Build) {
    const { root, mode, envDir, envPrefix, cacheDir, command, logger } = config
    const listed = config.plugins.flatMap((plugin) => optionsOf(plugin) ?? [])
    if (shared && listed.length > 1)
      throw new Error("envbake is set up for the framework, so remove it from Vite's own plugins.")
    const makesMaps = command === 'serve' || Object.values(config.environments).some(({ build }) => build.sourcemap)
    const live = command === 'serve' ? (warning: string) => logger.warn(`[envbake] ${warning}`) : undefined
    const settings = { root, mode, envDir, cacheDir, publicPrefix: envPrefix, deploys: !live }
    super(() => shared?.project ?? new Project(settings, instancesLedBy(options, listed)), makesMaps, { live })
    this.config = config
    this.base = config.base
    this.publicDirs = config.publicDir ? [config.publicDir] : []
    this.isShared = shared !== undefined
    this.build = shared ?? this.build
  }

  override begin(isWatching: boolean): void {
    if (!this.isShared) super.begin(isWatching)
  }

  /** Resolves as Vite does for a style sheet. */
  resolve(request: string, importer: string): Promise<string | undefined> {
    this.resolver ??= this.config.createResolver({
      extensions: SASS_EXTENSIONS,
      mainFields: ['sass', 'style'],
      conditions: ['sass', 'style', 'development|production'],
      tryIndex: true,
      tryPrefix: '_',
      preferRelative: true,
    })
    return this.resolver(request, importer)
  }

  /** Whether the same variables and the same files serve that config too. */
  serves({ root, mode, envDir, command }: Pick<ResolvedConfig, 'root' | 'mode' | 'envDir' | 'command'>): boolean {
    const { config } = this
    return config.root === root && config.mode === mode && config.envDir === envDir && config.command === command
  }
}

export function circumstancesIn(environment: Environment | undefined): Circumstances {
  return { forServer: environment?.config.consumer === 'server' }
}

/** Vite implements Rollup's hooks, with the types of whichever bundler its version is built on. */
export function asViteHooks(hooks: Partial<RollupPlugin>): Partial<Plugin> {
  return hooks as unknown as Partial<Plugin>
}

/** Vite builds style sheets, pages, workers, manifests and a list of licences. */
export function builtByVite(host: () => ViteHost): IsGenerated {
  return (name, _, hasOrigin) => {
    const { config, builtNames, chunkStems } = host()
    const { manifest, ssrManifest, license } = config.build
    const lists = [manifest, ssrManifest, typeof license === 'object' && license.fileName]
    if (name.startsWith('.vite/') || lists.includes(name) || builtNames.has(name)) return true
    // The style sheet of a shared chunk has no origin, but is named after that chunk.
    return /\.(?:css|html)$/.test(name) && (hasOrigin || (name.endsWith('.css') && chunkStems.has(stemOf(name))))
  }
}

export type EnvSettings = Pick<ResolvedConfig, 'env' | 'define' | 'envPrefix'>

/** The keys that `define` adds to `import.meta.env`. */
export function definedKeys({ define = {} }: EnvSettings): string[] {
  return Object.keys(define).flatMap((key) => /^import\.meta\.env\.(.+)/.exec(key)?.[1] ?? [])
}
