import { basename } from 'node:path'
import { globSync } from 'tinyglobby'
import { defineConfig, type UserConfig } from 'tsdown'
import { COPIED_LIBRARIES } from './packages/bake/src/lazy.ts'
import { isInPart, lazyParts } from './packages/packaging/parts.ts'
import { asciiOnly, libraryCopies, licences, ownUnplugin } from './packages/packaging/plugins.ts'

const entries = globSync('packages/*/src/entries/*.ts').map((file) => [basename(file, '.ts'), file])
// Next loads these by their paths.
const internal = ['loader', 'adapter'].map((name) => [
  `next-${name}`,
  `packages/unplugin/src/frameworks/next/${name}.ts`,
])
const shared: UserConfig = {
  fixedExtension: false,
  deps: { alwaysBundle: [/^@envbake\//], onlyBundle: false },
  checks: { legacyCjs: false, pluginTimings: false },
}

const group = (name: string, files: RegExp) => ({
  name,
  test: (id: string) => files.test(id) && !id.endsWith('.d.ts') && !isInPart(id),
})

export default defineConfig([
  // One build for all entries, so that they share one copy of core.
  {
    ...shared,
    entry: Object.fromEntries([...entries, ...internal]),
    plugins: [ownUnplugin(), licences('LICENSES.md'), lazyParts(), asciiOnly()],
    dts: { eager: true },
    // Shorter local names are quicker to load. Lines and the names of functions stay, for stack traces.
    minify: { compress: true, mangle: { toplevel: false }, codegen: { removeWhitespace: false } },
    copy: ['packages/cli/envbake.cjs'],
    // Each file that the command or a plugin loads adds a millisecond to its start.
    outputOptions: {
      comments: { jsdoc: false },
      codeSplitting: {
        groups: [
          group('core', /packages.core.src.(?!entries|internal|stream|value-rules|format.(?!syntax))/),
          // All that the command needs of bake to read a pipe.
          group('encoding', /packages.bake.src.encoding\.ts$/),
          group('bake', /packages.(?:bake|config).src.(?!entries|internal)|value-rules/),
          // What the adapters share.
          group(
            'plugin',
            /packages.unplugin.src.(?!entries|frameworks|bundlers.(?!versions|rollup-family.(?!working)))|(?<!vite.[\w.-]+)\?stub$/,
          ),
          group('vite', /packages.unplugin.src.(?:bundlers.vite|frameworks.in-vite)/),
        ],
      },
    },
  },
  {
    ...shared,
    entry: 'packages/unplugin/src/bundlers/webpack/loader.ts',
    format: 'cjs',
    dts: false,
    outputOptions: { exports: 'named' },
  },
  // Each build with open variables gets a copy, so it is one file, and has only what it uses of core and bake.
  {
    ...shared,
    entry: { filler: 'packages/deploy/src/fill/main.ts' },
    dts: false,
    treeshake: { moduleSideEffects: false, manualPureFunctions: ['lazy', 'createRequire'] },
    outputOptions: { comments: { annotation: false, jsdoc: false } },
  },
  {
    ...shared,
    entry: Object.fromEntries(Object.keys(COPIED_LIBRARIES).map((name) => [`${name}/index`, `copy:${name}`])),
    outDir: 'dist/copies',
    format: 'cjs',
    dts: false,
    deps: { alwaysBundle: [/./], onlyBundle: false },
    plugins: [libraryCopies(COPIED_LIBRARIES), licences('LICENSES.md')],
  },
])
