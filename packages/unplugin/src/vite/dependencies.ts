import type { Plugin as EsbuildPlugin } from 'esbuild'
import type { Plugin as RolldownPlugin } from 'rolldown'
import type { UserConfig } from 'vite'
import { readIfFile, withoutQuery } from '../files.ts'
import type { Session } from '../rollup/session.ts'
import { packagePatterns } from '../selection.ts'

const NAME = 'envbake:dependencies'

/** The dependency scan and the pre-bundling skip Vite's plugins, and `$<NAME>` in code would be a syntax error there. */
export function dependencyConfig(session: Session, usesRolldown: boolean): UserConfig['optimizeDeps'] {
  const bake = (id: string, code: string, language?: 'js' | 'ts' | 'tsx'): string | undefined => {
    const file = withoutQuery(id).replace(/^virtual-module:/, '')
    // The scan only needs code that parses. A project file's problems are reported when it is served.
    const baker = file.includes('node_modules') ? session.ledger : session.bakery
    return baker.bake(file, code, language).content
  }
  const rolldownPlugin: RolldownPlugin = {
    name: NAME,
    transform: {
      order: 'pre',
      filter: { moduleType: ['js', 'jsx', 'ts', 'tsx'] },
      handler(code, id, { moduleType }) {
        const baked = bake(id, code, moduleType === 'ts' ? 'ts' : moduleType === 'tsx' ? 'tsx' : 'js')
        return baked === undefined ? null : { code: baked, map: null }
      },
    },
  }
  const esbuildPlugin: EsbuildPlugin = {
    name: NAME,
    setup(build) {
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path }) => {
        const contents = bake(path, readIfFile(path)?.toString() ?? '')
        return contents === undefined ? undefined : { contents, loader: 'default' }
      })
    },
  }
  return {
    ...(usesRolldown
      ? { rolldownOptions: { plugins: [rolldownPlugin] } }
      : { esbuildOptions: { plugins: [esbuildPlugin] } }),
    // The cache of pre-bundled packages knows nothing of variables.
    ...(packagePatterns(session.options).length > 0 && { force: true }),
  }
}
