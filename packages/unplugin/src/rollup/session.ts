import type { Bakery } from '../bakery.ts'
import { Ledger, type Live } from '../ledger.ts'
import type { Options } from '../options.ts'
import { EnvWatcher } from './env-watcher.ts'

/** The `api` by which instances find each other in a list of plugins. */
export interface Api {
  envbake: Options
}

/** The options of a plugin, if it is an instance of ours. */
export function optionsOf(plugin: unknown): Options | undefined {
  return (plugin as { api?: Partial<Api> } | undefined)?.api?.envbake
}

/** The state of one configuration of Rollup, Rolldown or Vite, through all its builds. */
export class Session {
  readonly bakery: Bakery
  readonly wantsMaps: boolean
  readonly envWatcher = new EnvWatcher()
  /** The names of output files that were built from baked modules, and come back as assets. */
  readonly builtNames = new Set<string>()
  ledger: Ledger
  /** The ids of the build's modules, once they are all known. */
  moduleIds: string[] = []
  private outputs = new Set<string>()
  private runningBuilds = 0

  constructor(bakery: Bakery, bundlerMakesMaps: boolean, live?: Live) {
    bakery.reload()
    this.bakery = bakery
    this.wantsMaps = bakery.wantsMaps(bundlerMakesMaps)
    this.ledger = new Ledger(bakery, live)
  }

  get isBuilding(): boolean {
    return this.runningBuilds > 0
  }

  /** Builds that overlap, as those of Rolldown's outputs do, share a ledger, so that neither loses an error. */
  beginBuild(isWatching: boolean): void {
    this.bakery.reload()
    if (isWatching) this.runningBuilds = 0
    if (this.runningBuilds++ > 0) return
    // Vite keeps the bundles of unchanged workers, whose files then do not come by again.
    this.ledger = new Ledger(this.bakery, undefined, this.ledger.reached)
    this.outputs = new Set()
  }

  endBuild(moduleIds: Iterable<string>): void {
    this.runningBuilds = Math.max(0, this.runningBuilds - 1)
    this.moduleIds = [...moduleIds]
  }

  /** Notes baked content that may come back as an asset. */
  remember(content: string | Uint8Array): void {
    this.outputs.add(asText(content))
  }

  isOwnOutput(content: string | Uint8Array): boolean {
    return this.outputs.size > 0 && this.outputs.has(asText(content))
  }
}

function asText(content: string | Uint8Array): string {
  return typeof content === 'string' ? content : Buffer.from(content).toString()
}
