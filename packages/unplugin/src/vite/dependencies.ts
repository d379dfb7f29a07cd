import type { Plugin as EsbuildPlugin } from 'esbuild'
import type { Plugin as RolldownPlugin } from 'rolldown'
import type { UserConfig } from 'vite'
import { withoutQuery } from '../files.ts'
import { Ledger } from '../ledger.ts'
import type { ViteState } from './state.ts'

// The dependency scan and the pre-bundling skip Vite's plugins, and `$<NAME>` in code would be a syntax error there.
// The scan only needs code that parses: a project file's problems are reported when it is served.

const NAME = 'envbake:dependencies'

function rolldownPlugin(state: () => ViteState): RolldownPlugin {
  let ledger: Ledger | undefined
  return {
    name: NAME,
    buildStart() {
      ledger = new Ledger(state().session.bakery)
    },
    transform: {
      order: 'pre',
      filter: { moduleType: ['js', 'jsx', 'ts', 'tsx'] },
      handler(code, id, { moduleType }) {
        const file = withoutQuery(id).replace(/^virtual-module:/, '')
        const baked = ledger?.bake(file, code, moduleType === 'ts' ? 'ts' : moduleType === 'tsx' ? 'tsx' : 'js').content
        return baked === undefined ? null : { code: baked, map: null }
      },
    },
    // The scan generates nothing.
    generateBundle() {
      if (ledger?.reached.size && ledger.errors.length > 0) throw ledger.toError()
    },
  }
}

function esbuildPlugin(state: () => ViteState): EsbuildPlugin {
  return {
    name: NAME,
    setup(build) {
      const { bakery, ledger } = state().session
      const baker = build.initialOptions.write === false ? bakery : ledger
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path }) => {
        const code = bakery.read(path)
        const contents = code && baker.bake(path, code).content
        return contents && { contents, loader: 'default' }
      })
    },
  }
}

export function dependencyConfig(state: () => ViteState, usesRolldown: boolean): UserConfig['optimizeDeps'] {
  return usesRolldown
    ? { rolldownOptions: { plugins: [rolldownPlugin(state)] } }
    : { esbuildOptions: { plugins: [esbuildPlugin(state)] } }
}

/** The cache of pre-bundled packages knows nothing of variables, so it cannot be used for a package that is selected. */
export async function distrustPrebundles({ config, session: { bakery } }: ViteState): Promise<void> {
  for (const { optimizeDeps } of Object.values(config.environments)) {
    // A linked package is pre-bundled only if it is listed.
    const listed = await Promise.all((optimizeDeps.include ?? []).map((name) => config.createResolver()(name)))
    if (bakery.reachesPackages || listed.some((file) => file && bakery.selects(file))) optimizeDeps.force = true
  }
}
