import type { IncomingMessage, ServerResponse } from 'node:http'
import { extname } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { Connect, ViteDevServer } from 'vite'
import { NAME } from '../../options.ts'
import { bakeResponse } from '../../pipeline/index.ts'
import { holdsStyles } from '../../styles/files.ts'
import { mayServe } from './dev-server.ts'
import type { ViteHost } from './host.ts'
import { publicFileAt } from './inline-assets.ts'
import { filesAt, followLinks, pathBelowBase } from './served-links.ts'

/**
 * Bakes the files that are fetched by URL. It serves nothing itself: Vite answers by its own rules, and only an
 * answer that is byte for byte a file with a placeholder is exchanged.
 */
export function bakeStaticFiles(server: ViteDevServer, host: ViteHost): Connect.NextHandleFunction {
  const isLinked = followLinks(server)
  const inspect = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const originals: string[] = []
    const path = pathBelowBase(server, request.url ?? '')
    const publicFile = publicFileAt(server.config, path)
    for (const file of new Set([publicFile ?? [], filesAt(server, path)].flat())) {
      const isPublic = file === publicFile
      // Any of these may be an entry, and Vite makes a module of it unless it is fetched as data.
      const isCode = SCRIPT_LANGUAGES.has(languageOfFile(file)) || holdsStyles(file)
      if (!isPublic && !(host.project.selects(file) && (await mayServe(server.environments.client, file)))) continue
      if (!host.build.previewFromDisk(file)) continue
      if (isPublic || isCode || isLinked(file)) originals.push(file)
      else if (asksForModule(request, path) && originals.length === 0) {
        response.statusCode = 403
        response.end(`envbake: ${path} has placeholders, and no module imports it, so it is not served as one.`)
        return
      }
    }
    bakeResponse(host.build, originals, { req: request, res: response }, (message) => {
      server.config.logger.error(message)
      server.hot.send({ type: 'error', err: { message, stack: '', plugin: NAME } })
    })
  }
  return (request, response, next) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') next()
    else inspect(request, response).then(() => response.writableEnded || next(), next)
  }
}

function asksForModule({ url = '', headers }: IncomingMessage, path: string): boolean {
  return /[?&](?:import|raw|url|inline)\b/.test(url) || !extname(path) || headers['sec-fetch-dest'] === 'script'
}
