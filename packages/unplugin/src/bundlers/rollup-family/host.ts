import type { Options } from '../../options.ts'
import { Build, type BuildTraits, type Project } from '../../pipeline/index.ts'
import { EnvWatcher } from './env-watcher.ts'

/** The `api` by which instances find each other in a list of plugins. */
export interface Api {
  envbake: Options
}

/** The options of a plugin, if it is an instance of ours. */
export function optionsOf(plugin: unknown): Options | undefined {
  return (plugin as { api?: Partial<Api> } | undefined)?.api?.envbake
}

/** One configuration of Rollup, Rolldown or Vite, which runs build after build. */
export class RollupHost {
  build: Build
  /** The ids of the build's modules, once they are all known. */
  moduleIds: string[] = []
  /** The code of the chunks, before a plugin that inlines one takes it out of the bundle. */
  chunks: string[] = []
  /** The patterns that assets were named by, and the hashes in the output's names. A fill renews those. */
  readonly assetPatterns = new Set<string>()
  readonly hashes = new Set<string>()
  /** What the bundler puts before the path of a public file. */
  base = '/'
  /** The folders that the bundler itself copies. */
  publicDirs: string[] = []
  /** Whether Svelte's plugin for Rollup is in the build, which takes Markdown by way of mdsvex. */
  hasSvelte = false
  readonly envWatcher = new EnvWatcher()
  /** When the `options` hook ran for the build that is about to begin. */
  announcedAt: number | undefined = Date.now()
  private readonly loadProject: () => Project
  private readonly makesMaps: boolean
  private runningBuilds = 0

  constructor(loadProject: () => Project, makesMaps: boolean, traits?: BuildTraits) {
    this.loadProject = loadProject
    this.makesMaps = makesMaps
    this.build = new Build(loadProject(), traits)
  }

  get project(): Project {
    return this.build.project
  }

  get wantsMaps(): boolean {
    return this.project.wantsMaps(this.makesMaps)
  }

  get isBuilding(): boolean {
    return this.runningBuilds > 0
  }

  /** Runs that overlap, as those of Rolldown's outputs do, are one build, so that neither loses an error. */
  begin(isWatching: boolean): void {
    if (isWatching) this.runningBuilds = 0
    if (this.runningBuilds++ > 0) return
    const previous = this.build
    this.build = new Build(this.loadProject(), previous.traits, this.announcedAt)
    this.announcedAt = undefined
    // Vite keeps the bundles of unchanged workers, and does not pass their files to plugins again.
    if (isWatching) for (const [file, names] of previous.bakedFiles) this.build.recordBaked(file, names)
  }

  end(moduleIds: Iterable<string>): void {
    this.runningBuilds = Math.max(0, this.runningBuilds - 1)
    this.moduleIds = [...moduleIds]
    this.build.addInputs(this.moduleIds)
  }
}
