import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import type { Span } from '@envbake/core'
import type { Asset, Compilation, Compiler, RuleSetRule } from 'webpack'
import { type RepeatCheck, repeatCheck } from '../../check/repeats.ts'
import { readIfText, realPath, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Build, referencesIn } from '../../pipeline/index.ts'
import { turnOffPageCache } from './internals.ts'
import type { ModuleBaker } from './modules.ts'

interface HtmlPlugin {
  /** HtmlRspackPlugin has none. */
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
/** What `<%=` and `<%-` print is baked with the page. */
const OPEN_STATEMENT = /<%(?![=-])(?:(?!%>).)*$/s

/** The class that has the hooks, also for an instance of a subclass. */
function classOf(plugin: unknown): HtmlPluginClass | undefined {
  for (let type = plugin?.constructor; type; type = Object.getPrototypeOf(type)) {
    if (/^Html(?:Webpack|Rspack)Plugin$/.test(type.name)) return type as unknown as HtmlPluginClass
  }
  return undefined
}

/**
 * Bakes each page after its template has run and before it is minified, which would mangle `$<NAME>`. It tells
 * `modules` of the templates that have no html-loader.
 */
export function bakePages(compiler: Compiler, modules: ModuleBaker): void {
  const { options } = compiler
  const classes = new Set<HtmlPluginClass>()
  /** For the current compilation. */
  let tap: ((type: HtmlPluginClass) => void) | undefined

  function fileOf(request: string): string {
    const file = resolve(compiler.context, withoutQuery(request.slice(request.lastIndexOf('!') + 1)))
    return options.resolve.symlinks === false ? file : realPath(file)
  }

  /** html-loader resolves URLs and minifies, so it has to get the file baked. */
  const isBakedByLoader = (request: string): boolean =>
    /html-loader[^!]*!/.test(request) || hasHtmlLoader(options.module.rules, fileOf(request))

  function add(type: HtmlPluginClass, request: string | undefined): void {
    if (!classes.has(type)) tap?.(type)
    classes.add(type)
    if (request && !isBakedByLoader(request)) modules.templates.add(fileOf(request))
  }

  function bake(page: Page, check: RepeatCheck): Page {
    const { build } = modules
    turnOffPageCache(page.plugin)
    const request = templateRequest(page.plugin)
    if (request && isBakedByLoader(request)) return page
    // The plugin's default template lies in its package, but what fills it is the project's.
    const template = request && fileOf(request)
    const file =
      template && !template.includes('node_modules') ? template : resolve(build.project.root, page.outputName)
    if (template === file) reportPlaceholdersInCode(build, file)
    const html = build.bake(file, page.html, { language: 'html', forServer: false }).content
    if (html !== undefined) check(file, page.html, html)
    return Object.assign(page, { html: html ?? page.html })
  }

  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    const chunks = (): Asset[] => compilation.getAssets().filter(({ name }) => /\.(?:m?js|css)(?:\?|$)/.test(name))
    const check = repeatCheck(modules.build, () => chunks().map(({ source }) => source.source()))
    const hooksOf = (type: HtmlPluginClass) => (type.getCompilationHooks ?? type.getHooks).call(type, compilation)
    tap = (type) => hooksOf(type).afterTemplateExecution.tap(NAME, (page) => bake(page, check))
    classes.forEach(tap)
    for (const plugin of options.plugins) {
      const type = classOf(plugin)
      if (type) add(type, templateRequest(plugin as unknown as HtmlPlugin))
    }
  })

  // One that another plugin has applied shows by the request for its template. Rspack may have sealed by then.
  compiler.hooks.normalModuleFactory.tap(NAME, ({ hooks }) => {
    hooks.beforeResolve.tap(NAME, ({ request }) => {
      const folder = TEMPLATE_LOADER.exec(request)?.[1]
      if (folder) add(createRequire(import.meta.url)(folder), request)
    })
  })
}

function reportPlaceholdersInCode(build: Build, template: string): void {
  const text = readIfText(template)?.toString() ?? ''
  if (!text.includes('<%')) return
  const isInCode = ({ start }: Span): boolean => text[start + 1] !== '{' && OPEN_STATEMENT.test(text.slice(0, start))
  const missed = referencesIn(build.preview(template, text)).filter(isInCode)
  build.reportUnbaked(template, "the template's code runs first", 'move it out of <% %>, or read process.env', missed)
}

function templateRequest({ options }: HtmlPlugin): string | undefined {
  return options?.templateContent ? undefined : options?.template
}

function isRule(rule: unknown): rule is RuleSetRule {
  return typeof rule === 'object' && rule !== null
}

function meets(condition: unknown, file: string): boolean {
  if (Array.isArray(condition)) return condition.some((part) => meets(part, file))
  if (typeof condition === 'function') return condition(file)
  return condition instanceof RegExp
    ? file.search(condition) >= 0
    : typeof condition === 'string' && file.startsWith(condition)
}

function hasHtmlLoader(rules: readonly unknown[] | undefined, file: string): boolean {
  return (rules ?? []).filter(isRule).some((rule) => {
    const applies =
      [rule.test, rule.include].every((condition) => !condition || meets(condition, file)) && !meets(rule.exclude, file)
    const loaders = [rule.loader, rule.use].flat().map((use) => (typeof use === 'object' ? use?.loader : use))
    const named = loaders.some((loader) => typeof loader === 'string' && loader.includes('html-loader'))
    return applies && (named || hasHtmlLoader(rule.oneOf, file) || hasHtmlLoader(rule.rules, file))
  })
}
