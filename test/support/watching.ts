import { utimesSync } from 'node:fs'
import * as esbuild from 'esbuild'
import * as rolldown from 'rolldown'
import * as rollup from 'rollup'
import * as vite from 'vite'
import { expect, onTestFinished } from 'vitest'
import { compilerFor } from './bundlers.ts'
import { type Project, readTree } from './project.ts'

/** Caches distrust a file that is as young as the build. */
export function backdate({ root, path }: Project) {
  for (const name of Object.keys(readTree(root))) utimesSync(path(name), 1e9, 1e9)
}

/** Starts a watching build, and gives the errors of its latest run. */
export async function watch(bundler: string, config): Promise<() => string> {
  let errors = ''
  const note = (text: string) => {
    errors = text
  }
  if (bundler === 'esbuild') {
    const listener = {
      name: 'listener',
      setup: ({ onEnd }) => onEnd((result) => note(JSON.stringify(result.errors))),
    }
    const context = await esbuild.context({ ...config, plugins: [...config.plugins, listener] })
    onTestFinished(() => context.dispose())
    await context.watch()
  } else if (bundler === 'webpack' || bundler === 'rspack') {
    const watching = compilerFor(bundler, { ...config, cache: true }).watch({}, (error, stats) => {
      errors = `${error ?? stats.toString('errors-only')}`
    })
    onTestFinished(() => new Promise((resolve) => watching.close(resolve)))
  } else {
    const watcher =
      bundler === 'vite'
        ? await vite.build(vite.mergeConfig(config, { build: { watch: {} } }))
        : { rollup, rolldown }[bundler].watch(config)
    watcher.on('event', (event) => note(event.error?.message ?? errors))
    onTestFinished(() => watcher.close())
  }
  return () => errors
}

/** A watcher may not be listening yet when its first output appears, so the edit is repeated until it shows. */
export function editUntil(app: Project, files, read: () => string) {
  return expect.poll(
    () => {
      const seen = read()
      app.write(files)
      return seen
    },
    { interval: 700 },
  )
}
