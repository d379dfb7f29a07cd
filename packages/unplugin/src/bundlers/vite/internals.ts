import type { Document, Parser, Plugin as PostcssPlugin, ProcessOptions, Root } from 'postcss'
import type { CSSOptions, Plugin, ResolvedConfig, ViteBuilder, ViteDevServer } from 'vite'

/** A plugin that is `pre` cannot also come after a framework's `post` hooks, so others are put there in its name. */
export function appendPlugins(config: ResolvedConfig, plugins: Plugin[]): void {
  const listed = config.plugins as Plugin[]
  listed.push(...plugins)
}

/**
 * Calls `finish` when a framework's builder and all plugins have built the app. Vite 6 has no `buildApp` hook for
 * plugins, so the builder's own function is followed too.
 */
export function afterAppBuild(config: ResolvedConfig, finish: (builder: ViteBuilder) => void): void {
  const handler = async (builder: ViteBuilder): Promise<void> => finish(builder)
  appendPlugins(config, [{ name: 'envbake:late-pages', buildApp: { order: 'post', handler } }])
  const { builder: settings } = config
  if (!settings) return
  const { buildApp } = settings
  settings.buildApp = async (builder) => {
    await buildApp(builder)
    finish(builder)
  }
}

/** Shows each page as the dev server sends it. Our own hook comes before the plugins that add partials to a page. */
export function observePages(server: ViteDevServer, observe: (url: string, html: string) => void): void {
  const { transformIndexHtml } = server
  server.transformIndexHtml = async (url, ...rest) => {
    const html = await transformIndexHtml(url, ...rest)
    observe(url, html)
    return html
  }
}

/**
 * Vite reads the resolved `css` options anew for each style sheet, so they can be changed once one needs it. Were a
 * version to stop doing so, imported sheets would stay unbaked, which the output check reports.
 */
export function changeCssOptions(css: CSSOptions, preprocessorOptions: object, postcssPlugin: PostcssPlugin): void {
  css.preprocessorOptions = { ...css.preprocessorOptions, ...preprocessorOptions }
  // Under Lightning CSS there is no such list.
  if (typeof css.postcss === 'object') css.postcss.plugins?.push(postcssPlugin)
}

/** postcss-import hands each imported file's raw text to the parser in the options. The output check covers a miss. */
export function replaceImportParser(options: ProcessOptions, parse: Parser<Document | Root>): void {
  Object.assign(options, { parser: parse }, options.syntax && { syntax: { ...options.syntax, parse } })
}
