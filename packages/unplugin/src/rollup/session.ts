import { Bakery, type Host } from '../bakery.ts'
import { Ledger, type Live } from '../ledger.ts'
import type { Options } from '../options.ts'
import { EnvWatcher } from './env-watcher.ts'

/** The `api` by which instances find each other in a list of plugins. */
export interface Api {
  envbake: Session
}

/** The state of one instance of the plugin in Rollup, Rolldown or Vite. */
export class Session {
  readonly options: Options
  bakery = new Bakery({ root: '.' })
  ledger = new Ledger(this.bakery)
  /** Bundlers read a hook's filter after their configuration hooks, in which this is narrowed. */
  readonly filter = { code: /^/ }
  readonly envWatcher = new EnvWatcher()
  wantsMaps = true
  /** The ids of the build's modules, once they are all known. */
  moduleIds: string[] = []
  private outputs = new Set<string>()

  constructor(options: Options) {
    this.options = options
  }

  /** The first instance among the plugins acts for all, and the others for none. */
  configure(host: Host, plugins: unknown): void {
    const sessions = [plugins]
      .flat(Number.POSITIVE_INFINITY)
      .flatMap((plugin) => (plugin as { api?: Partial<Api> } | undefined)?.api?.envbake ?? [])
    const team = sessions.includes(this) ? sessions : [this]
    this.bakery = new Bakery(host, team[0] === this ? team.map(({ options }) => options) : [])
  }

  begin(live?: Live): void {
    this.bakery.reload()
    this.ledger = new Ledger(this.bakery, live)
    this.moduleIds = []
    this.outputs = new Set()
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
