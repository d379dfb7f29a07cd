import { resolve } from 'node:path'
import { describeProblem } from '@envbake/core'
import type { OutputBundle, Plugin, PluginContext } from 'rollup'
import type { Build } from '../../build/build.ts'
import { summarize } from '../../build/summary.ts'
import { takeLastLook } from '../../last-look/last-look.ts'
import { type HeldFile, type Output, outputInMemory, outputOnDisk } from '../../last-look/output.ts'
import { NAME } from '../../options.ts'
import { folderOf, reportProblems } from './build-hooks.ts'
import type { RollupHost } from './host.ts'

interface Ending {
  /** The folder to look at, for the one that the bundler writes to. */
  widen(folder: string): string
  inform(context: PluginContext, line: string): void
  forServer?: boolean | undefined
}

/** Goes to the end of the list of plugins, so that its hooks run after even the late ones of the others. */
export function lastPlugin(host: RollupHost, { widen, inform, forServer }: Ending): Plugin {
  let build: Build | undefined
  /** For each folder that was written to: lists what is new there since it was last called. */
  const written: (() => Output)[] = []
  const seen = new Map<string, string>()
  const lookAt = (ended: Build, output: Output): void =>
    takeLastLook(ended, output, {
      forServer,
      written: { hashes: () => host.hashes, files: seen.keys(), base: host.base },
    })
  return {
    name: NAME,

    generateBundle: {
      order: 'post',
      handler(options, bundle, isWrite) {
        build = host.build
        if (isWrite) return
        takeLastLook(build, outputInMemory(folderOf(options) ?? 'dist', heldFiles(bundle)), { forServer })
        reportProblems(this, build)
      },
    },

    // A program that uses the bundler's API need not close the bundle.
    writeBundle: {
      order: 'post',
      sequential: true,
      handler(options, bundle) {
        const ended = build ?? host.build
        const folder = folderOf(options) ?? 'dist'
        const chunks = Object.values(bundle).flatMap((file) =>
          file.type === 'chunk' ? resolve(folder, file.fileName) : [],
        )
        const list = (): Output => outputOnDisk(ended, widen(folder), { chunks, seen })
        lookAt(ended, list())
        reportProblems(this, ended)
        written.push(list)
      },
    },

    closeBundle: {
      order: 'post',
      sequential: true,
      handler() {
        const ended = build
        build = undefined
        if (!ended || ended.problems.errors.length > 0) return
        for (const list of written.splice(0)) lookAt(ended, list())
        // A watcher closes the bundle without waiting for it, and an error would end the process.
        if (this.meta.watchMode) for (const error of ended.problems.errors.splice(0)) this.warn(describeProblem(error))
        reportProblems(this, ended)
        const summary = summarize(ended)
        if (summary) inform(this, summary)
      },
    },
  }
}

function heldFiles(bundle: OutputBundle): HeldFile[] {
  return Object.values(bundle).map((file) => ({
    name: file.fileName,
    isChunk: file.type === 'chunk',
    get: () => (file.type === 'chunk' ? file.code : file.source),
    set(content) {
      if (file.type === 'chunk') file.code = content.toString()
      else file.source = content
    },
  }))
}
