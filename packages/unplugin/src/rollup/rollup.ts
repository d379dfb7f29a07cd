import type { InputOptions, Plugin, RollupCache } from 'rollup'
import { withoutQuery } from '../files.ts'
import type { Options } from '../options.ts'
import { isOutdated, reportLateNames } from './modules.ts'
import type { Api, Session } from './session.ts'
import { withWorkingPlugin, workingPlugin } from './working-plugin.ts'

/** The text of each cached module before any plugin changed it. */
function originalsIn({ cache: given }: InputOptions): Map<string, string> {
  // Rollup also takes a whole bundle.
  const cache = given && given !== true ? ((given as { cache?: RollupCache }).cache ?? given) : undefined
  return new Map(cache?.modules?.map(({ id, originalCode }) => [id, originalCode]))
}

/** Rollup gets one of these for each build, also when it watches. */
function rollupPlugin(session: Session, input: InputOptions): Plugin {
  const { bakery } = session
  let used: RegExp | undefined
  const filter = {
    // Rollup reads this at the first module, when all plugins have had their chance to set a variable.
    get code(): RegExp {
      used ??= bakery.codeFilter(session.isBuilding)
      return used
    },
  }
  const originals = originalsIn(input)
  return {
    ...workingPlugin(session, filter),

    shouldTransformCachedModule: {
      // Another plugin's `false` would end the question.
      order: 'pre',
      handler({ id, code, meta }) {
        if (meta.envbake) return isOutdated(session, meta) || null
        // The filter passed over this module, but that was with the names of an earlier build.
        const mayMatch = [originals.get(id), code].some((text) => text === undefined || filter.code.test(text))
        return (mayMatch && bakery.selects(withoutQuery(id))) || null
      },
    },

    renderStart: () => reportLateNames(session, filter.code, bakery.codeFilter(true)),
  }
}

export function rollupHooks(options: Options): Partial<Plugin> {
  return {
    api: { envbake: options } satisfies Api,
    options: {
      // After a plugin that brings a cache.
      order: 'post',
      handler: async (input) => ({
        ...input,
        plugins: await withWorkingPlugin(input, process.cwd(), (session) => rollupPlugin(session, input)),
      }),
    },
  }
}
