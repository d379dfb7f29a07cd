import type { Plugin } from 'vite'
import { NAME } from '../../options.ts'
import { definedKeys, type EnvSettings, type ViteHost } from './host.ts'
import { inlineUrls, URL_IN_PAGE } from './inline-assets.ts'
import { prepareStyles } from './style-imports.ts'

export function pageHook(current: () => ViteHost): NonNullable<Plugin['transformIndexHtml']> {
  return {
    order: 'pre',
    async handler(html, { filename }) {
      const host = current()
      if (!host.project.isActive) return html
      const reserved = expandedByVite(host.config, host.project.deployment?.names ?? [])
      const page = host.build.bake(filename, html, { language: 'html', reserved }).content ?? html
      const baked = await markPage(host, filename, page)
      host.build.checkConfiguration()
      prepareStyles(host, host.config.css, filename, baked)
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

/** For a page that is baked, and in which Vite is about to replace `%NAME%`. */
async function markPage({ build }: ViteHost, filename: string, html: string): Promise<string> {
  if (!build.project.deployment) return html
  return (await import('../../deploy/env-reads.ts')).markPercentNames(build, filename, html)
}

/** Vite replaces `%MODE%` and the like after us, and must not find one in a value. */
function expandedByVite(config: EnvSettings, deployTimeNames: readonly string[]): RegExp {
  const keys = [...Object.keys(config.env), ...definedKeys(config)].filter((key) => /^\w+$/.test(key))
  const prefixed = [config.envPrefix ?? 'VITE_'].flat().map((prefix) => `${prefix.replace(/\W/g, '\\$&')}[^\\s%]*`)
  const deployTime = deployTimeNames.map((name) => name.replace('*', '\\w*'))
  return new RegExp(`%(?:(?:${[...keys, ...deployTime, ...prefixed].join('|')})%)+`, 'g')
}
