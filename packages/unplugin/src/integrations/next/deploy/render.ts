// A program that the filler runs in the folder of a filled app. It has Next render each static route into its cache.
// It is a process of its own, since it loads the app's code.
import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer, get, type IncomingMessage } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { dirname, resolve } from 'node:path'
import { buffer } from 'node:stream/consumers'
import type { Layout } from './layout.ts'
import { listPaths, urlOf } from './paths.ts'

interface StaticRoute {
  srcRoute: string | null
  dataRoute?: string | null | undefined
  initialRevalidateSeconds: number | false
  initialExpireSeconds?: number | undefined
  /** Only hosts read these, and they hold what the build rendered. */
  initialHeaders?: unknown
  initialStatus?: unknown
}

export interface PrerenderManifest {
  version: number
  routes: Record<string, StaticRoute>
  /** A `fallback` of false allows only the paths in `routes`, null allows all, and a string names a page of HTML. */
  dynamicRoutes: Record<string, { fallback: false | null | string; dataRoute: string | null }>
  preview?: { previewModeId: string }
}

const AT_ONCE = 8
const HOST = '127.0.0.1'
/** How Next's `s-maxage` spells "never revalidate". */
const YEAR = 31_536_000
const ERROR_PAGES = new Set(['/500', '/_global-error'])

const { dist, copies }: Layout = JSON.parse(process.argv[2] ?? '')
const require = createRequire(resolve('server.js'))
const readJson = <Content>(name: string): Content => JSON.parse(readFileSync(resolve(dist, name), 'utf8'))
const { config } = readJson<{ config: { basePath: string; staticPageGenerationTimeout: number } }>(
  'required-server-files.json',
)
const built = readJson<PrerenderManifest>('prerender-manifest.json')

function writeManifest(changes: Partial<PrerenderManifest>): void {
  writeFileSync(resolve(dist, 'prerender-manifest.json'), JSON.stringify({ ...built, notFoundRoutes: [], ...changes }))
}

/** Without Next's router, so that no middleware, redirect or rewrite stands before a route. Gives the port. */
async function startServer(): Promise<number> {
  process.env.__NEXT_PRIVATE_STANDALONE_CONFIG = JSON.stringify(config)
  const NextServer = require('next/dist/server/next-server').default
  const next = new NextServer({ conf: config, dir: process.cwd(), customServer: false })
  const server = createServer(next.getRequestHandler()).listen(0, HOST)
  await once(server, 'listening')
  return (server.address() as AddressInfo).port
}

/** Gives the route's entry for the manifest. */
async function render(port: number, path: string, route: StaticRoute): Promise<StaticRoute> {
  const request = get({
    host: HOST,
    port,
    path: config.basePath + urlOf(path),
    // As for `res.revalidate`, Next then answers only when its cache has the result.
    headers: { 'x-prerender-revalidate': built.preview?.previewModeId },
    signal: AbortSignal.timeout(config.staticPageGenerationTimeout * 1000),
  })
  const [response] = (await once(request, 'response')) as [IncomingMessage]
  const { statusCode = 500, headers } = response
  const body = await buffer(response)
  if (statusCode >= 500 && !ERROR_PAGES.has(path)) throw new Error(`Next answers with ${statusCode}`)
  const copy = copies[path]
  if (copy) {
    mkdirSync(dirname(resolve(dist, 'server', copy)), { recursive: true })
    writeFileSync(resolve(dist, 'server', copy), body)
  }

  const entry = { ...route, initialHeaders: undefined, initialStatus: undefined }
  // A route handler, which has no data route, may set this header itself.
  const ages =
    route.dataRoute && /^s-maxage=(\d+)(?:, stale-while-revalidate=(\d+))?/.exec(`${headers['cache-control']}`)
  if (!ages) return entry
  const [fresh, stale] = [Number(ages[1]), Number(ages[2] ?? 0)]
  if (fresh === YEAR) return { ...entry, initialRevalidateSeconds: false, initialExpireSeconds: undefined }
  return { ...entry, initialRevalidateSeconds: fresh, initialExpireSeconds: stale ? fresh + stale : undefined }
}

function fail(route: string, error: unknown): never {
  console.error(`${route} cannot be rendered:`, error instanceof Error ? error.message : error)
  process.exit(1)
}

async function renderAll(port: number, routes: [string, StaticRoute][]): Promise<[string, StaticRoute][]> {
  const rendered: [string, StaticRoute][] = []
  const queue = routes.entries()
  const work = async (): Promise<void> => {
    for (const [index, [path, route]] of queue)
      rendered[index] = [path, await render(port, path, route).catch((error) => fail(route.srcRoute ?? path, error))]
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work))
  return rendered
}

function fileOf(route: string): string {
  const page = readJson<Record<string, string>>('server/pages-manifest.json')[route]
  const entries = page ? [] : Object.entries(readJson<Record<string, string>>('app-path-routes-manifest.json'))
  return resolve(dist, 'server', page ?? `app${entries.findLast(([, each]) => each === route)?.[0]}.js`)
}

async function routesOf(srcRoute: string): Promise<[string, StaticRoute][]> {
  const before = Object.entries(built.routes).filter(([, route]) => route.srcRoute === srcRoute)
  const paths = await listPaths(srcRoute, await require(fileOf(srcRoute)))
  if (!paths) return before
  return [...new Set(paths)].map((path) => {
    const dataRoute = built.dynamicRoutes[srcRoute]?.dataRoute?.replace(srcRoute, () => path) ?? null
    return [path, { initialRevalidateSeconds: false, ...before[0]?.[1], srcRoute, dataRoute }]
  })
}

const fixed = Object.entries(built.routes).filter(([, { srcRoute }]) => !built.dynamicRoutes[srcRoute ?? ''])
// Next renders no path of a closed route after the build, so all routes are open for now.
const opened = Object.entries(built.dynamicRoutes).map(([name, route]) => [name, { ...route, fallback: null }])
writeManifest({ routes: Object.fromEntries(fixed), dynamicRoutes: Object.fromEntries(opened) })
const port = await startServer()
const routes = new Map(await renderAll(port, fixed))
for (const name of Object.keys(built.dynamicRoutes)) {
  const listed = await routesOf(name).catch((error) => fail(name, error))
  const unrendered = listed.filter(([path]) => !routes.has(path))
  for (const [path, route] of await renderAll(port, unrendered)) routes.set(path, route)
}
writeManifest({ routes: Object.fromEntries(routes) })
// The app may keep connections open.
process.exit(0)
