import { extname } from 'node:path'
import type { Plugin } from 'rolldown'
import type { Options } from '../options.ts'
import { bakeModule, sourceFileOf } from './modules.ts'
import { sharedHooks } from './rollup.ts'
import { Session } from './session.ts'

/** Module types that Rolldown reads as bytes and wraps itself, out of reach of `transform`. */
const WRAPPED_TYPES = new Set(['dataurl', 'base64', 'binary'])

export function rolldownHooks(options: Options): Partial<Plugin> {
  const session = new Session(options)
  let moduleTypes: Record<string, string> = {}
  return {
    // Rolldown implements these hooks of Rollup's, with types of its own.
    ...(sharedHooks(session) as unknown as Partial<Plugin>),

    options(input) {
      session.configure({ root: input.cwd ?? process.cwd() }, input.plugins)
      session.filter.code = session.bakery.codeFilter(false)
      session.wantsMaps = session.bakery.wantsMaps(true)
      moduleTypes = input.moduleTypes ?? {}
    },

    load: {
      filter: { id: { exclude: /\.[cm]?[jt]sx?$/ } },
      handler(id) {
        const baked = WRAPPED_TYPES.has(moduleTypes[extname(id)] ?? '') ? session.ledger.bakeFromDisk(id) : undefined
        if (!baked) return null
        this.addWatchFile(id)
        session.remember(baked)
        return { code: baked.toString() }
      },
    },

    transform: {
      order: 'pre',
      filter: session.filter,
      handler(code, id) {
        const file = sourceFileOf(session, id, code)
        const baked = file === undefined ? undefined : bakeModule(session, file, code)
        return baked?.content === undefined
          ? null
          : { code: baked.content, map: session.wantsMaps ? baked.map() : null }
      },
    },
  }
}
