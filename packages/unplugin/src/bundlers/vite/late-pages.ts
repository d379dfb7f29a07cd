import { join, relative, resolve } from 'node:path'
import type { Plugin } from 'rollup'
import type { Environment, ViteBuilder } from 'vite'
import { checkOutput } from '../../check/check-output.ts'
import { isFile } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Build, outputOnDisk } from '../../pipeline/index.ts'
import type { ViteHost } from './host.ts'

// Frameworks and their adapters write pages after the bundler, and so after its check.

/** Cloudflare keeps a server's code among the pages, as a file or a folder. */
const WORKER = '_worker.js'

/** By root and environment. A framework may load its config anew for each, which gives it another plugin instance. */
const latestBuilds = new Map<string, Build>()

/** Lets `checkSite` know what an environment has put into the site on purpose, such as escapes and packages. */
export function recordBuild(host: ViteHost, { name }: Environment): Plugin {
  return { name: NAME, buildEnd: () => void latestBuilds.set(join(host.project.root, name), host.build) }
}

interface Site {
  /** The folders in it that hold a server's code. */
  servers?: string[]
  /** Copies of its files are baked. Any other file is only judged, since a tool may have packed or hashed it already. */
  publicDir?: string
}

/** Checks a folder that browsers get, and throws what is wrong. */
export function checkSite(build: Build, folder: string, { servers = [], publicDir }: Site = {}): void {
  for (const other of latestBuilds.values()) {
    if (other === build || other.project.root !== build.project.root) continue
    build.addInputs(other.inputs)
    for (const [file, names] of other.bakedFiles) if (!build.hasBaked(file)) build.recordBaked(file, names)
  }
  // Earlier files were checked by the environment that wrote them, and an adapter's copies would pass for their sources.
  const output = { ...outputOnDisk(build, folder, { foreign: [...servers, WORKER] }), earlier: [] }
  const generated = output.files.filter((file) => !publicDir || !isFile(join(publicDir, relative(folder, file))))
  if (output.files.length > 0) checkOutput(build, { ...output, chunks: new Set(generated) }, { forServer: false })
  build.problems.throwIfFailed()
}

/** A framework may prerender pages into a browser's folder when all environments are built. */
export function checkLatePages(build: Build, { environments }: ViteBuilder): void {
  // Without a framework's builder, this is called before the builds. Vite 6 has no `isBuilt`.
  const built = Object.values(environments).filter(({ isBuilt, config }) => isBuilt !== false && !config.build.watch)
  const foldersFor = (consumer: string): string[] =>
    built.flatMap(({ config }) => (config.consumer === consumer ? resolve(config.root, config.build.outDir) : []))
  const servers = foldersFor('server')
  for (const folder of foldersFor('client')) if (!servers.includes(folder)) checkSite(build, folder, { servers })
}
