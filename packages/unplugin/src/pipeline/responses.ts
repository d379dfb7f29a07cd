import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Build } from './build.ts'

/** A file with a placeholder that a request may stand for. */
export interface Original {
  file: string
  /** None for a file that a plugin makes up. */
  content?: Buffer
}

/** Lets a dev server answer by its own rules, and exchanges the answer if it is one of these files byte for byte. */
export function bakeResponse(
  build: Build,
  originals: Original[],
  request: IncomingMessage,
  response: ServerResponse,
  showError: (message: string) => void,
): void {
  if (originals.length === 0) return
  // The server would answer these from the unbaked file. Node still sends no body for what was a HEAD.
  for (const header of ['if-none-match', 'if-modified-since', 'range']) delete request.headers[header]
  request.method = 'GET'
  rewriteResponse(response, (body) => {
    const original = originals.find(({ content }) => content?.equals(body) ?? true)
    try {
      return original && build.bake(original.file, body).content
    } catch (error) {
      const { message } = error as Error
      showError(message)
      response.statusCode = 500
      response.setHeader('content-type', 'text/plain; charset=utf-8')
      return Buffer.from(message)
    }
  })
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
