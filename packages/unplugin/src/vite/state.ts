import type { ResolvedConfig } from 'vite'
import { Bakery, instancesLedBy } from '../bakery.ts'
import type { Options } from '../options.ts'
import { optionsOf, Session } from '../rollup/session.ts'

export interface ViteState {
  session: Session
  config: ResolvedConfig
  /** Resolves as Vite does for a style sheet. */
  resolve(request: string, importer: string): Promise<string | undefined>
}

export function createState(config: ResolvedConfig, options: Options): ViteState {
  const listed = config.plugins.flatMap((plugin) => optionsOf(plugin) ?? [])
  const { root, mode, envDir, cacheDir } = config
  const bakery = new Bakery({ root, mode, envDir, cacheDir }, instancesLedBy(options, listed))
  const session =
    config.command === 'build'
      ? new Session(
          bakery,
          Object.values(config.environments).some(({ build }) => build.sourcemap),
        )
      : new Session(bakery, true, { warn: (message) => config.logger.warn(`[envbake] ${message}`) })
  const resolver = config.createResolver({
    extensions: ['.scss', '.sass', '.css'],
    mainFields: ['sass', 'style'],
    conditions: ['sass', 'style', 'development|production'],
    tryIndex: true,
    tryPrefix: '_',
    preferRelative: true,
  })
  return { session, config, resolve: (request, importer) => resolver(request, importer) }
}

/** Whether the same variables and the same files serve both. */
export function isSameProject(
  a: ResolvedConfig,
  b: Pick<ResolvedConfig, 'root' | 'mode' | 'envDir' | 'command'>,
): boolean {
  return a.root === b.root && a.mode === b.mode && a.envDir === b.envDir && a.command === b.command
}
