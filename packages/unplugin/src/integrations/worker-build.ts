import type { BuildEnvironment, Environment, Plugin } from 'vite'
import { reportProblems } from '../bundlers/rollup-family/build-hooks.ts'
import { optionsOf } from '../bundlers/rollup-family/host.ts'
import type { ViteHost } from '../bundlers/vite/host.ts'
import { moduleFilter } from '../bundlers/vite/modules.ts'
import { workerPlugin } from '../bundlers/vite/workers.ts'
import { wrapMethod } from './wrap.ts'

// vite-plugin-pwa and SvelteKit 2 make the service worker in a Vite build of its own, whose config no other plugin can
// reach. It has to be baked before it is minified, so we step in where Vite sets up that build's environment.

const JOIN = Symbol.for('envbake.joinWorkerBuild')

/**
 * Bakes each later Vite build that has `handedOn` among its inline options. That is an object of the main build's config,
 * which the tool passes on as it is. If a tool stops doing so, the output check finds the worker's placeholders.
 */
export function joinWorkerBuild(host: ViteHost, main: Environment, handedOn: object): void {
  function join(plugins: Plugin[]): void {
    // The user may have listed envbake for that build.
    if (plugins.some(optionsOf)) return
    plugins.unshift({
      ...workerPlugin(() => host, { code: moduleFilter(host) }),
      // The main build has reported its problems by now.
      buildEnd() {
        reportProblems(this as never, host.build)
      },
    })
  }
  // Not enumerable, so that a copy of the object does not count.
  Object.defineProperty(handedOn, JOIN, { value: join, configurable: true })
  wrapMethod(Object.getPrototypeOf(main) as BuildEnvironment, 'init', (init) => {
    return async function (this: BuildEnvironment) {
      await init.call(this)
      const options: ({ [JOIN]?: typeof join } | undefined)[] = Object.values(this.config.inlineConfig)
      for (const option of options) option?.[JOIN]?.(this.plugins as Plugin[])
    }
  })
}
