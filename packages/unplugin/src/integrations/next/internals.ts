import { existsSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { FILLER } from '@envbake/deploy'
import { attempt, realPath, toPosix } from '../../files.ts'
import type { Need } from '../../pipeline/index.ts'

/** The part of Next's config that is read or added to. */
export interface NextConfig {
  output?: string
  distDir?: string
  outputFileTracingRoot?: string
  adapterPath?: string
  env?: object
  i18n?: unknown
  deploymentId?: unknown
  cacheHandler?: unknown
  cacheComponents?: unknown
  experimental?: Record<string, unknown>
  generateBuildId?(): string | null | Promise<string | null>
  compiler?: { runAfterProductionCompile?(build: { distDir: string }): unknown }
  turbopack?: { rules?: object }
  webpack?: ((config: WebpackConfig, context: { isServer: boolean }) => WebpackConfig) | null
}

interface WebpackConfig {
  plugins: unknown[]
  module: { rules: unknown[] }
}

/**
 * `next build` keeps its state in this object. It has `dir` when it loads the config, and then gets `config`, with all
 * that other wrappers have changed. A worker that loads the config again has both from the start.
 */
export interface BuildContext {
  dir?: string
  /** Where Next builds, from 15 on. That of the config is an export's site. */
  distDir?: string
  config?: NextConfig
}

const UNCHECKED = {
  otherwise: 'the output is not checked or searched for secrets, and public/ is not baked',
  findsSecrets: true,
}
export const BUILD_CONTEXT: Need = { what: 'the state of the build', ...UNCHECKED }
export const OUTPUT_FOLDERS: Need = { what: "the build's output folders", ...UNCHECKED }
export const BEFORE_ADAPTER: Need = {
  what: 'a way to run before the adapter',
  otherwise: "the adapter took the export's public files unbaked",
  cure: 'with Next 16.2 or later, set adapterPath in the config that withEnvbake is given',
}

export function buildContext(root: string): BuildContext | undefined {
  const require = createRequire(join(root, 'package.json'))
  return attempt(() => require('next/dist/build/build-context.js').NextBuildContext)
}

/**
 * Next tells its phase only to a config that is a function, which other wrappers may not take. NODE_ENV does not tell
 * it either: users set that to `test`, and `next build --debug-prerender` sets it to `development`.
 */
export function phaseOf(root: string): 'build' | 'dev' | 'other' {
  if (buildContext(root)?.dir !== undefined || isNextBuildCommand()) return 'build'
  // `next dev` sets the first for its server. A custom server has only the second.
  return process.env.NEXT_PRIVATE_WORKER || process.env.NODE_ENV === 'development' ? 'dev' : 'other'
}

function isNextBuildCommand(): boolean {
  const [, program = '', command] = process.argv
  return command === 'build' && /\/next(?:\.js)?$/.test(toPosix(realPath(program)))
}

export interface OutputFolders {
  /** `.next`, unless the config moves it. */
  dist: string
  /** The server's code, and the prerendered pages among it. */
  server: string
  /** The exported site, or else the scripts and styles. */
  browser: string
}

/** Nothing unless the folders are where we know them to be. */
export function outputFolders({ dir, distDir, config }: BuildContext): OutputFolders | undefined {
  if (dir === undefined || config?.distDir === undefined) return undefined
  const dist = distDir ?? resolve(dir, config.distDir)
  const server = join(dist, 'server')
  const browser: unknown =
    config.output === 'export'
      ? attempt(() => JSON.parse(readFileSync(join(dist, 'export-detail.json'), 'utf8')).outDirectory)
      : join(dist, 'static')
  if (typeof browser !== 'string' || !existsSync(browser) || !existsSync(server)) return undefined
  return { dist, server, browser }
}

/** `next start` refuses a build without its id, and the standalone server is a copy that has its own. */
export function makeUnservable({ dist }: OutputFolders): void {
  for (const name of ['BUILD_ID', 'standalone', FILLER]) rmSync(join(dist, name), { recursive: true, force: true })
}

/**
 * Next does not tell a config its folder, which is not the current one in `next dev apps/site`. So it is taken from the
 * stack. Turbopack's loader checks the result.
 */
export function findRoot(): string {
  const file = filesOnStack().find((each) => /[\\/]next\.config\.[\w.]+(?:\?.*)?$/.test(each))
  if (!file) return process.cwd()
  return dirname(file.startsWith('file:') ? fileURLToPath(file) : file)
}

/** From the frames themselves: in the text of a stack, a path with parentheses has no clear start. */
function filesOnStack(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error
  Error.stackTraceLimit = Number.POSITIVE_INFINITY
  Error.prepareStackTrace = (_, frames) => frames
  try {
    const frames = new Error().stack as unknown as NodeJS.CallSite[]
    return Array.isArray(frames) ? frames.flatMap((frame) => frame.getFileName() ?? []) : []
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  }
}
