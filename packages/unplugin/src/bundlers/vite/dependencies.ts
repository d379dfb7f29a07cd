import type { Plugin as EsbuildPlugin } from 'esbuild'
import type { Plugin as RolldownPlugin } from 'rolldown'
import type { UserConfig } from 'vite'
import { withoutQuery } from '../../files.ts'
import { Build } from '../../pipeline/index.ts'
import type { ViteHost } from './host.ts'

// The dependency scan and the pre-bundling skip Vite's plugins, and `$<NAME>` in code would be a syntax error there.
// The scan only needs code that parses: a project file's problems are reported when it is served.

const NAME = 'envbake:dependencies'

function rolldownPlugin(host: () => ViteHost): RolldownPlugin {
  let build: Build | undefined
  return {
    name: NAME,
    buildStart() {
      build = new Build(host().project)
    },
    transform: {
      order: 'pre',
      filter: { moduleType: ['js', 'jsx', 'ts', 'tsx'] },
      handler(code, id, { moduleType }) {
        const file = withoutQuery(id).replace(/^virtual-module:/, '')
        const language = moduleType === 'ts' ? 'ts' : moduleType === 'tsx' ? 'tsx' : 'js'
        const baked = build?.bake(file, code, { language }).content
        return baked === undefined ? null : { code: baked, map: null }
      },
    },
    // The scan generates nothing.
    generateBundle() {
      if (build?.bakedFiles.size) build.problems.throwIfFailed()
    },
  }
}

function esbuildPlugin(host: () => ViteHost): EsbuildPlugin {
  return {
    name: NAME,
    setup({ initialOptions, onLoad }) {
      const { build } = host()
      const isScan = initialOptions.write === false
      onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path }) => {
        const code = build.project.read(path)
        const contents = code && (isScan ? build.preview(path, code) : build.bake(path, code)).content
        return contents && { contents, loader: 'default' }
      })
    },
  }
}

export function dependencyConfig(host: () => ViteHost, usesRolldown: boolean): UserConfig['optimizeDeps'] {
  return usesRolldown
    ? { rolldownOptions: { plugins: [rolldownPlugin(host)] } }
    : { esbuildOptions: { plugins: [esbuildPlugin(host)] } }
}

/** The cache of pre-bundled packages knows nothing of variables, so it cannot be used for a package that is selected. */
export async function distrustPrebundles({ config, project }: ViteHost): Promise<void> {
  for (const { optimizeDeps } of Object.values(config.environments)) {
    // A linked package is pre-bundled only if it is listed.
    const listed = await Promise.all((optimizeDeps.include ?? []).map((name) => config.createResolver()(name)))
    if (project.reachesPackages || listed.some((file) => file && project.selects(file))) optimizeDeps.force = true
  }
}
