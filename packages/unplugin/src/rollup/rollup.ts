import type { Plugin } from 'rollup'
import type { Options } from '../options.ts'
import { bakePublicFiles } from '../public-dir.ts'
import { isExtractedStyle } from './assets.ts'
import { buildHooks } from './build.ts'
import { bakeModule, cacheMeta, isOutdated, sourceFileOf } from './modules.ts'
import { type Api, Session } from './session.ts'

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
        const baked = bakeModule(session, file, code)
        const meta = cacheMeta(session, file, baked)
        return baked.content === undefined
          ? { meta }
          : { code: baked.content, map: session.wantsMaps ? baked.map() : null, meta }
      },
    },

    shouldTransformCachedModule: ({ meta }) => isOutdated(session, meta) || null,
  }
}
