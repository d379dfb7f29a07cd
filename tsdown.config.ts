import { basename } from 'node:path'
import { globSync } from 'tinyglobby'
import { defineConfig, type UserConfig } from 'tsdown'
import { licenceComment, licenceFile } from './packages/packaging/licences.ts'

const entries = globSync('packages/*/src/entries/*.ts').map((file) => [basename(file, '.ts'), file])
// Next loads these by their paths.
const internal = ['loader', 'adapter'].map((name) => [
  `next-${name}`,
  `packages/unplugin/src/integrations/next/${name}.ts`,
])
const STANDING_ALONE = {
  filler: 'packages/deploy/src/fill/main.ts',
  'next-filler': 'packages/unplugin/src/integrations/next/deploy/filler.ts',
  'next-render': 'packages/unplugin/src/integrations/next/deploy/render.ts',
}
// The workspaces are bundled, and so are the tokenizers, of whose packages only a small part is used.
const shared: UserConfig = {
  fixedExtension: false,
  deps: { alwaysBundle: [/^@envbake\//], onlyBundle: false },
  checks: { legacyCjs: false, pluginTimings: false },
}

/** One file for the sources whose paths start so, with all that they import and that no earlier group has. */
function group(name: string, starts: string[]): { name: string; test: RegExp } {
  const start = `packages/(?:${starts.join('|')})`.replaceAll('/', '.')
  return { name, test: new RegExp(`${start}.*(?<!\\.d)\\.ts$`) }
}

export default defineConfig([
  // One build for all entries, so that they share one copy of core.
  {
    ...shared,
    entry: Object.fromEntries([...entries, ...internal]),
    plugins: [licenceFile('LICENSES.md')],
    dts: { eager: true },
    // Left to itself, the bundler makes a file for each set of entries, and a plugin would import forty.
    outputOptions: {
      codeSplitting: {
        groups: [
          group('core', ['core/src/(?!entries)']),
          // All that the command needs to fill standard input.
          group('variables', ['variables/src/', 'config/src/turborepo']),
          group('bake', ['bake/src/(?!entries)']),
          group('config', ['config/src/(?!entries)']),
          group('plugin', [
            'unplugin/src/(?:pipeline|check|styles)',
            'unplugin/src/bundlers/(?:versions|rollup-family/(?!deploy))',
          ]),
          group('in-vite', ['unplugin/src/(?:integrations/in-vite|bundlers/vite/vite)']),
        ],
      },
    },
    copy: ['packages/cli/envbake.cjs'],
  },
  {
    ...shared,
    entry: 'packages/unplugin/src/bundlers/webpack/loader.ts',
    format: 'cjs',
    dts: false,
    outputOptions: { exports: 'named' },
  },
  {
    ...shared,
    entry: 'packages/bake/src/micromark.cjs',
    format: 'cjs',
    dts: false,
    outputOptions: { postBanner: licenceComment, comments: { jsdoc: false } },
  },
  // Each build with deploy-time variables gets a copy, so it is one file, and has only what it uses of core and bake.
  ...Object.entries(STANDING_ALONE).map(
    ([name, file]): UserConfig => ({
      ...shared,
      entry: { [name]: file },
      dts: false,
      // njs knows its modules only by their bare names.
      nodeProtocol: name === 'filler' && 'strip',
      treeshake: { moduleSideEffects: false, manualPureFunctions: ['lazy', 'escaping', 'within'] },
      inputOptions: { experimental: { attachDebugInfo: 'none' } },
      outputOptions: { postBanner: licenceComment, comments: { annotation: false, jsdoc: false } },
    }),
  ),
])
