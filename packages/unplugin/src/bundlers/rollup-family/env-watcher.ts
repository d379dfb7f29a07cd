import { existsSync, type FSWatcher, mkdtempSync, rmSync, watch, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import type { PluginContext } from 'rollup'

/**
 * Makes a watching build follow the .env files and the like. Rolldown cannot watch a file that does not exist yet, so there we
 * watch the folders, and touch a file of our own when one appears.
 */
export class EnvWatcher {
  private signal: string | undefined
  private watchers: FSWatcher[] = []

  add(context: PluginContext, files: string[]): void {
    for (const file of files) context.addWatchFile(file)
    const missing = 'rolldownVersion' in context.meta ? files.filter((file) => !existsSync(file)) : []
    if (missing.length > 0) this.signal ??= this.watchFolders(missing)
    if (this.signal) context.addWatchFile(this.signal)
  }

  close(): void {
    for (const watcher of this.watchers.splice(0)) watcher.close()
    if (this.signal) rmSync(dirname(this.signal), { recursive: true, force: true })
    this.signal = undefined
  }

  private watchFolders(missing: string[]): string {
    const signal = join(mkdtempSync(join(tmpdir(), 'envbake-')), 'env-files')
    writeFileSync(signal, '')
    this.watchers = watchMissing(missing, () => writeFileSync(signal, `${Date.now()}`))
    return signal
  }
}

/** Watches the folders of files that do not exist yet. */
export function watchMissing(files: string[], listener: (file: string) => void): FSWatcher[] {
  return [...new Set(files.map(dirname))].filter(existsSync).map((folder) =>
    watch(folder, { persistent: false }, (_, name) => {
      if (name && files.includes(join(folder, name))) listener(join(folder, name))
    }),
  )
}
