// Two plugins mark the reads of deploy-time variables. One has to come before plugins that replace `process.env.NAME`,
// and the other after those that compile components.
import { type LanguageName, languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { READS_ENV } from '@envbake/deploy'
import type { Plugin, TransformPluginContext, TransformResult } from 'rollup'
import { markScript } from '../../deploy/env-reads.ts'
import { withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Edited } from '../../pipeline/index.ts'
import type { RollupHost } from './host.ts'

/** By Rolldown's module type. In Rollup, a module is JavaScript once the plugins are done with it. */
const LANGUAGES: Record<string, LanguageName> = { js: 'js', jsx: 'js', ts: 'ts', tsx: 'tsx' }

export function sourceReadsPlugin(host: RollupHost): Plugin {
  return {
    name: `${NAME}:source-reads`,
    transform: {
      order: 'pre',
      filter: { code: READS_ENV },
      handler(code, file) {
        const language = languageOfFile(file)
        if (!language || !SCRIPT_LANGUAGES.has(language)) return null
        return toResult(this, host, markScript(host.build, { file, code, language }, { wholeObjects: false }))
      },
    },
    // The cache may be that of a build in which the name was no deploy-time variable.
    shouldTransformCachedModule: { order: 'pre', handler: ({ code }) => READS_ENV.test(code) || null },
  }
}

/** `metaKeys` are those of Vite's `import.meta.env`. */
export function compiledReadsPlugin(host: RollupHost, order: 'post' | null, metaKeys?: readonly string[]): Plugin {
  return {
    name: `${NAME}:compiled-reads`,
    transform: {
      order,
      filter: { code: READS_ENV },
      handler(code, id, meta) {
        const { moduleType = 'js' } = (meta ?? {}) as { moduleType?: string }
        const language = LANGUAGES[moduleType]
        // Up to Vite 7, a page is still markup here.
        if (!language || id.endsWith('.html')) return null
        const script = { file: withoutQuery(id), code, language }
        return toResult(this, host, markScript(host.build, script, { wholeObjects: true, metaKeys }))
      },
    },
  }
}

function toResult(context: TransformPluginContext, host: RollupHost, marked?: Edited): TransformResult {
  if (!marked) return null
  // Rollup transforms a module anew once its plugin has used this cache, so no marker outlives `deploy`.
  context.cache?.set('marked', true)
  return { code: marked.code, map: host.wantsMaps ? marked.map() : null }
}
