import { extname } from 'node:path'
import type { InputOptions, Plugin } from 'rolldown'
import type { Options } from '../options.ts'
import type { Api, Session } from './session.ts'
import { withWorkingPlugin, workingPlugin } from './working-plugin.ts'

/** Module types that Rolldown reads as bytes and wraps itself, out of reach of `transform`. */
const WRAPPED_TYPES = new Set(['dataurl', 'base64', 'binary'])

function rolldownPlugin(session: Session, { moduleTypes = {} }: InputOptions): Plugin {
  // Rolldown reads the filter before a build has read its variables, and keeps it through rebuilds.
  const filter = { code: session.bakery.codeFilter(false) }
  return {
    // Rolldown implements Rollup's hooks, with types of its own.
    ...(workingPlugin(session, filter) as unknown as Plugin),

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
  }
}

export function rolldownHooks(options: Options): Partial<Plugin> {
  return {
    api: { envbake: options } satisfies Api,
    options: async (input) => ({
      ...input,
      plugins: await withWorkingPlugin(input, input.cwd ?? process.cwd(), (session) => rolldownPlugin(session, input)),
    }),
  }
}
