import { patient } from '@envbake/bake'
import type { OutputOptions, Plugin } from 'rollup'
import { Bakery } from '../bakery.ts'
import { NAME } from '../options.ts'
import { bakePublicFiles } from '../public-dir.ts'
import { isExtractedStyle } from './assets.ts'
import { buildHooks } from './build.ts'
import { bakeModule, cacheMeta, sourceFileOf } from './modules.ts'
import { optionsOf, Session } from './session.ts'

/** The list with all instances of ours replaced by one plugin that has state for this configuration alone. */
export async function withWorkingPlugin<Working>(
  { plugins, output }: { plugins?: unknown; output?: OutputOptions | OutputOptions[] },
  root: string,
  create: (session: Session) => Working,
): Promise<Working[]> {
  const flatten = async (item: unknown): Promise<unknown[]> => {
    const resolved: unknown = await item
    return Array.isArray(resolved) ? (await Promise.all(resolved.map(flatten))).flat() : [resolved]
  }
  const all = await flatten(plugins)
  const instances = all.flatMap((plugin) => optionsOf(plugin) ?? [])
  const first = all.findIndex(optionsOf)
  // The command line passes the outputs along. Through the API they may not be known until later.
  const makesMaps = output === undefined || [output].flat().some(({ sourcemap }) => sourcemap)
  const replaced = all.map((plugin, index) =>
    index === first ? create(new Session(new Bakery({ root }, instances), makesMaps)) : plugin,
  )
  return replaced.filter((plugin) => !optionsOf(plugin)) as Working[]
}

/** The hooks that Rollup and Rolldown share. */
export function workingPlugin(session: Session, filter: { code: RegExp }) {
  return {
    name: NAME,
    ...buildHooks({
      sessionOf: () => session,
      isGenerated: isExtractedStyle,
      publicFiles: () => bakePublicFiles(session.ledger),
    }),

    transform: {
      order: 'pre',
      filter,
      handler: patient((code: string, id: string) => {
        const file = sourceFileOf(session, id, code)
        if (!file) return null
        const baked = bakeModule(session, file, code)
        const meta = cacheMeta(file, baked)
        if (baked.content === undefined) return { meta }
        return { code: baked.content, meta, ...(session.wantsMaps && { map: baked.map() }) }
      }),
    },
  } satisfies Plugin
}
