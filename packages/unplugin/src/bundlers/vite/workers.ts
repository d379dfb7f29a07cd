import type { Plugin } from 'vite'
import { NAME } from '../../options.ts'
import { bakeAssets, withBakedHashes } from '../rollup-family/assets.ts'
import { reportProblems } from '../rollup-family/build-hooks.ts'
import { asViteHooks, builtByVite, type ViteHost } from './host.ts'
import { moduleHooks } from './modules.ts'

/** A worker is bundled by itself, as part of the main build. */
export function workerPlugin(host: () => ViteHost, filter: { code: RegExp }): Plugin {
  const isGenerated = builtByVite(host)
  const outputHooks = asViteHooks({
    async options(input) {
      if (!host().project.deployment) return null
      const { withDeployPlugins } = await import('./deploy.ts')
      return { ...input, plugins: withDeployPlugins(host(), this, input.plugins, true) }
    },
    buildStart() {
      const { config, envWatcher, project } = host()
      if (config.build.watch) envWatcher.add(this, project.watchFiles)
    },
    outputOptions: (options) => withBakedHashes(host(), options, isGenerated),
    generateBundle(_, bundle) {
      const { config, build, builtNames } = host()
      build.addInputs(this.getModuleIds())
      bakeAssets(host(), bundle, isGenerated)
      for (const name of Object.keys(bundle)) builtNames.add(name)
      // A watching build would keep this bundle, with `null` for each failed placeholder, and not ask about its files again.
      if (config.build.watch) reportProblems(this, build)
    },
  })
  return { name: `${NAME}:worker`, enforce: 'pre', ...moduleHooks(host, filter), ...outputHooks }
}
