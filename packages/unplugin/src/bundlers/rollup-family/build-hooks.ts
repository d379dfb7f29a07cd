import { dirname, isAbsolute, resolve } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { OutputOptions, Plugin, PluginContext } from 'rollup'
import { withoutQuery } from '../../files.ts'
import { type Build, type PublicFile, publicFilesFor } from '../../pipeline/index.ts'
import { bakeAssets, type IsGenerated, withBakedHashes } from './assets.ts'
import type { RollupHost } from './host.ts'

/** A hook's `this`. Vite adds the environment that is being built. */
type Context = object & { environment?: object }

interface BuildTraits {
  hostOf(context: Context): RollupHost
  isGenerated: IsGenerated
  /** The files to add to the output. */
  publicFiles(context: Context): PublicFile[]
}

export function reportProblems(context: PluginContext, { problems }: Build): void {
  problems.printWarnings((line) => context.warn(line))
  if (problems.errors.length === 0) return
  // Without `watchFiles`, Rollup watches nothing after a first build that fails. Rolldown has no such list.
  const watchFiles = 'getWatchFiles' in context ? context.getWatchFiles() : []
  throw Object.defineProperty(problems.toError(), 'watchFiles', { value: watchFiles, writable: true })
}

export function folderOf({ dir, file }: Pick<OutputOptions, 'dir' | 'file'>): string | undefined {
  return dir ?? (file ? dirname(file) : undefined)
}

/** The start and the end of a build, which are the same in Rollup, Rolldown and Vite. */
export function buildHooks({ hostOf, isGenerated, publicFiles }: BuildTraits) {
  const toEmit = new WeakMap<object, PublicFile[]>()
  /** The files of a build's outputs so far, since several may share a folder. */
  const madeIn = new WeakMap<Build, Set<string>>()
  const runOf = (context: Context): object => context.environment ?? hostOf(context)
  return {
    buildStart() {
      const host = hostOf(this)
      // A dev server calls this hook too, but there it starts no build.
      if (host.build.traits.live) return
      host.begin(this.meta.watchMode)
      const files = publicFiles(this)
      toEmit.set(runOf(this), files)
      if (!this.meta.watchMode) return
      host.envWatcher.add(this, host.project.watchFiles)
      for (const path of [...host.project.publicDirs, ...files.map((file) => file.path)]) this.addWatchFile(path)
    },

    closeWatcher() {
      hostOf(this).envWatcher.close()
    },

    // Problems wait until here, so that one failed build lists those of all files.
    buildEnd() {
      const host = hostOf(this)
      if (host.build.traits.live) return
      host.end(this.getModuleIds())
      reportProblems(this, host.build)
    },

    outputOptions(options) {
      return withBakedHashes(hostOf(this), options, isGenerated)
    },

    generateBundle: {
      order: 'post',
      handler(options, bundle) {
        const host = hostOf(this)
        const { build } = host
        bakeAssets(host, bundle, isGenerated)
        // A plugin that wraps a file may encode it, and then the output check cannot see its placeholders.
        const mayBeWrapped = (id: string): boolean => id.includes('?') || !SCRIPT_LANGUAGES.has(languageOfFile(id))
        const wrapped = host.moduleIds.filter((id) => isAbsolute(id) && mayBeWrapped(id))
        build.reportUnreached(wrapped.map(withoutQuery), 'another plugin reads this file itself')
        const folder = folderOf(options)
        const pathOf = (name: string): string => resolve(folder ?? '', name)
        const made = new Set([...(madeIn.get(build) ?? []), ...Object.keys(bundle).map(pathOf)])
        madeIn.set(build, made)
        const files = publicFilesFor(build, toEmit.get(runOf(this)) ?? [], folder, (name) => made.has(pathOf(name)))
        reportProblems(this, build)
        for (const { name, content } of files) this.emitFile({ type: 'asset', fileName: name, source: content })
      },
    },
  } satisfies Partial<Plugin>
}
