import type { Plugin } from 'rollup'
import type { Stamp } from '../bakery.ts'
import { withoutQuery } from '../files.ts'
import type { Options } from '../options.ts'
import { bakePublicFiles } from '../public-dir.ts'
import { isExtractedStyle } from './assets.ts'
import { buildHooks } from './build.ts'
import { bakeModule, sourceFileOf } from './modules.ts'
import { type Api, Session } from './session.ts'

/** Rollup keeps a module's `meta` in its cache. */
interface Meta {
  envbake?: { stamp: Stamp; hasProblems: boolean }
}

export function sharedHooks(session: Session) {
  const api: Api = { envbake: session }
  return {
    api,
    ...buildHooks(session, { isGenerated: isExtractedStyle, publicFiles: () => bakePublicFiles(session.ledger) }),
  }
}

export function rollupHooks(options: Options): Partial<Plugin> {
  const session = new Session(options)
  return {
    ...sharedHooks(session),

    options({ plugins }) {
      session.configure({ root: process.cwd() }, plugins)
      session.filter.code = session.bakery.codeFilter(false)
      // Rollup does not say at this point whether an output will have a map.
      session.wantsMaps = session.bakery.wantsMaps(true)
    },

    transform: {
      order: 'pre',
      filter: session.filter,
      handler(code, id) {
        const file = sourceFileOf(session, id, code)
        if (!file) return null
        const { content, names, errors, warnings, map } = bakeModule(session, file, code)
        const meta: Meta = {
          envbake: { stamp: session.bakery.stamp(names), hasProblems: errors.length + warnings.length > 0 },
        }
        return content === undefined ? { meta } : { code: content, map: session.wantsMaps ? map() : null, meta }
      },
    },

    shouldTransformCachedModule({ id, meta }) {
      const cached = (meta as Meta).envbake
      if (!cached || !session.bakery.selects(withoutQuery(id))) return null
      // Baking again says the problems again. Files other than scripts are checked off as reached by it, too.
      return cached.hasProblems || !session.bakery.isFresh(cached.stamp) || !/\.[cm]?[jt]sx?$/.test(id) || null
    },
  }
}
