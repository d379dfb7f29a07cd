import type { Plugin } from 'vite'

/** SvelteKit warns of this hook in its `configResolved`. Storybook and Vitest, which run with SvelteKit, still use it. */
export function hidePageHook(plugin: Plugin): void {
  const { transformIndexHtml } = plugin
  delete plugin.transformIndexHtml
  queueMicrotask(() => Object.assign(plugin, { transformIndexHtml }))
}
