import { type LanguageName, languageOfFile, languageOfModule, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Plugin } from 'vite'
import { isFile, stemOf, withoutQuery } from '../../files.ts'
import { combineMaps, mapsOf } from '../../pipeline/index.ts'
import { holdsStyles } from '../../styles/files.ts'
import { cacheMeta, sourceFileOf } from '../rollup-family/modules.ts'
import { mayServe, refreshComponent } from './dev-server.ts'
import { circumstancesIn, type ViteHost } from './host.ts'
import { fileOfId, inlinedModule, inlineUrls, inliningFilter, isForcedInline, URL_IN_SCRIPT } from './inline-assets.ts'
import { prepareStyles } from './style-imports.ts'

const PLAIN_SCRIPT = /^[^?]*\.[cm]?[jt]sx?$/

/** Matches the code that `transform` has to see. A watching build goes on with the filter that it has. */
export function moduleFilter({ config, project }: ViteHost): RegExp {
  return new RegExp(`${project.codeFilter(!config.build.watch).source}|${inliningFilter(config).source}`)
}

/** Svelte's plugin lists the extensions that it compiles, and takes Markdown by way of mdsvex. */
function languageIn({ config }: ViteHost, file: string): LanguageName {
  const svelte = config.plugins.find(({ name, api }) => name.startsWith('vite-plugin-svelte') && api?.options)
  const goesToSvelte = svelte?.api.options.extensions?.some((extension: string) => file.endsWith(extension))
  return languageOfModule(file, goesToSvelte)
}

/** The hooks that a module passes, in the main build and in a worker's. */
export function moduleHooks(current: () => ViteHost, filter: { code: RegExp }): Partial<Plugin> {
  return {
    load: {
      order: 'pre',
      filter: { id: { exclude: PLAIN_SCRIPT } },
      async handler(id) {
        const host = current()
        // Vite 6.0 to 6.2 ignore a hook's filter.
        if (PLAIN_SCRIPT.test(id) || !host.project.isActive) return null
        const path = withoutQuery(id)
        // What is not on disk under that path may be a public file.
        if (!(await mayServe(this.environment, path)) && isFile(path)) return null
        await refreshComponent(this.environment, id)
        if (holdsStyles(path)) prepareStyles(host, this.environment.config.css, path)
        const isRaw = /[?&]raw\b/.test(id)
        const file = isRaw || isForcedInline(host.config, id) ? fileOfId(host, id) : undefined
        if (!file) return null
        const raw = isRaw ? host.build.bakeFromDisk(file, circumstancesIn(this.environment)) : undefined
        const code = isRaw ? raw && `export default ${JSON.stringify(raw.toString())}` : inlinedModule(host, id, file)
        if (!code) return null
        this.addWatchFile(file)
        return { code, map: { mappings: '' }, moduleType: 'js' }
      },
    },

    renderChunk: { order: 'pre', handler: (_, { name }) => void current().chunkStems.add(stemOf(name)) },

    transform: {
      order: 'pre',
      filter,
      async handler(code, id) {
        // A page is baked in `transformIndexHtml`.
        if (id.endsWith('.html')) return null
        const host = current()
        const [generated] = host.frameworks.flatMap(({ rewrite }) => rewrite?.(code, id) ?? [])
        if (generated !== undefined) return generated === code ? null : { code: generated, map: { mappings: '' } }
        const file = sourceFileOf(host.project, id, code)
        const circumstances = { ...circumstancesIn(this.environment), language: languageIn(host, withoutQuery(id)) }
        const baked = file === undefined ? undefined : host.build.bake(file, code, circumstances)
        if (file === undefined) host.build.explainIfPassedOver(id)
        const script = SCRIPT_LANGUAGES.has(languageOfFile(id)) ? (baked?.content ?? code) : ''
        const follow = (asset: string): void => this.addWatchFile(asset)
        const inlined = script.includes('import.meta')
          ? await inlineUrls(host, script, id, URL_IN_SCRIPT, follow)
          : undefined
        const result = inlined?.code ?? baked?.content
        const { watch } = host.config.build
        const meta = watch ? cacheMeta(host.project, baked) : {}
        if (result === undefined) return watch ? { meta } : null
        if (!host.wantsMaps) return { code: result, map: null, meta }
        return { code: result, map: combineMaps([...(baked ? mapsOf(baked) : []), inlined?.map()]), meta }
      },
    },
  }
}
