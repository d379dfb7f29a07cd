import type { Plugin as RollupPlugin } from 'rollup'
import type { Environment, Plugin, ViteDevServer } from 'vite'
import { optionsOf } from '../bundlers/rollup-family/host.ts'
import type { ViteHost } from '../bundlers/vite/host.ts'

/** What a framework that is a Vite plugin adds to ours. */
export interface ViteFramework {
  /** The code for a module that the framework has generated. Nothing for any other. */
  rewrite?(code: string, id: string): string | undefined
  /** Hooks for the build of one environment. They run after those of the user's plugins. */
  buildHooks?(environment: Environment): Omit<RollupPlugin, 'name'>
  /** When the environments are built, and before an adapter takes the output. */
  finish?(): void
  /** When all plugins have added their middlewares. */
  configureServer?(server: ViteDevServer): void
  preview?(): void
}

/** What a framework is given. */
export interface Meeting {
  host: ViteHost
  /** The framework's plugin that it was recognised by. */
  plugin: Plugin
  /** Makes a plugin that bakes another Vite build as a part of this one. */
  workerPlugin(): Plugin
}

const SVELTEKIT = 'vite-plugin-sveltekit-setup'

/** By the name of a plugin. None is loaded unless the config has that plugin. */
const FRAMEWORKS = new Map<string, () => Promise<{ join(meeting: Meeting): ViteFramework }>>([
  ['vite-plugin-pwa', () => import('./vite-pwa.ts')],
  [SVELTEKIT, () => import('./sveltekit/sveltekit.ts')],
  ['@tailwindcss/vite:generate:build', () => import('./tailwind/tailwind.ts')],
  ['@tailwindcss/vite:generate:serve', () => import('./tailwind/tailwind.ts')],
])

/** To be called before `configResolved` awaits anything. */
export function joinFrameworks(host: ViteHost, workerPlugin: () => Plugin): Promise<ViteFramework[]> {
  const plugins = host.project.isActive ? host.config.plugins : []
  if (plugins.some(({ name }) => name === SVELTEKIT)) plugins.filter(optionsOf).forEach(hidePageHook)
  const joining = plugins.flatMap(
    (plugin) => FRAMEWORKS.get(plugin.name)?.().then(({ join }) => join({ host, plugin, workerPlugin })) ?? [],
  )
  return Promise.all(joining)
}

/** SvelteKit warns of the hook in its `configResolved`. Storybook and Vitest, which run with SvelteKit, still use it. */
function hidePageHook(plugin: Plugin): void {
  const { transformIndexHtml } = plugin
  delete plugin.transformIndexHtml
  queueMicrotask(() => Object.assign(plugin, { transformIndexHtml }))
}
