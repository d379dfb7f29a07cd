import { createLogger, createServer } from 'vite'
import { onTestFinished } from 'vitest'
import { configFor } from './bundlers.ts'
import type { Project } from './project.ts'

/** Vite's dev server, until the test ends. */
export async function serve(app: Project, options: object | object[] = {}, extra = {}) {
  const logged: string[] = []
  const customLogger = {
    ...createLogger('silent'),
    warn: (text) => logged.push(text),
    error: (text) => logged.push(text),
  }
  const config = configFor('vite', app, options, { entry: 'index.html', ...extra })
  const server = await createServer({
    ...config,
    customLogger,
    server: { host: '127.0.0.1', port: 0, ...extra.server },
  })
  onTestFinished(() => server.close())
  await server.listen()
  const request = (path: string, init = {}) =>
    fetch(`http://127.0.0.1:${server.httpServer.address()?.port}${path}`, init)
  return { server, logged, request, get: async (path: string) => (await request(path)).text() }
}
