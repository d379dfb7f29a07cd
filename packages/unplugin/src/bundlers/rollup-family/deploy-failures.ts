import { resolve } from 'node:path'
import { disableAtExitUntilClosed, disableFiller, hasNewFiller, noteClosed } from '@envbake/deploy'
import type { OutputOptions, Plugin } from 'rollup'
import { NAME } from '../../options.ts'
import { siteFolder } from '../../pipeline/output.ts'
import { folderOf } from './build-hooks.ts'

const UNKNOWN_FOLDER =
  'this build has failed before it named its folder, so the filler of the last one still works; pass "output" to rollup() too'

/** The folders that get the fillers of some outputs. */
export function foldersOf(root: string, outputs: OutputOptions | OutputOptions[]): string[] {
  const named = [outputs].flat().flatMap((output) => folderOf(output) ?? [])
  return [...new Set(named.map((folder) => resolve(siteFolder(root, folder))))]
}

/** They see to it that a build that fails leaves no filler that works. `folders` are those that are known at its start. */
export function failurePlugins(root: string, folders: readonly string[]): Plugin[] {
  return [
    {
      name: `${NAME}:disable-filler`,
      buildStart: {
        order: 'pre',
        handler() {
          // Rolldown starts a build for each output, and one must not disable the filler of the one before.
          for (const folder of folders) if (folders.length === 1 || !hasNewFiller(root, folder)) disableFiller(folder)
        },
      },
      closeBundle: { order: 'pre', handler: () => disableAtExitUntilClosed(root) },
    },
    { name: `${NAME}:closed`, closeBundle: { order: 'post', sequential: true, handler: () => noteClosed(root) } },
  ]
}

/** Through the API an output is named late, and may be only for `generate`. So its filler works until a failure or a write. */
export function lateFailurePlugin(root: string, early: readonly string[]): Plugin {
  const folders = new Set(early)
  const disableAll = (): void => folders.forEach(disableFiller)
  return {
    name: `${NAME}:disable-filler-late`,
    // Rolldown calls it before it builds, and Rollup afterwards.
    outputOptions: {
      order: 'post',
      handler(output) {
        for (const folder of foldersOf(root, output)) folders.add(folder)
      },
    },
    buildEnd(error) {
      if (error) disableAll()
      if (error && folders.size === 0 && !('rolldownVersion' in this.meta)) this.warn(UNKNOWN_FOLDER)
    },
    renderError: disableAll,
    generateBundle: {
      order: 'pre',
      handler({ dir, file }, _, isWrite) {
        if (isWrite) foldersOf(root, { dir, file }).forEach(disableFiller)
      },
    },
  }
}
