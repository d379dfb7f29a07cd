import { languageOfFile, patient, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Plugin } from 'vite'
import { combineMaps } from '../maps.ts'
import { bakeModule, cacheMeta, sourceFileOf } from '../rollup/modules.ts'
import { refreshComponent } from './dev-server.ts'
import { fileOfId, inlinedModule, inlineUrls, inliningFilter, URL_IN_SCRIPT } from './inline-assets.ts'
import type { ViteState } from './state.ts'

/** Matches the code that `transform` has to see. A watching build goes on with the filter that it has. */
export function moduleFilter({ config, session }: ViteState): RegExp {
  return new RegExp(`${session.bakery.codeFilter(!config.build.watch).source}|${inliningFilter(config).source}`)
}

/** The hooks that a module passes, in the main build and in a worker's. */
export function moduleHooks(state: () => ViteState, filter: { code: RegExp }): Partial<Plugin> {
  return {
    load: {
      order: 'pre',
      filter: { id: { exclude: /^[^?]*\.[cm]?[jt]sx?$/ } },
      async handler(id) {
        const { session } = state()
        await refreshComponent(this.environment, id)
        const isRaw = /[?&]raw\b/.test(id)
        const raw = isRaw ? session.ledger.bakeFromDisk(fileOfId(state(), id)) : undefined
        const code = isRaw ? raw && `export default ${JSON.stringify(raw.toString())}` : inlinedModule(state(), id)
        if (!code) return null
        this.addWatchFile(fileOfId(state(), id))
        return { code, map: { mappings: '' }, moduleType: 'js' }
      },
    },

    transform: {
      order: 'pre',
      filter,
      handler: patient(async function (code, id) {
        // A page comes by `transformIndexHtml`.
        if (id.endsWith('.html')) return null
        const { session } = state()
        const file = sourceFileOf(session, id, code)
        const baked = file === undefined ? undefined : bakeModule(session, file, code)
        const isScript = SCRIPT_LANGUAGES.has(languageOfFile(id))
        const inlined = isScript ? await inlineUrls(state(), baked?.content ?? code, id, URL_IN_SCRIPT) : undefined
        for (const asset of inlined?.files ?? []) this.addWatchFile(asset)
        const result = inlined?.code ?? baked?.content
        const { watch } = state().config.build
        const meta = watch && file && baked ? cacheMeta(file, baked) : {}
        if (result === undefined) return watch ? { meta } : null
        const steps = [baked?.content === undefined ? undefined : baked, inlined].filter((step) => step !== undefined)
        return { code: result, map: session.wantsMaps ? combineMaps(steps.map((step) => step.map())) : null, meta }
      }),
    },
  }
}
