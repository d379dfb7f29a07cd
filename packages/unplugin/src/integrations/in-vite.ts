import type { Plugin } from 'vite'
import { optionsOf } from '../bundlers/rollup-family/host.ts'
import type { ViteFramework, ViteHost } from '../bundlers/vite/host.ts'
import { NAME } from '../options.ts'
import { hidePageHook } from './sveltekit/page-hook.ts'

interface Framework {
  /** Matches the name of any of its plugins, so that a version that renames one is still noticed. */
  plugins: RegExp
  /** Is given each of envbake's plugins before any plugin's `configResolved`, which `load` would be too late for. */
  prepare?(plugin: Plugin): void
  load(): Promise<{ join(host: ViteHost): ViteFramework | Promise<ViteFramework> }>
}

/** None is loaded unless the config has one of its plugins. */
const FRAMEWORKS: Framework[] = [
  { plugins: /^vite-plugin-pwa(?::|$)/, load: () => import('./vite-pwa/vite-pwa.ts') },
  { plugins: /^vite-plugin-sveltekit-/, prepare: hidePageHook, load: () => import('./sveltekit/sveltekit.ts') },
  { plugins: /^react-router(?::|$)/, load: () => import('./react-router/react-router.ts') },
  // Astro may leave only Tailwind's scanner in a config, where no sheet is compiled.
  { plugins: /^@tailwindcss\/vite(?!:scan)/, load: () => import('./tailwind/tailwind.ts') },
  { plugins: /^vitepress(?::|$)/, load: () => import('./vitepress/vitepress.ts') },
  { plugins: /^wxt:/, load: () => import('./wxt/wxt.ts') },
]

/** To be called before `configResolved` awaits anything. */
export function joinFrameworks(host: ViteHost): Promise<ViteFramework[]> {
  const plugins = host.project.isActive ? host.config.plugins : []
  const present = FRAMEWORKS.filter((framework) => plugins.some(({ name }) => framework.plugins.test(name)))
  const own = plugins.filter((plugin) => optionsOf(plugin) || plugin.name.startsWith(`${NAME}:`))
  for (const { prepare } of present) for (const plugin of own) prepare?.(plugin)
  return Promise.all(present.map(async ({ load }) => (await load()).join(host)))
}
