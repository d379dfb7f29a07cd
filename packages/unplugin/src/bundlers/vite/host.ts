import type { Environment, ResolvedConfig } from 'vite'
import type { Circumstances } from '../../build/build.ts'
import type { Options } from '../../options.ts'
import { instancesLedBy } from '../../project/instance.ts'
import { Project } from '../../project/project.ts'
import { SASS_EXTENSIONS } from '../../styles/imports.ts'
import { optionsOf, RollupHost } from '../rollup-family/host.ts'

export class ViteHost extends RollupHost {
  config: ResolvedConfig
  /** The names of output files that workers' builds have made, and that come back as assets. */
  readonly builtNames = new Set<string>()
  private resolver: ReturnType<ResolvedConfig['createResolver']> | undefined

  constructor(config: ResolvedConfig, options: Options) {
    const { root, mode, envDir, cacheDir, command, logger } = config
    const team = instancesLedBy(
      options,
      config.plugins.flatMap((plugin) => optionsOf(plugin) ?? []),
    )
    const makesMaps = command === 'serve' || Object.values(config.environments).some(({ build }) => build.sourcemap)
    const live = command === 'serve' ? (warning: string) => logger.warn(`[envbake] ${warning}`) : undefined
    super(() => new Project({ root, mode, envDir, cacheDir }, team), makesMaps, { live })
    this.config = config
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
