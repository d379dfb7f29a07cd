import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { join, resolve } from 'node:path'
import { envFilePaths } from '@envbake/bake'
import type { Connect, Environment, ViteDevServer } from 'vite'
import { withoutQuery } from '../files.ts'
import { NAME } from '../options.ts'
import type { Session } from '../rollup/session.ts'

/** Restarts the server when a .env file changes. Vite does that too, but only for its own folder and mode. */
export function restartOnNewVariables(server: ViteDevServer, { bakery }: Session): void {
  const { envDir, mode, server: settings } = server.config
  const vitesOwn = envDir && settings.hmr !== false ? envFilePaths({ envDir, mode }) : []
  const envFiles = bakery.envFiles.filter((file) => !vitesOwn.includes(file))
  server.watcher.add(envFiles)
  server.watcher.on('all', (_, file) => {
    if (!envFiles.includes(resolve(file))) return
    server.restart().catch((error: unknown) => server.config.logger.error(`envbake: restart failed: ${error}`))
  })
}

/** After a hot update, Vue's plugin would take a block from the file on disk unless it has seen the component anew. */
export async function refreshComponent(environment: Environment, id: string): Promise<void> {
  if (environment.mode !== 'dev' || !id.includes('.vue?vue')) return
  const component = environment.moduleGraph.getModuleById(withoutQuery(id))
  if (component?.transformResult === null) await environment.transformRequest(component.url)
}

/**
 * Bakes the files that are fetched by URL. It serves nothing itself: Vite answers by its own rules, and only an
 * answer that is byte for byte a file with a placeholder is exchanged.
 */
export function bakeStaticFiles(server: ViteDevServer, session: Session): Connect.NextHandleFunction {
  return (request, response, next) => {
    const { bakery, ledger } = session
    const isRead = request.method === 'GET' || request.method === 'HEAD'
    const originals = (isRead ? filesAt(server, request.url ?? '') : []).flatMap((file) => {
      const content = bakery.read(file)
      return content && bakery.bake(file, content).outcomes.length > 0 ? { file, content } : []
    })
    if (originals.length > 0) {
      // Vite would answer these from the unbaked file. Node still sends no body for what was a HEAD.
      for (const header of ['if-none-match', 'if-modified-since', 'range']) delete request.headers[header]
      request.method = 'GET'
      rewriteResponse(response, (body) => {
        const original = originals.find(({ content }) => content.equals(body))
        try {
          return original && ledger.bake(original.file, original.content).content
        } catch (error) {
          const { message } = error as Error
          server.config.logger.error(message)
          server.hot.send({ type: 'error', err: { message, stack: '', plugin: NAME } })
          response.statusCode = 500
          response.setHeader('content-type', 'text/plain; charset=utf-8')
          return Buffer.from(message)
        }
      })
    }
    next()
  }
}

/** The files that a URL may stand for. */
function filesAt({ config: { base, publicDir, root } }: ViteDevServer, url: string): string[] {
  let path: string
  try {
    path = decodeURIComponent(url.replace(/[?#].*/, ''))
  } catch {
    return []
  }
  // A framework that mounts Vite may have taken the base off already.
  const prefix = decodeURIComponent(base)
  if (path.startsWith(prefix)) path = path.slice(prefix.length - 1)
  if (path.startsWith('/@fs/')) return [resolve(path.slice('/@fs'.length).replace(/^\/(?=\w:)/, ''))]
  return [publicDir, root].filter(Boolean).map((folder) => join(folder, path))
}

/** Holds a response back until its body is whole. `rewrite` gives nothing to let it pass. */
function rewriteResponse(response: ServerResponse, rewrite: (body: Buffer) => Buffer | undefined): void {
  const { writeHead, write, end } = response
  const chunks: Buffer[] = []
  const collect = (chunk: unknown): void => {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk))
  }
  response.writeHead = (status: number, ...rest: unknown[]) => {
    response.statusCode = status
    const headers = rest.find((argument) => typeof argument === 'object') as OutgoingHttpHeaders | undefined
    for (const [name, value] of Object.entries(headers ?? {})) if (value !== undefined) response.setHeader(name, value)
    return response
  }
  response.write = (chunk: unknown) => {
    collect(chunk)
    return true
  }
  response.end = (chunk?: unknown) => {
    collect(chunk)
    Object.assign(response, { writeHead, write, end })
    const body = Buffer.concat(chunks)
    const rewritten = response.statusCode === 200 ? rewrite(body) : undefined
    if (rewritten) {
      for (const header of ['etag', 'last-modified']) response.removeHeader(header)
      response.setHeader('content-length', rewritten.length)
    }
    return response.end(rewritten ?? body)
  }
}
