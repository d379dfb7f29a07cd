import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import type { Compilation, Compiler } from 'webpack'
import { realPath, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import type { Build } from '../../pipeline/build.ts'
import { turnOffPageCache } from './internals.ts'
import { hasHtmlLoader } from './rules.ts'

interface HtmlPlugin {
  options?: { template?: string; templateContent?: unknown; cache?: boolean }
}

interface Page {
  html: string
  outputName: string
  plugin: HtmlPlugin
}

type GetHooks = (compilation: Compilation) => {
  afterTemplateExecution: { tap(name: string, callback: (page: Page) => Page): void }
}

/** html-webpack-plugin and HtmlRspackPlugin share these hooks. Up to 5.6.0 there is only the second name. */
interface HtmlPluginClass {
  getCompilationHooks?: GetHooks
  getHooks: GetHooks
}

const TEMPLATE_LOADER = /^([^!]*html-webpack-plugin)[\\/]lib[\\/]loader\.js!/

/** The class that has the hooks, also for an instance of a subclass. */
function classOf(plugin: unknown): HtmlPluginClass | undefined {
  for (let type = plugin?.constructor; type; type = Object.getPrototypeOf(type)) {
    if (/^Html(?:Webpack|Rspack)Plugin$/.test(type.name)) return type as unknown as HtmlPluginClass
  }
  return undefined
}

/** Bakes each page after its template has run and before it is minified, which would mangle `$<NAME>`. */
export class Pages {
  /** Filled with the templates that have no html-loader. */
  private readonly templates: Set<string>
  private readonly compiler: Compiler
  private readonly classes = new Set<HtmlPluginClass>()
  /** For the current compilation. */
  private tap: ((type: HtmlPluginClass) => void) | undefined

  constructor(compiler: Compiler, templates: Set<string>) {
    this.templates = templates
    this.compiler = compiler
  }

  /** Taps the plugins that the config lists, and those that earlier compilations found. */
  begin(compilation: Compilation, build: Build): void {
    const tapped = new Set<HtmlPluginClass>()
    this.tap = (type) => {
      if (tapped.has(type)) return
      tapped.add(type)
      const hooks = type.getCompilationHooks?.(compilation) ?? type.getHooks(compilation)
      hooks.afterTemplateExecution.tap(NAME, (page) => this.bake(page, build))
    }
    for (const type of this.classes) this.tap(type)
    for (const plugin of this.compiler.options.plugins) {
      const type = classOf(plugin)
      if (type) this.add(type, templateRequest(plugin as HtmlPlugin))
    }
  }

  /** Finds one that another plugin has applied, by the request for its template. Rspack may have sealed by then. */
  noteRequest(request: string): void {
    const folder = TEMPLATE_LOADER.exec(request)?.[1]
    if (folder) this.add(createRequire(import.meta.url)(folder) as HtmlPluginClass, request)
  }

  private add(type: HtmlPluginClass, request: string | undefined): void {
    this.classes.add(type)
    this.tap?.(type)
    if (request && !this.isBakedByLoader(request)) this.templates.add(this.fileOf(request))
  }

  private bake(page: Page, build: Build): Page {
    turnOffPageCache(page.plugin, build)
    const request = templateRequest(page.plugin)
    if (request && this.isBakedByLoader(request)) return page
    // The plugin's default template lies in its package, but what fills it is the project's.
    const template = request && this.fileOf(request)
    const file =
      template && !template.includes('node_modules') ? template : resolve(build.project.root, page.outputName)
    page.html = build.bake(file, page.html, { language: 'html', forServer: false }).content ?? page.html
    return page
  }

  /** html-loader resolves URLs and minifies, so it has to get the file baked. */
  private isBakedByLoader(request: string): boolean {
    return /html-loader[^!]*!/.test(request) || hasHtmlLoader(this.compiler.options.module.rules, this.fileOf(request))
  }

  private fileOf(request: string): string {
    const file = resolve(this.compiler.context, withoutQuery(request.slice(request.lastIndexOf('!') + 1)))
    return this.compiler.options.resolve.symlinks === false ? file : realPath(file)
  }
}

function templateRequest({ options }: HtmlPlugin): string | undefined {
  return options?.templateContent ? undefined : options?.template
}
