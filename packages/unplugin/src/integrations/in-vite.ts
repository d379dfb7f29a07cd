import type { Plugin } from 'vite'
import { optionsOf } from '../bundlers/rollup-family/host.ts'
import type { ViteHost } from '../bundlers/vite/host.ts'
import type { ViteFramework } from '../bundlers/vite/integration.ts'
import type { FrameworkContext } from './context.ts'
import { hidePageHook } from './sveltekit/page-hook.ts'

interface Framework {
  /** Matches the name of any of its plugins, so that a version that renames one is still noticed. */
  plugins: RegExp
  load(): Promise<{ join(context: FrameworkContext): ViteFramework | Promise<ViteFramework> }>
}

const inheritedNames = Object.keys(process.env)

const SVELTEKIT = /^vite-plugin-sveltekit-/

/** None is loaded unless the config has one of its plugins. */
const FRAMEWORKS: Framework[] = [
  { plugins: /^vite-plugin-pwa(?::|$)/, load: () => import('./vite-pwa/vite-pwa.ts') },
  { plugins: SVELTEKIT, load: () => import('./sveltekit/sveltekit.ts') },
  { plugins: /^react-router(?::|$)/, load: () => import('./react-router/react-router.ts') },
  { plugins: /^@tailwindcss\/vite/, load: () => import('./tailwind/tailwind.ts') },
]

/** To be called before `configResolved` awaits anything. */
export function joinFrameworks(host: ViteHost, workerPlugin: () => Plugin): Promise<ViteFramework[]> {
  const plugins = host.project.isActive ? host.config.plugins : []
  const hasPlugin = (pattern: RegExp): boolean => plugins.some(({ name }) => pattern.test(name))
  if (hasPlugin(SVELTEKIT)) plugins.filter(optionsOf).forEach(hidePageHook)
  const present = FRAMEWORKS.filter((framework) => hasPlugin(framework.plugins))
  return Promise.all(present.map(async ({ load }) => (await load()).join({ host, inheritedNames, workerPlugin })))
}
