import type { Plugin } from 'vite'
import { reportProblems } from '../bundlers/rollup-family/build-hooks.ts'
import { optionsOf } from '../bundlers/rollup-family/host.ts'
import type { FrameworkContext } from './context.ts'

/** Makes a service worker's own Vite build, which has these plugins, a part of the main build. */
export function addWorkerPlugin({ host, workerPlugin }: FrameworkContext, plugins: Plugin[]): void {
  // The user may have listed envbake for that build.
  if (plugins.some(optionsOf)) return
  plugins.unshift({
    ...workerPlugin(),
    // The main build has said its problems by now.
    buildEnd() {
      reportProblems(this as never, host.build)
    },
  })
}
