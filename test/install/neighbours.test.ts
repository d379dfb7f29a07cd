import { delimiter } from 'node:path'
import { preview } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import { AWKWARD_SETTINGS, awkwardApp } from '../support/awkward-app.ts'
import { newPage } from '../support/chromium.ts'
import { checkFixture } from '../support/fixture.ts'
import { execute, printedBy } from '../support/processes.ts'
import { readTree } from '../support/project.ts'
import { appWith, install, tarball, tested } from './support.ts'

const run = (app, line: string, env = {}) =>
  execute(line, [], {
    cwd: app.root,
    shell: true,
    env: { ...env, NO_COLOR: '1', PATH: app.path('node_modules/.bin') + delimiter + process.env.PATH },
  })

test.each([
  ['vite', ['vite@6.0.0']],
  ['rollup', ['rollup@4.24.0']],
  ['webpack', ['webpack@5.75.0', 'webpack-cli@5.0.1']],
])('the oldest %s builds the fixture: %j', (bundler, packages) => {
  const app = appWith(tarball, ...packages)
  checkFixture(app, bundler)
})

test('installing moves no locked version and warns of nothing of ours, and a bundler that is too old is refused in a sentence', () => {
  const app = appWith(
    'vite@5.0.0',
    'rollup@3.29.4',
    'webpack@4.47.0',
    'esbuild@0.17.19',
    'postcss@8.4.32',
    'yaml@1.10.2',
  )
  const locked = () =>
    Object.entries(JSON.parse(app.read('package-lock.json')).packages).map(
      ([path, { version }]) => `${path} ${version}`,
    )
  // A second install drops the optional peers that the first one left behind.
  install(app)
  const before = locked()
  expect(install(app, tarball)).not.toMatch(/warn.*envbake|ERESOLVE/)
  expect(locked()).toEqual(expect.arrayContaining(before))

  app.write({ 'a.js': '' })
  const refusalOf = (bundler: string, call: string) => {
    app.write({
      'build.mjs': `import * as api from '${bundler}'; import envbake from 'envbake/${bundler}'; const plugins = [envbake()]; await ${call}`,
    })
    return run(app, 'node build.mjs').stderr
  }
  const viteRefusal = refusalOf('vite', 'api.build({ plugins })')
  expect(viteRefusal).toContain('envbake needs Vite 6.0 or later')
  expect(viteRefusal).toMatch(/but this is 5\.\d+\.\d+; .*add "overrides": \{ "vite": "\^6" \} to package\.json/)
  expect(refusalOf('rollup', `api.rollup({ input: 'a.js', plugins })`)).toContain(
    'envbake needs Rollup 4.24 or later, but this is 3.29.4; upgrade Rollup.',
  )
  expect(refusalOf('webpack', 'api.default({ plugins })')).toContain('envbake needs webpack 5.75 or later')
  expect(refusalOf('esbuild', 'api.build({ plugins })')).toContain(
    'envbake needs esbuild 0.19 or later, but this is 0.17.19; upgrade esbuild.',
  )
})

test('the oldest Rspack, Rolldown and esbuild bake a script and a public file', () => {
  const app = appWith(tarball, '@rspack/core@1.0.0', 'rolldown@1.0.0', 'esbuild@0.19.0')
  app.write({ 'main.js': `console.log('$<V?>')`, 'public/a.txt': '$<V>' })
  for (const [bundler, from, call] of [
    [
      'rspack',
      '@rspack/core',
      `api.rspack({ entry: './main.js', plugins }, (error, stats) => process.exit(error || stats.hasErrors() ? 1 : 0))`,
    ],
    ['rolldown', 'rolldown', `api.build({ input: 'main.js', plugins })`],
    ['esbuild', 'esbuild', `api.build({ entryPoints: ['main.js'], outdir: 'dist', plugins })`],
  ]) {
    app.write({
      'build.mjs': `import * as api from '${from}'; import envbake from 'envbake/${bundler}'; const plugins = [envbake({ publicDir: 'public' })]; await ${call}`,
    })
    expect(run(app, 'node build.mjs').status, bundler).toBe(1)
    expect(run(app, 'node build.mjs', { V: `${bundler}'s` })).toMatchObject({ status: 0 })
    expect([printedBy(app), app.read('dist/a.txt')]).toEqual([`${bundler}'s`, `${bundler}'s`])
  }
})

