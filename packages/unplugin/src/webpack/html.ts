import { resolve } from 'node:path'
import type { Compilation, Compiler } from 'webpack'
import { withoutQuery } from '../files.ts'
import type { Ledger } from '../ledger.ts'
import { hasHtmlLoader } from './rules.ts'

interface HtmlPlugin {
  options?: { template?: string; templateContent?: unknown; cache?: boolean }
}

interface Page {
  html: string
  outputName: string
  plugin: HtmlPlugin
}

/** html-webpack-plugin and HtmlRspackPlugin share these hooks. */
interface HtmlPluginClass {
  getCompilationHooks(compilation: Compilation): {
    afterTemplateExecution?: { tap(name: string, callback: (page: Page) => Page): void }
  }
}

function htmlPlugins({ options }: Compiler): HtmlPlugin[] {
  return options.plugins.filter((plugin) =>
    /^Html(?:Webpack|Rspack)Plugin$/.test(plugin?.constructor.name ?? ''),
  ) as HtmlPlugin[]
}

function templateOf({ options }: HtmlPlugin, { context }: Compiler): string | undefined {
  const request = options?.templateContent ? undefined : options?.template
  return request && resolve(context, withoutQuery(request.slice(request.lastIndexOf('!') + 1)))
}

/**
 * The templates that our loader must keep away from, since the plugin's own stands down when there is another.
 * Behind html-loader it has stood down anyway, and there the raw file has to be baked before URLs are resolved.
 */
export function templatesBakedLate(compiler: Compiler): Set<string> {
  const templates = htmlPlugins(compiler).flatMap((plugin) => templateOf(plugin, compiler) ?? [])
  return new Set(templates.filter((file) => !hasHtmlLoader(compiler.options.module.rules, file)))
}

/** Bakes each page after its template has run and before it is minified, which would mangle `$<NAME>`. */
export function bakePages(compilation: Compilation, ledger: Ledger): void {
  const { compiler } = compilation
  const plugins = htmlPlugins(compiler)
  // Otherwise a watching build emits the last page again, and does not call the hook.
  for (const { options } of plugins) if (options?.cache) options.cache = false
  for (const pluginClass of new Set(plugins.map((plugin) => plugin.constructor as unknown as HtmlPluginClass))) {
    pluginClass.getCompilationHooks(compilation).afterTemplateExecution?.tap('envbake', (page) => {
      const template = templateOf(page.plugin, compiler)
      if (template && hasHtmlLoader(compiler.options.module.rules, template)) return page
      // The plugin's default template lies in its package, but what fills it is the project's.
      const file =
        template && !template.includes('node_modules') ? template : resolve(compiler.context, page.outputName)
      page.html = ledger.bake(file, page.html, 'html').content ?? page.html
      return page
    })
  }
}
