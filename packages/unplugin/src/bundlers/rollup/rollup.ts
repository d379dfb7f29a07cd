import type { InputOptions, Plugin, RollupCache } from 'rollup'
import { withoutQuery } from '../../files.ts'
import type { Options } from '../../options.ts'
import type { RollupHost } from '../rollup-family/host.ts'
import { isOutdated } from '../rollup-family/modules.ts'
import { listedHooks, withWorkingPlugin, workingPlugin } from '../rollup-family/working-plugin.ts'
import { checkVersion } from '../versions.ts'

/** The text of each cached module before any plugin changed it. */
function originalsIn({ cache: given }: InputOptions): Map<string, string> {
  // Rollup also takes a whole bundle.
  const cache = given && given !== true ? ((given as { cache?: RollupCache }).cache ?? given) : undefined
  return new Map(cache?.modules?.map(({ id, originalCode }) => [id, originalCode]))
}

/** Rollup gets one of these for each build, also when it watches. */
function rollupPlugin(host: RollupHost, input: InputOptions): Plugin {
  // Rollup reads this at the first module, when all plugins have had their chance to set a variable.
  const filter = {
    get code(): RegExp {
      return host.project.codeFilter(host.isBuilding)
    },
  }
  const originals = originalsIn(input)
  return {
    ...workingPlugin(host, filter),

    shouldTransformCachedModule: {
      // Another plugin's `false` would end the question.
      order: 'pre',
      handler({ id, code, meta }) {
        if (meta.envbake) return isOutdated(host.project, meta) || null
        // The filter passed over this module, but that was with the names of an earlier build.
        const mayMatch = [originals.get(id), code].some((text) => text === undefined || host.project.hasCandidate(text))
        return (mayMatch && host.project.selects(withoutQuery(id))) || null
      },
    },
  }
}

export function rollupHooks(options: Options): Partial<Plugin> {
  return {
    ...listedHooks(options),
    options: {
      // After a plugin that brings a cache.
      order: 'post',
      async handler(input) {
        checkVersion('Rollup', this.meta.rollupVersion)
        const plugins = await withWorkingPlugin(input, { root: process.cwd() }, (host) => rollupPlugin(host, input))
        return { ...input, plugins }
      },
    },
  }
}