const CONFIGS = {
  'vite.config.mjs': `
    import { resolve } from 'node:path'
    import envbake from 'envbake/vite'
    const config = (${AWKWARD_SETTINGS.vite})({ path: resolve })
    export default { ...config, plugins: [...config.plugins, ...(process.env.WITHOUT ? [] : [envbake()])] }`,
  'webpack.config.cjs': `
    const { resolve: path } = require('node:path')
    const [Extract, Html, envbake] = ['mini-css-extract-plugin', 'html-webpack-plugin', 'envbake/webpack'].map(require)
    const sassOptions = { loadPaths: [path('lib')], includePaths: [path('lib')] }
    const config = (${AWKWARD_SETTINGS.webpack})({ path, Extract, Html, sassOptions })
    if (!process.env.WITHOUT) config.plugins.push(envbake({ publicDir: process.env.TEXT && 'public' }))
    module.exports = { ...config, mode: 'production', entry: './src/main.js', output: { clean: true } }`,
}
const STYLE_TOOLS = ['sass', 'less', 'postcss'].map(tested)
const LOADERS = ['css-loader', 'less-loader', 'postcss-loader', 'mini-css-extract-plugin'].map(tested)
const OLD_LOADERS = ['css-loader@6.7.3', 'less-loader@11.1.0', 'postcss-loader@7.0.2', 'mini-css-extract-plugin@2.7.2']
const TEXT = `it's "6\\" </title> & more`

function awkwardAppWith(packages: string[], command: string) {
  const app = appWith(tarball, ...STYLE_TOOLS, ...packages)
  const write = (...texts: string[]) => app.write({ ...awkwardApp(...texts), ...CONFIGS })
  write()
  const [alone, beside] = [{ WITHOUT: '1' }, {}].map((env) => {
    expect(run(app, command, env)).toMatchObject({ status: 0 })
    return readTree(app.path('dist'))
  })
  expect(Object.keys(beside)).toEqual(Object.keys(alone))
  expect(Object.keys(alone).filter((name) => alone[name] !== beside[name])).toEqual([])
  return { app, write }
}

test.each([
  ['vite build', [tested('vite')]],
  ['vite build', ['vite@6.0.0']],
  ['webpack', [...['webpack', 'webpack-cli', 'html-webpack-plugin', 'sass-loader'].map(tested), ...LOADERS]],
  [
    'webpack',
    ['webpack@5.75.0', 'webpack-cli@5.0.1', 'html-webpack-plugin@5.0.0', tested('sass-loader'), ...OLD_LOADERS],
  ],
])('%s leaves an awkward app as it is, and bakes its placeholders: %j', async (command, packages) => {
  const { app, write } = awkwardAppWith(packages, command)
  write('$<TEXT?>', '$<INK:-teal>')
  expect(run(app, command).status).toBe(1)
  expect(run(app, command, { TEXT })).toMatchObject({ status: 0 })

  const server = await preview({
    root: app.root,
    configFile: false,
    logLevel: 'silent',
    preview: { host: '127.0.0.1', port: 0 },
  })
  onTestFinished(() => server.close())
  const page = await newPage()
  await page.goto(server.resolvedUrls.local[0])
  const shown = await page.evaluate(async () => {
    const style = (pseudo: string) => getComputedStyle(document.querySelector('p'), pseudo)
    const texts = ['::before', '::after'].map((pseudo) => JSON.parse(style(pseudo).content))
    const { text } = await (await fetch('/about.json')).json()
    return [globalThis.script[0], document.title, text, ...texts, style('::after').color]
  })
  expect(shown).toEqual([TEXT, TEXT, TEXT, TEXT, TEXT, 'rgb(0, 128, 128)'])
})

test("beside sass-loader's old API and html-webpack-plugin 5.6.0, the page is baked and a partial fails the build", () => {
  const { app, write } = awkwardAppWith(
    ['webpack@5.90.0', 'webpack-cli@5.1.4', 'html-webpack-plugin@5.6.0', 'sass-loader@13.3.3', ...OLD_LOADERS],
    'webpack',
  )
  write('$<TEXT>')
  expect(run(app, 'webpack', { TEXT: 'baked' })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/\.css: TEXT was not baked/),
  })
  expect(app.read('dist/index.html')).toContain('<title>baked</title>')
  write('plain', '$<INK>')
  expect(run(app, 'webpack', { INK: 'red' })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('INK was not baked'),
  })
})
