import { resolve } from 'node:path'
import { describeProblem } from '@envbake/core'
import type { OutputBundle, Plugin, PluginContext } from 'rollup'
import { checkOutput } from '../../check/check-output.ts'
import { NAME } from '../../options.ts'
import type { Build, HeldFile, Output } from '../../pipeline/index.ts'
import { outputInMemory, outputOnDisk, summarize } from '../../pipeline/index.ts'
import { folderOf, reportProblems } from './build-hooks.ts'
import type { RollupHost } from './host.ts'

/** Rollup has no setting for a server. `events`, `util` and their like are also packages for browsers. */
const OF_NODE = /^(?:node:|(?:fs|https?|net|child_process)(?:$|\/))/

interface Ending {
  /** The folder to check, for the one that the bundler writes to. */
  widen(folder: string): string
  inform(context: PluginContext, line: string): void
  forServer?: boolean | undefined
  /** The bundler empties the folder first. */
  empties?: boolean | undefined
}

/** Goes to the end of the list of plugins, so that its hooks run after even the late ones of the others. */
export function outputPlugin(host: RollupHost, { widen, inform, forServer, empties }: Ending): Plugin {
  let build: Build | undefined
  /** For each folder that was written to: lists what is new there since it was last called. */
  const written: (() => Output)[] = []
  const seen = new Map<string, string>()
  let isServers = forServer
  const finish = async (ended: Build, output: Output, stage: 'held' | 'written' | 'closed'): Promise<void> => {
    checkOutput(ended, output, { forServer: forServer ?? ended.traits.forServer })
    if (!ended.project.deployment && !isServers && !ended.traits.forServer) return
    const { finishDeployment } = await import('../../deploy/finish.ts')
    const { hashes, base, publicDirs } = host
    const isComplete = empties && stage === 'closed'
    const known = { hashes: () => hashes, files: seen.keys(), base, publicDirs, forServer: isServers, isComplete }
    finishDeployment(ended, output, stage === 'held' ? undefined : known)
  }
  return {
    name: NAME,

    generateBundle: {
      order: 'post',
      async handler(options, bundle, isWrite) {
        const ended = host.build
        build = ended
        if (isWrite) return
        await finish(ended, outputInMemory(folderOf(options) ?? 'dist', heldFiles(bundle)), 'held')
        reportProblems(this, ended)
      },
    },

    // A program that uses the bundler's API need not close the bundle.
    writeBundle: {
      order: 'post',
      sequential: true,
      async handler(options, bundle) {
        const ended = build ?? host.build
        const folder = folderOf(options) ?? 'dist'
        const built = Object.values(bundle).filter((file) => file.type === 'chunk')
        isServers ??= !ended.project.deployment && built.some(({ imports }) => imports.some((id) => OF_NODE.test(id)))
        const chunks = built.map(({ fileName }) => resolve(folder, fileName))
        const list = (): Output => outputOnDisk(ended, widen(folder), { chunks, seen })
        // A later hook may still copy over what an earlier build has left.
        await finish(ended, { ...list(), earlier: [] }, 'written')
        reportProblems(this, ended)
        written.push(list)
      },
    },

    closeBundle: {
      order: 'post',
      sequential: true,
      async handler() {
        const ended = build
        build = undefined
        if (!ended || ended.problems.errors.length > 0) return
        for (const list of written.splice(0)) await finish(ended, list(), 'closed')
        // A watcher closes the bundle without waiting for it, and an error would end the process.
        if (this.meta.watchMode) for (const error of ended.problems.takeErrors()) this.warn(describeProblem(error))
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
    remove: () => void Reflect.deleteProperty(bundle, file.fileName),
  }))
}
