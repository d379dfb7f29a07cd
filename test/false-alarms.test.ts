import { cpSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { build, configFor, inFolder, runBuild } from './support/bundlers.ts'
import { project } from './support/project.ts'

const vars = { ID: 1 }
const UNUSED = { 'README.md': 'Set the id with `$<ID?>` first.', 'src/unused.js': `export const other = '$<ID?>'` }

describe('the original text of a baked file blames no file that repeats its placeholder', () => {
  const STYLED = { ...UNUSED, 'src/main.js': `import './a.css'`, 'src/a.css': 'a{content:"$<ID?>"}' }
  const rules = [{ test: /\.css$/, use: ['style-loader', 'css-loader'] }]
  const stats = {
    apply: ({ hooks }) =>
      hooks.done.tap('stats', (done) =>
        done.compilation.compiler.outputFileSystem.writeFileSync(
          `${done.compilation.outputOptions.path}/stats.json`,
          JSON.stringify(done.toJson({ source: true })),
        ),
      ),
  }

  test.each([
    ['an inline source map', 'esbuild', { sourcemap: 'inline' }],
    ["css-loader's map", 'webpack', { sourcemap: true, module: { rules } }],
    ['an eval devtool', 'rspack', { mode: 'development', devtool: 'eval-source-map', module: { rules } }],
    ['a stats file', 'webpack', { sourcemap: true, module: { rules }, plugins: [stats] }],
  ])('in %s of %s', async (_, bundler, extra) => {
    expect((await build(bundler, project(STYLED), { vars }, extra)).warnings).toEqual([])
  })
})

describe('no alarm', () => {
  test.each(['rollup', 'vite'])('for an escape or a value in each of the outputs of %s', async (bundler) => {
    const app = project({ ...UNUSED, 'src/main.js': `export const a = ['$$<ID?>', '$<VALUE>']` })
    const options = { vars: { ...vars, VALUE: '$<ID?>' } }
    const lib = { entry: app.path('src/main.js'), formats: ['es', 'cjs', 'umd'], name: 'a' }
    const config = configFor(
      bundler,
      app,
      options,
      bundler === 'vite' ? { entry: 'x', build: { lib, minify: true } } : {},
    )
    const warnings = []
    await inFolder(app.root, () => runBuild(bundler, config, (text) => warnings.push(text)))
    expect(warnings).toEqual([])
  })

  test("for the assets that a server's build drops", async () => {
    const app = project({ 'src/main.js': `import a from './a.svg?no-inline'; console.log(a)`, 'src/a.svg': '$<ID?>' })
    const ssr = { ssr: true, rolldownOptions: { output: { assetFileNames: '[name][extname]' } } }
    expect((await build('vite', app, { vars }, { build: ssr })).warnings).toEqual([])
  })

  test('for code that only looks like the start of a placeholder', async () => {
    const app = project({
      'src/main.js': `export default [(s) => s.replace(/(?<i>.)/, ['$', '<id>'].join('')), (a, b) => '$' + '<id>']`,
      ...UNUSED,
    })
    expect((await build('esbuild', app, { vars }, { minify: true })).warnings).toEqual([])
  })

  test("for a package's file that a plugin copies", async () => {
    const app = project({
      'src/main.js': 'console.log(1)',
      'node_modules/dep/a.js': `text.replace(/(?<id>.)/, '[$<id>]'); run("echo \${PORT:-80}")`,
      'compose.yml': 'ports:\n  - "${PORT:-80}"',
      ...UNUSED,
    })
    const plugins = [
      { name: 'copy', writeBundle: () => cpSync(app.path('node_modules/dep'), app.path('dist'), { recursive: true }) },
    ]
    expect((await build('rollup', app, { vars }, { plugins })).warnings).toEqual([])
  })
})
