import { resolve } from 'node:path'
import { disableAtExitUntilClosed, disableFiller, hasNewFiller, noteClosed } from '@envbake/deploy'
import type { OutputOptions, Plugin } from 'rollup'
import { NAME } from '../../options.ts'
import { siteFolder } from '../../pipeline/index.ts'
import { folderOf } from './build-hooks.ts'

const UNKNOWN_FOLDER =
  'this build has failed before it named its folder, so the filler of the last one still works; pass "output" to rollup() too'

/**
 * They see to it that a build that fails leaves no filler that works. `outputs` are those that are known at its start.
 * Through the API one is named late, and may be only for `generate`, so its filler works until a failure or a write.
 */
export function failurePlugins(root: string, outputs: OutputOptions[], widen = siteFolder): Plugin[] {
  const foldersOf = (all: OutputOptions[]): string[] =>
    all.flatMap((output) => folderOf(output) ?? []).map((folder) => resolve(widen(root, folder)))
  const early = new Set(foldersOf(outputs))
  const folders = new Set(early)
  const disableAll = (): void => folders.forEach(disableFiller)
  const first: Plugin = {
    name: `${NAME}:disable-filler`,
    buildStart: {
      order: 'pre',
      handler() {
        // Rolldown starts a build for each output, and one must not disable the filler of the one before.
        for (const folder of early) if (early.size === 1 || !hasNewFiller(root, folder)) disableFiller(folder)
      },
    },
    // Rolldown calls it before it builds, and Rollup afterwards.
    outputOptions: { order: 'post', handler: (output) => foldersOf([output]).forEach(folders.add, folders) },
    buildEnd(error) {
      if (error) disableAll()
      if (error && folders.size === 0 && !('rolldownVersion' in this.meta)) this.warn(UNKNOWN_FOLDER)
    },
    renderError: disableAll,
    generateBundle: {
      order: 'pre',
      handler: ({ dir, file }, _, isWrite) => foldersOf(isWrite ? [{ dir, file }] : []).forEach(disableFiller),
    },
    closeBundle: { order: 'pre', handler: () => disableAtExitUntilClosed(root) },
  }
  const closed = { order: 'post', sequential: true, handler: () => noteClosed(root) } as const
  return [first, { name: `${NAME}:closed`, closeBundle: closed }]
}
