import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { hasContent } from '../files.ts'
import type { Build } from './build.ts'

/** The server would answer these from the unbaked file, or in a form that is not recognised. */
const UNBAKED_ANSWERS = ['if-none-match', 'if-modified-since', 'range', 'accept-encoding']

export interface Exchange {
  req: IncomingMessage
  res: ServerResponse
}

/**
 * Lets a dev server answer by its own rules, and exchanges the answer if it is byte for byte one of the files that have
 * a placeholder. A file that a plugin `makesUp` is on no disk, and takes any answer.
 */
export function bakeResponse(
  build: Build,
  files: string[],
  { req: request, res: response }: Exchange,
  showError: (message: string) => void,
  { makesUp = false } = {},
): void {
  const originals = files.filter((file) => makesUp || build.previewFromDisk(file))
  if (originals.length === 0 || !/^(?:GET|HEAD)$/.test(request.method ?? '')) return
  for (const header of UNBAKED_ANSWERS) delete request.headers[header]
  // Node still sends no body for what was a HEAD.
  request.method = 'GET'
  rewriteResponse(response, (body) => {
    const original = originals.find((file) => makesUp || hasContent(file, body))
    try {
      return original ? build.bake(original, body).content : undefined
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
