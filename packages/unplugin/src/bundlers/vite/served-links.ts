import { basename, join, resolve } from 'node:path'
import type { EnvironmentModuleNode as Module, ViteDevServer } from 'vite'
import { pathOfUrl, toPosix, withoutQuery } from '../../files.ts'
import { observePages } from './internals.ts'

const MARKUP = /<(script|style)\b.*?<\/\1|<(?:"[^"]*"|'[^']*'|[^>])*>/gis
/** A `srcset` has several links in one value, and a link may have a space. */
const LINKS_IN_MARKUP = [/[^\s"'`=(),<>]+/g, /(?<=["'])[^"'<>]+(?=["'])/g]
/** Vite has made a module's URLs absolute. */
const LINK_IN_MODULE = /(?<=(["'`]))(?:https?:)?\/.+?(?=\\*\1)|(?<=url\()(?:https?:)?\/[^)\s]+/g

/**
 * Gives a test of whether a page or a module that has been served refers to a file. A build takes in a file only if
 * something does, and the dev server must show no more values than that.
 */
export function followLinks(server: ViteDevServer): (file: string) => boolean {
  /** The text of each page that has been served, by its URL. */
  const pages = new Map<string, string>()
  /** A hot update drops the code of a module's importers, which go on running in the browser. */
  const lastCode = new WeakMap<Module, string | undefined>()
  const codeOf = (module: Module): string | undefined => module.transformResult?.code ?? lastCode.get(module)
  const modules = (): Module[] =>
    Object.values(server.environments).flatMap(({ moduleGraph }) => [...moduleGraph.idToModuleMap.values()])
  observePages(server, (url, html) => pages.set(withoutQuery(url), html))
  server.watcher.prependListener('change', () => {
    for (const module of modules()) lastCode.set(module, codeOf(module))
  })

  return (file) => {
    const origin = server.config.server.origin ?? 'http://dev.invalid'
    const names = [basename(file), encodeURI(basename(file))]
    const leadsHere = (link: string, from: string): boolean => {
      const url = URL.canParse(link, origin + from) ? new URL(link, origin + from) : undefined
      if (!url?.href.startsWith(origin)) return false
      return filesAt(server, pathBelowBase(server, url.pathname)).includes(file)
    }
    const inModule = (code = ''): boolean =>
      names.some((name) => code.includes(name)) && !!code.match(LINK_IN_MODULE)?.some((link) => leadsHere(link, '/'))
    const inPage = ([page, html]: [string, string]): boolean => {
      const markup = html.match(MARKUP)?.join().replaceAll('&quot;', '"') ?? ''
      return LINKS_IN_MARKUP.some((links) => markup.match(links)?.some((link) => leadsHere(link, page)))
    }
    // Vite lists a module that merely watches the file as an importer, so we go by its code wherever we have that.
    const refers = (module: Module): boolean =>
      module.file === toPosix(file)
        ? [...module.importers].some((importer) => !codeOf(importer))
        : inModule(codeOf(module))
    return modules().some(refers) || [...pages].some(inPage)
  }
}

export function pathBelowBase({ config: { base } }: ViteDevServer, url: string): string {
  const [path, prefix] = [pathOfUrl(url), pathOfUrl(base)]
  // A framework that mounts Vite may have taken the base off already.
  return path.startsWith(prefix) ? path.slice(prefix.length - 1) : path
}

/** The files outside the public folder that a URL may stand for. */
export function filesAt({ config: { root, resolve: settings } }: ViteDevServer, path: string): string[] {
  if (/^\/@(?:fs|id)\//.test(path)) {
    const rest = path.slice('/@fs'.length)
    return [resolve(rest.replace(/^\/(?=\w:)/, '')), join(root, rest)]
  }
  const alias = settings.alias.find(({ find }) => (typeof find === 'string' ? path.startsWith(find) : find.test(path)))
  const paths = alias ? [path.replace(alias.find, alias.replacement), path] : [path]
  return paths.flatMap((each) => [join(root, each), resolve(root, each)])
}
