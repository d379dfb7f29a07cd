import { readFileSync, rmSync } from 'node:fs'
import { join, posix, resolve } from 'node:path'
import { listFiles, replaceFile } from '@envbake/config'
import type { Plugin } from 'rollup'
import { reportProblems } from '../../bundlers/rollup-family/build-hooks.ts'
import { sourceFileOf } from '../../bundlers/rollup-family/modules.ts'
import { isBelow, pathOfUrl, toPosix } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Build, bakeResponse, type Exchange, mapOf } from '../../pipeline/index.ts'
import { holdsLoadingTemplate } from './internals.ts'

/** The part of Nitro that is used. */
export interface Nitro {
  options: {
    output: { publicDir: string; serverDir: string }
    buildDir: string
    serverAssets: { dir: string }[]
    publicAssets: { dir: string; baseURL?: string }[]
    runtimeConfig: { app: { baseURL: string } }
    devHandlers: { handler: unknown }[]
  }
  hooks: { hook(name: 'compiled' | 'prerender:init', handler: (nitro: Nitro) => void): void }
}

/** Nitro's id for a file that is imported as text, or is a server asset. */
const RAW = '\0raw:'

/** Bakes server/ and what it imports. The app's bundle is baked already, and lies in Nuxt's folder, which is not selected. */
export function nitroPlugin(build: Build, buildDir: string, loadingTemplates: string[]): Plugin {
  const { project } = build
  return {
    name: NAME,
    transform: {
      order: 'pre',
      handler(code, id) {
        if (holdsLoadingTemplate(id, code)) return withBakedTemplate(build, code, loadingTemplates)
        const file = sourceFileOf(project, id.startsWith(RAW) ? id.slice(RAW.length) : id, code)
        const baked = file === undefined ? undefined : build.bake(file, code, { forServer: true })
        return baked?.content === undefined ? null : { code: baked.content, map: mapOf(baked) }
      },
    },
    buildEnd() {
      if (build.traits.live) return
      // An input that is not selected counts as meant, which would hide a placeholder that is left in the app's bundle.
      build.addInputs([...this.getModuleIds()].filter((id) => !isBelow(resolve(buildDir), resolve(id))))
      reportProblems(this, build)
    },
  }
}

function withBakedTemplate(build: Build, code: string, files: string[]): { code: string; map: null } | null {
  const quoted = (content: Buffer): string => JSON.stringify(content.toString().trim())
  for (const file of files) {
    const original = build.project.read(file)
    const baked = original && code.includes(quoted(original)) ? build.bake(file, original).content : undefined
    if (original && baked) return { code: code.replace(quoted(original), () => quoted(baked)), map: null }
  }
  return null
}

/**
 * A built server imports its assets, but the dev server and the prerenderer read their folders from disk. Those are
 * pointed at baked copies. Gives the files that were copied.
 */
export function bakeServerAssets(build: Build, { options }: Nitro): string[] {
  const copied: string[] = []
  options.serverAssets = options.serverAssets.map((assets, index) => {
    const names = listFiles(assets.dir)
    const baked = names.map((name) => build.bakeFromDisk(join(assets.dir, name), { forServer: true }))
    if (!baked.some(Boolean)) return assets
    const dir = join(options.buildDir, NAME, String(index))
    rmSync(dir, { recursive: true, force: true })
    for (const [at, name] of names.entries())
      replaceFile(join(dir, name), baked[at] ?? readFileSync(join(assets.dir, name)))
    copied.push(...names.map((name) => toPosix(join(assets.dir, name))))
    return { ...assets, dir }
  })
  return copied
}

/** Runs before the dev server's own handlers for public files, and bakes what they answer. */
export function publicFileHandler(build: Build, { options }: Nitro): unknown {
  const handler = ({ node }: { node: Exchange }): void => {
    const path = pathOfUrl(node.req.url ?? '').replace(/\/$/, '/index.html')
    const files = options.publicAssets.flatMap(({ dir, baseURL = '/' }) => {
      const base = posix.join('/', options.runtimeConfig.app.baseURL, baseURL, '/')
      const file = join(dir, path.slice(base.length))
      return path.startsWith(base) && isBelow(join(dir), file) ? file : []
    })
    bakeResponse(build, files, node, console.error)
  }
  // What h3's `defineEventHandler` adds.
  return Object.assign(handler, { __is_handler__: true })
}
