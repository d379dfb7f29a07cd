import type { Plugin } from 'vite'
import { NAME } from '../../options.ts'
import { bakeAssets, nameAssetsByBakedContent } from '../rollup-family/assets.ts'
import { reportProblems } from '../rollup-family/build-hooks.ts'
import { deployPlugin } from '../rollup-family/deploy-plugin.ts'
import { asViteHooks, builtByVite, type ViteHost } from './host.ts'
import { moduleHooks } from './modules.ts'

/** A worker is bundled by itself, as part of the main build. */
export function workerPlugin(host: () => ViteHost, filter: { code: RegExp }): Plugin {
  return { name: `${NAME}:worker`, enforce: 'pre', ...moduleHooks(host, filter), ...outputHooks(host) }
}

function outputHooks(host: () => ViteHost): Partial<Plugin> {
  const isGenerated = builtByVite(host)
  return asViteHooks({
    options: (input) =>
      host().project.deployment ? { ...input, plugins: [input.plugins, deployPlugin(host())] } : null,
    buildStart() {
      const { config, envWatcher, project } = host()
      if (config.build.watch) envWatcher.add(this, project.watchFiles)
    },
    outputOptions: (options) => nameAssetsByBakedContent(host(), options, isGenerated),
    generateBundle(_, bundle) {
      const { config, build, builtNames } = host()
      bakeAssets(host(), bundle, isGenerated)
      for (const name of Object.keys(bundle)) builtNames.add(name)
      // A watching build would keep this bundle, with its stand-ins, and not ask about its files again.
      if (config.build.watch) reportProblems(this, build)
    },
  })
}
