import type { BuildEnvironment, Environment, Plugin } from 'vite'

// vite-plugin-pwa and SvelteKit 2 make the service worker in a Vite build of its own, whose config no other plugin can
// reach. It has to be baked before it is minified, so we step in where Vite sets up that build's environment.

const ON_START = Symbol.for('envbake.onNestedBuild')
const IS_PATCHED = Symbol.for('envbake.isPatched')

type Listener = (plugins: Plugin[]) => void

/**
 * Calls the listener with the plugins of each later build whose inline config has `handedOn` as one of its options.
 * That is an object of the main build's config, which the tool passes on as it is. False if this Vite has no such place.
 */
export function onNestedBuild(main: Environment, handedOn: object, listener: Listener): boolean {
  const prototype = Object.getPrototypeOf(main) as BuildEnvironment
  const { init } = prototype
  if (typeof init !== 'function') return false
  // Not enumerable, so that a copy of the object does not count.
  Object.defineProperty(handedOn, ON_START, { value: listener, configurable: true })
  if (IS_PATCHED in prototype) return true
  Object.defineProperty(prototype, IS_PATCHED, { value: true })
  prototype.init = async function (this: BuildEnvironment) {
    await init.call(this)
    const options: ({ [ON_START]?: Listener } | undefined)[] = Object.values(this.config.inlineConfig)
    for (const option of options) option?.[ON_START]?.(this.plugins as Plugin[])
  }
  return true
}
