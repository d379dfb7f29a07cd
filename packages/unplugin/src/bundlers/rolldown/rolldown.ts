import { extname } from 'node:path'
import type { InputOptions, Plugin } from 'rolldown'
import type { Options } from '../../options.ts'
import type { RollupHost } from '../rollup-family/host.ts'
import { listedHooks, withWorkingPlugin, workingPlugin } from '../rollup-family/working-plugin.ts'
import { checkVersion } from '../versions.ts'

/** Module types that Rolldown reads as bytes and wraps itself, out of reach of `transform`. */
const WRAPPED_TYPES = new Set(['dataurl', 'base64', 'binary'])

function rolldownPlugin(host: RollupHost, { moduleTypes = {} }: InputOptions): Plugin {
  // Rolldown reads the filter before a build has read its variables, and keeps it through rebuilds.
  const filter = { code: host.project.codeFilter(false) }
  return {
    // Rolldown implements Rollup's hooks, with types of its own.
    ...(workingPlugin(host, filter) as unknown as Plugin),

    load: {
      filter: { id: { exclude: /\.[cm]?[jt]sx?$/ } },
      handler(id) {
        const baked = WRAPPED_TYPES.has(moduleTypes[extname(id)] ?? '') ? host.build.bakeFromDisk(id) : undefined
        if (!baked) return null
        this.addWatchFile(id)
        return { code: baked.toString() }
      },
    },
  }
}

export function rolldownHooks(options: Options): Partial<Plugin> {
  return {
    ...listedHooks(options),
    async options(input) {
      checkVersion('Rolldown', this.meta.rolldownVersion)
      const settings = { root: input.cwd ?? process.cwd(), forServer: input.platform === 'node', readsCommonJs: true }
      return { ...input, plugins: await withWorkingPlugin(input, settings, (host) => rolldownPlugin(host, input)) }
    },
  }
}
