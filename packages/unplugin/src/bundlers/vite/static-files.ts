import type { IncomingMessage, ServerResponse } from 'node:http'
import { basename, extname, join, resolve } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Connect, EnvironmentModuleNode, ViteDevServer } from 'vite'
import { bakeAnswer, type Original } from '../../build/answers.ts'
import { toPosix, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { holdsStyles } from '../../styles/imports.ts'
import { mayServe } from './dev-server.ts'
import type { ViteHost } from './host.ts'
import { pathOfUrl, publicFileAt } from './inline-assets.ts'

/** The text of each page that the dev server has served, by its URL. */
type ServedPages = Map<string, string>

/**
 * Bakes the files that are fetched by URL. It serves nothing itself: Vite answers by its own rules, and only an
 * answer that is byte for byte a file with a placeholder is exchanged.
 */
export function bakeStaticFiles(server: ViteDevServer, host: ViteHost): Connect.NextHandleFunction {
  const pages: ServedPages = new Map()
  const { transformIndexHtml } = server
  // Our own hook comes before the plugins that add partials to a page.
  server.transformIndexHtml = async (url, ...rest) => {
    const html = await transformIndexHtml(url, ...rest)
    pages.set(withoutQuery(url), html)
    return html
  }
  // A hot update drops the code of a module's importers, which go on running in the browser.
  const remember = (module: EnvironmentModuleNode): unknown => lastCode.set(module, codeOf(module))
  server.watcher.prependListener('change', () => modulesOf(server).forEach(remember))
  const inspect = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const originals: Original[] = []
    const path = pathBelowBase(server, request.url ?? '')
    const publicFile = publicFileAt(server.config, path)
    for (const file of new Set([publicFile ?? [], filesAt(server, path)].flat())) {
      const isPublic = file === publicFile
      // Any of these may be an entry, and Vite makes a module of it unless it is fetched as data.
      const isCode = SCRIPT_LANGUAGES.has(languageOfFile(file)) || holdsStyles(file)
      if (!isPublic && !(host.project.selects(file) && (await mayServe(server.environments.client, file)))) continue
      const content = host.project.read(file)
      if (!content || host.build.preview(file, content).outcomes.length === 0) continue
      if (isPublic || isCode || isReferredTo(server, pages, file)) originals.push({ file, content })
      else if (asksForModule(request, path) && originals.length === 0) {
        response.statusCode = 403
        response.end(`envbake: ${path} has placeholders, and no module imports it, so it is not served as one.`)
        return
      }
    }
    bakeAnswer(host.build, originals, request, response, (message) => {
      server.config.logger.error(message)
      server.hot.send({ type: 'error', err: { message, stack: '', plugin: NAME } })
    })
  }
  return (request, response, next) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') next()
    else inspect(request, response).then(() => response.writableEnded || next(), next)
  }
}

function pathBelowBase({ config: { base } }: ViteDevServer, url: string): string {
  const [path, prefix] = [pathOfUrl(url), pathOfUrl(base)]
  // A framework that mounts Vite may have taken the base off already.
  return path.startsWith(prefix) ? path.slice(prefix.length - 1) : path
}

/** The files outside the public folder that a URL may stand for. */
function filesAt({ config: { root, resolve: settings } }: ViteDevServer, path: string): string[] {
  if (/^\/@(?:fs|id)\//.test(path)) {
    const rest = path.slice('/@fs'.length)
    return [resolve(rest.replace(/^\/(?=\w:)/, '')), join(root, rest)]
  }
  const alias = settings.alias.find(({ find }) => (typeof find === 'string' ? path.startsWith(find) : find.test(path)))
  const paths = alias ? [path.replace(alias.find, alias.replacement), path] : [path]
  return paths.flatMap((each) => [join(root, each), resolve(root, each)])
}

function asksForModule({ url = '', headers }: IncomingMessage, path: string): boolean {
  return /[?&](?:import|raw|url|inline)\b/.test(url) || !extname(path) || headers['sec-fetch-dest'] === 'script'
}

const lastCode = new WeakMap<EnvironmentModuleNode, string | undefined>()

function codeOf(module: EnvironmentModuleNode): string | undefined {
  return module.transformResult?.code ?? lastCode.get(module)
}

function modulesOf({ environments }: ViteDevServer): EnvironmentModuleNode[] {
  return Object.values(environments).flatMap(({ moduleGraph }) => [...moduleGraph.idToModuleMap.values()])
}

const MARKUP = /<(script|style)\b.*?<\/\1|<(?:"[^"]*"|'[^']*'|[^>])*>/gis
/** A `srcset` has several links in one value, and a link may have a space. */
const LINKS_IN_MARKUP = [/[^\s"'`=(),<>]+/g, /(?<=["'])[^"'<>]+(?=["'])/g]
/** Vite has made a module's URLs absolute. */
const LINK_IN_MODULE = /(?<=(["'`]))(?:https?:)?\/.+?(?=\\*\1)|(?<=url\()(?:https?:)?\/[^)\s]+/g

/** A build takes in a file only if something refers to it, and the dev server must show no more values than that. */
function isReferredTo(server: ViteDevServer, pages: ServedPages, file: string): boolean {
  const origin = server.config.server.origin ?? 'http://dev.invalid'
  const names = [basename(file), encodeURI(basename(file))]
  const leadsHere = (link: string, from: string): boolean => {
    const url = URL.canParse(link, origin + from) ? new URL(link, origin + from) : undefined
    return url?.href.startsWith(origin) === true && filesAt(server, pathBelowBase(server, url.pathname)).includes(file)
  }
  const inModule = (code = ''): boolean =>
    names.some((name) => code.includes(name)) && !!code.match(LINK_IN_MODULE)?.some((link) => leadsHere(link, '/'))
  const inPage = ([page, html]: [string, string]): boolean => {
    const markup = html.match(MARKUP)?.join().replaceAll('&quot;', '"') ?? ''
    return LINKS_IN_MARKUP.some((links) => markup.match(links)?.some((link) => leadsHere(link, page)))
  }
  // An importer may only watch the file, so its word counts only while its code is unknown.
  const refers = (module: EnvironmentModuleNode): boolean =>
    module.file === toPosix(file)
      ? [...module.importers].some((importer) => !codeOf(importer))
      : inModule(codeOf(module))
  return modulesOf(server).some(refers) || [...pages].some(inPage)
}
