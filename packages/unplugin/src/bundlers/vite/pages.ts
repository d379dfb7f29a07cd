import type { Plugin, ResolvedConfig } from 'vite'
import { NAME } from '../../options.ts'
import { markPage } from './deploy.ts'
import type { ViteHost } from './host.ts'
import { inlineUrls, URL_IN_PAGE } from './inline-assets.ts'
import type { StyleImports } from './style-imports.ts'

export function pageHook(current: () => ViteHost, styles: StyleImports): NonNullable<Plugin['transformIndexHtml']> {
  return {
    order: 'pre',
    async handler(html, { filename }) {
      const host = current()
      if (!host.project.isActive) return html
      const reserved = expandedByVite(host.config, host.project.deployment?.names ?? [])
      const page = host.build.bake(filename, html, { language: 'html', reserved }).content ?? html
      const baked = await markPage(host, filename, page)
      host.build.checkConfiguration()
      styles.prepare(host.config.css, filename, baked)
      return (await inlineUrls(host, baked, filename, URL_IN_PAGE))?.code ?? baked
    },
  }
}

/** Its hook runs after those of other plugins, which may add a `%NAME%`, and just before Vite replaces that. */
export function lastPagePlugin(current: () => ViteHost): Plugin {
  return {
    name: `${NAME}:pages`,
    enforce: 'post',
    transformIndexHtml: { order: 'pre', handler: (html, { filename }) => markPage(current(), filename, html) },
  }
}

/** Vite replaces `%MODE%` and the like after us, and must not find one in a value. */
function expandedByVite(
  { env, define = {}, envPrefix = 'VITE_' }: ResolvedConfig,
  deployTimeNames: readonly string[],
): RegExp {
  const defined = Object.keys(define).flatMap((key) => /^import\.meta\.env\.(\w+)$/.exec(key)?.[1] ?? [])
  const prefixed = [envPrefix].flat().map((prefix) => `${prefix.replace(/\W/g, '\\$&')}[^\\s%]*`)
  const deployTime = deployTimeNames.map((name) => name.replace('*', '\\w*'))
  return new RegExp(
    `%(?:(?:${[...Object.keys(env).filter((key) => /^\w+$/.test(key)), ...defined, ...deployTime, ...prefixed].join('|')})%)+`,
    'g',
  )
}
