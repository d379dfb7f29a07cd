import { existsSync } from 'node:fs'
import nodeModule from 'node:module'
import { join } from 'node:path'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import replace from '@rollup/plugin-replace'
import { rspack } from '@rspack/core'
import vue from '@vitejs/plugin-vue'
import HtmlWebpackPlugin from 'html-webpack-plugin'
import { createServer } from 'vite'
import { describe, expect, onTestFinished, test } from 'vitest'
import { VueLoaderPlugin } from 'vue-loader'
import webpack from 'webpack'
import { BUNDLERS, build, configFor, inFolder, resolveLoader, runBuild } from './support/bundlers.ts'
import { FILLER, failureOf, fill, runFiller } from './support/deploy.ts'
import { execute, printedBy } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

const LOCAL = 'http://localhost:4010'
const AWKWARD = `https://a.test/"'\`\\ \${d} </script>%41 é`
const MODULE = { 'package.json': '{"type":"module"}' }

/** How an app gets values into its code without envbake, in a build that is minified. */
function defining(bundler: string, values: Record<string, string>) {
  const define = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, JSON.stringify(value)]))
  if (bundler === 'vite') return { define, build: { minify: true } }
  if (bundler === 'esbuild') return { define, minify: true }
  if (bundler === 'rolldown') return { transform: { define }, output: { minify: true } }
  if (bundler === 'rollup') return { plugins: [replace({ values: define, preventAssignment: true })] }
  const { DefinePlugin } = bundler === 'rspack' ? rspack : webpack
  return { plugins: [new DefinePlugin(define)], optimization: { minimize: true } }
}

describe.each(BUNDLERS)('%s', (bundler) => {
  test('reads of the environment are filled as text, also in a package and against a define', async () => {
    const app = project({
      ...MODULE,
      '.env': `API=${LOCAL}`,
      'node_modules/sdk/index.js': 'export const backend = process.env.API',
      'src/main.js': `import { backend } from '../node_modules/sdk/index.js'
        const JSON = 'its own'
        if (globalThis.never) process.env.PORT = 'assigned'
        console.log(globalThis.JSON.stringify([
          JSON, backend, import.meta.env.API, process.env['API'].length, import.meta.env?.PORT + 1,
          process.env.BETA === 'on' ? 'beta' : 'stable', typeof process.env.DSN, import.meta.env.DSN ?? 'none',
          process.env.OTHER, 'process.env.PORT',
        ]))`,
    })
    const variables = {
      API: { deploy: true },
      PORT: { deploy: true, type: 'integer', default: 80 },
      BETA: { deploy: true, type: 'boolean' },
      DSN: { deploy: true, optional: true },
    }
    const extra = defining(bundler, { 'process.env.API': LOCAL, 'process.env.OTHER': 'other' })
    const { files, warnings } = await build(bundler, app, { variables }, extra)
    expect([warnings, Object.values(files).join().includes(LOCAL)]).toEqual([[], false])
    fill(app, { API: AWKWARD, BETA: 'on' })
    expect(JSON.parse(printedBy(app, 'site/main.js'))).toEqual([
      'its own',
      AWKWARD,
      AWKWARD,
      AWKWARD.length,
      '801',
      'beta',
      'undefined',
      'none',
      'other',
      'process.env.PORT',
    ])
    expect(runFiller(app, ['--check'], { API: 'a' })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(
        `${bundler === 'esbuild' ? 'process.env.BETA' : 'src/main.js:6:23'}: BETA is not set`,
      ),
    })
  })

  test("the build's own value in the output fails the build, unless a source spells it", async () => {
    const app = project({
      '.env': `API=${LOCAL}\nSTAGE=development\nTIER=production\nSHOP=The shop\nDOCS=https://docs.test\nHELP=https://docs.test`,
      'public/about.txt': 'The shop',
      'src/main.js': `console.log(__API__, process.env.NODE_ENV, process.env.STAGE === 'development', '$<HELP>')`,
    })
    const options = { deploy: ['API', 'STAGE', 'TIER', 'SHOP', 'DOCS'], publicDir: 'public' }
    const message = await failureOf(build(bundler, app, options, defining(bundler, { __API__: LOCAL })))
    expect(new Set(message.match(/\S+ \w+ is a deploy-time variable, but the value that it had/g))).toEqual(
      new Set(['dist/main.js: API is a deploy-time variable, but the value that it had']),
    )
    expect([message.includes(LOCAL), runFiller(app, ['--check']).stderr]).toEqual([
      false,
      expect.stringContaining('the last build into this folder has failed'),
    ])
  })

  test('a start stands for the names that the code reads, and a slip in a name fails the build', async () => {
    const app = project({
      ...MODULE,
      '.env': `APP_API=${LOCAL}\nAPP_SPARE=1`,
      'src/main.js': `console.log(process.env.APP_API, '$APP_NAME', '$<OTHER:-baked>')`,
    })
    const extra = () => defining(bundler, { 'process.env.APP_API': LOCAL })
    await build(bundler, app, { deploy: ['APP_*'] }, extra())
    expect(runFiller(app, ['--list']).stdout.match(/^\S+/gm)).toEqual(['APP_API', 'APP_NAME'])
    fill(app, { APP_API: 'api', APP_NAME: 'name' })
    expect(printedBy(app, 'site/main.js')).toBe('api name baked')
    expect(await failureOf(build(bundler, app, { deploy: ['APP_AIP', 'APP_NAME'] }, extra()))).toContain(
      'APP_AIP is in "deploy", but nothing in the output reads it; the code reads APP_API',
    )
  })

  test('a failed build disables the filler of the one before, until the next good one', async () => {
    const app = project({ 'src/main.js': 'console.log(process.env.API)' })
    // Rollup's and Rolldown's commands pass the output along with the input.
    const withOutput = { name: 'output', options: (input) => ({ ...input, output: { dir: app.path('dist') } }) }
    const extra = bundler.startsWith('roll') ? { plugins: [withOutput] } : {}
    const run = () => inFolder(app.root, () => runBuild(bundler, configFor(bundler, app, { deploy: ['API'] }, extra)))
    await run()
    app.write({ 'src/main.js': 'console.log(' })
    await expect(run()).rejects.toThrow()
    expect(runFiller(app, ['-o', 'site'], { API: 'a' })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('the last build into this folder has failed'),
    })
    expect(existsSync(app.path('site'))).toBe(false)
    app.write({ 'src/main.js': 'console.log(process.env.API + 2)' })
    await run()
    fill(app, { API: 'a' })
    expect(printedBy(app, 'site/main.js')).toBe('a2')
  })
})

test.each([
  ['webpack', 'single names', { 'process.env.API': LOCAL, 'process.env.OTHER': 'other' }],
  ['webpack', 'a whole object', { 'process.env': { API: LOCAL, OTHER: 'other' } }],
  ['rspack', 'a whole object', { 'process.env': { API: LOCAL, OTHER: 'other' } }],
])('%s: process.env is destructured, with a define of %s', async (bundler, _, values) => {
  const app = project({
    '.env': `API=${LOCAL}`,
    'src/main.js': `const { API: api = 'none', OTHER } = process.env\nconsole.log(api, OTHER)`,
  })
  const { warnings } = await build(bundler, app, { deploy: ['API'] }, defining(bundler, values))
  fill(app, { API: 'deployed' })
  expect([warnings, printedBy(app, 'site/main.js')]).toEqual([[], 'deployed other'])
})

describe.each(['rollup', 'rolldown'])('%s', (bundler) => {
  const failingIn = (hook: string) => ({ name: 'failing', [hook]: () => Promise.reject(new Error('broken')) })
  const statusOf = (app, folder: string) =>
    execute(process.execPath, [`${folder}/envbake-fill.mjs`, '--check'], { cwd: app.root, env: { API: 'a' } }).status

  test.each(['buildStart', 'transform', 'import', 'renderChunk', 'generateBundle'])(
    'through the API, a failure in %s disables the filler, or says that it cannot',
    async (stage) => {
      const app = project({ 'src/main.js': 'console.log(process.env.API)', 'src/empty.js': 'export {}' })
      await build(bundler, app, { deploy: ['API'] })
      if (stage === 'import') app.write({ 'src/main.js': `import { none } from './empty.js'; none()` })
      const config = configFor(bundler, app, { deploy: ['API'] }, { plugins: [failingIn(stage)] })
      const warnings = []
      await expect(inFolder(app.root, () => runBuild(bundler, config, (text) => warnings.push(text)))).rejects.toThrow()
      const isUnnamed = bundler === 'rollup' && !/Chunk|Bundle/.test(stage)
      expect([statusOf(app, 'dist'), warnings]).toEqual(
        isUnnamed ? [0, [expect.stringContaining('the filler of the last one still works')]] : [1, []],
      )
    },
  )

  test('each of several output folders has a filler that works, until a build fails', () => {
    const app = project({
      'src/main.js': 'console.log(process.env.API)',
      'config.mjs': `import envbake from 'envbake/${bundler}'
        export default { input: 'src/main.js', plugins: [envbake({ deploy: ['API'] })], output: [{ dir: 'a' }, { dir: 'b' }] }`,
    })
    const statuses = () => [
      execute(join(REPOSITORY, 'node_modules/.bin', bundler), ['-c', 'config.mjs'], { cwd: app.root }).status,
      ...['a', 'b'].map((folder) => statusOf(app, folder)),
    ]
    expect(statuses()).toEqual([0, 0, 0])
    app.write({ 'src/main.js': 'console.log(' })
    expect(statuses()).toEqual([1, 1, 1])
  })
})

test('esbuild: a read is filled for ES5', async () => {
  const app = project({ 'src/main.js': `console.log(process.env.API, '$<PORT:-80>')` })
  await build('esbuild', app, { deploy: ['API', 'PORT'] }, { target: 'es5', ignoreAnnotations: true })
  fill(app, { API: 'a' })
  expect(printedBy(app, 'site/main.js')).toBe('a 80')
})

test('esbuild: a read through the whole object fails, also in a package, and so does a name that only a start lists', async () => {
  const app = project({
    'node_modules/sdk/index.js': 'const env = process.env\nconsole.log(env.PORT)',
    'src/other.js': 'const { OTHER } = process.env\nconsole.log(OTHER, process.env.API, process.env.APP_NEW)',
    'src/main.ts': `import 'sdk'; import './other.js'\nconst { API }: Env = import.meta.env`,
  })
  const message = await failureOf(build('esbuild', app, { deploy: ['API', 'APP_*', 'PORT'] }, { entry: 'src/main.ts' }))
  expect(message.split('\n').sort()).toEqual([
    expect.stringContaining(
      'node_modules/sdk/index.js:1:13: esbuild cannot fill API, APP_*, PORT through the whole object',
    ),
    expect.stringContaining('src/main.ts:2:22: esbuild cannot fill'),
    expect.stringContaining('src/other.js:2:37: esbuild must know APP_NEW before it reads the code'),
  ])
})

test.each([[['API', 'UNUSED']], [['AP*']]])(
  "under %j, a whole process.env has the variables, in a package those that it names, and a script's own has none",
  async (deploy) => {
    const app = project({
      'node_modules/sdk/index.js': 'export const passed = process.env',
      'src/env.js': 'export default process.env',
      'src/main.js': `import { passed } from 'sdk'
      import shared from './env.js'
      const env = process.env
      const own = (process) => process.env.API
      console.log(env.API, env.OTHER, shared.API, passed.API, own({ env: { API: 'own' } }))`,
    })
    await build('webpack', app, { deploy }, defining('webpack', { 'process.env': { OTHER: 'other' } }))
    fill(app, { API: 'deployed' })
    expect(printedBy(app, 'site/main.js')).toBe('deployed other deployed undefined own')
  },
)

test.each([
  ['webpack', { experiments: { typescript: true } }],
  ['rspack', { module: { rules: [{ test: /\.ts$/, loader: 'builtin:swc-loader' }] } }],
  ['vite', {}],
])("%s: each spelling of a read is filled, and a script's own process is left alone", async (bundler, extra) => {
  const reads = [
    '(import.meta).env.X',
    'import.meta["env"].X',
    'process.env[`X`]',
    'process["env"]["X"]',
    '(process.env)?.X',
    'process./* a remark */env.X',
    'globalThis.process.env.X',
    '(process.env as any).X',
    '(import.meta as any).env!.X',
  ]
  const own = [
    '(({ process }) => process.env.X)({ process: own })',
    '(([process = own]) => process.env.X)([])',
    '(() => { try { throw own } catch (process) { return process.env.X } })()',
    '(() => { for (const process of [own]) return process.env.X })()',
    '(() => { if (own) { var process = own } return process.env.X })()',
    '(() => { const env = "env2"; return { process: { env2: own.env } }.process[env].X })()',
  ]
  const app = project({
    ...(bundler === 'vite' && MODULE),
    'src/main.ts': `const own = { env: { X: 'own' } }\nconsole.log(${[...reads, ...own].join()})`,
  })
  // webpack leaves stripping the types to Node, which has that from version 22.
  const isJavaScript = bundler === 'webpack' && !('stripTypeScriptTypes' in nodeModule)
  if (isJavaScript) app.write({ 'src/main.js': app.read('src/main.ts').replace(/ as any|(?<=env)!/g, '') })
  await build(bundler, app, { deploy: ['X'] }, isJavaScript ? {} : { entry: 'src/main.ts', ...extra })
  fill(app, { X: 'filled' })
  expect(printedBy(app, 'site/main.js').split(' ')).toEqual([...reads.map(() => 'filled'), ...own.map(() => 'own')])
})

test.each([
  'const { env } = import.meta; console.log(env.X)',
  'const { env: { X } } = import.meta\nconsole.log(X)',
  'const own = process; console.log(own.env.X)',
  'console.log((function (own) { return own.env.X })(process))',
])("webpack: a read through another name, which would keep the build's value, fails: %s", async (source) => {
  const app = project({ ...MODULE, 'src/main.js': `console.log(process.env.X);${source};` })
  const extra = () => defining('webpack', { 'process.env.X': '/b', 'import.meta.env.X': '/b' })
  expect(await failureOf(build('webpack', app, { deploy: ['X'] }, extra()))).toContain(
    'src/main.js: X may be read through another name for its object; write process.env.NAME',
  )
  app.write({ 'src/main.js': app.read('src/main.js').replace('process.env.X', 'process.env.Y') })
  await build('webpack', app, { deploy: ['Y'] }, extra())
  expect(runFiller(app, ['--check'], { Y: 'a' }).status).toBe(0)
})

test('webpack: a polyfill, or a parameter, of the name process is no read', async () => {
  const app = project({
    'src/main.js': `globalThis.own = process;
      const show = (process) => { const current = process; return current }
      const X = process.env.X // X is the address
      console.log(show(X))`,
  })
  await build('webpack', app, { deploy: ['X'] })
  fill(app, { X: 'filled' })
  expect(printedBy(app, 'site/main.js')).toBe('filled')
})

test('names that differ by a digit are no slips of each other', async () => {
  const app = project({
    ...MODULE,
    'src/main.js': `const env = import.meta.env\nconsole.log(env.VITE_CDN_1, env['VITE_CDN_' + env.VITE_PICK])`,
  })
  await build('vite', app, { deploy: ['VITE_CDN_2', 'VITE_PICK'] })
  await build('vite', app, { deploy: ['VITE_*'] })
  runFiller(app, ['-o', 'site', '-v', 'VITE_CDN_2=b', '--unset', 'empty'], { VITE_CDN_1: 'a', VITE_PICK: '2' })
  expect(printedBy(app, 'site/main.js')).toBe('a b')
})

test.each([
  ['vite', 'import.meta.env', {}],
  ['webpack', 'process.env', { 'process.env': { VITE_API_URL: LOCAL } }],
])('%s: a slip in a name fails the build, also if the code takes the whole %s', async (bundler, object, values) => {
  const app = project({
    ...MODULE,
    '.env': `VITE_API_URL=${LOCAL}\nVITE_API_URI=baked`,
    'src/settings.js': `export default ${object}`,
    'src/main.js': `import settings from './settings.js'\nconsole.log(settings.VITE_API_URL)`,
  })
  const buildWith = (name: string) => build(bundler, app, { deploy: [name] }, defining(bundler, values))
  expect(await failureOf(buildWith('VITE_API_ULR'))).toContain('the code reads VITE_API_URL, so correct it')
  app.write({ '.env': '', 'src/main.js': `${app.read('src/main.js')}; globalThis.other = settings.VITE_API_URI` })
  await build(bundler, app, { deploy: ['VITE_API_URL'] }, defining(bundler, { 'process.env': {} }))
  fill(app, { VITE_API_URL: 'deployed' })
  expect(printedBy(app, 'site/main.js')).toBe('deployed')
})

describe('a read during the build fails, though the variable is unset or short', () => {
  const run = (app, ...args: string[]) => {
    const [tool, ...rest] = args
    const { status, stdout, stderr } = execute(join(REPOSITORY, 'node_modules/.bin', tool), rest, { cwd: app.root })
    return { status, printed: stdout + stderr }
  }
  const withDefine = (entry: string) =>
    project({
      'index.html': '<script type="module">console.log(API, import.meta.env.VITE_API, process.env.VITE_API)</script>',
      'vite.config.mjs': `import envbake from 'envbake/vite'
        export default {
          plugins: [envbake({ deploy: ['VITE_API'] })],
          define: {
            ${entry}JSON.stringify(process.env.VITE_API),
          },
        }`,
    })

  test('in define', () => {
    expect(run(withDefine('API: '), 'vite', 'build')).toEqual({
      status: 1,
      printed: expect.stringContaining('vite.config.mjs:5:13: VITE_API cannot be left open here: this is read during'),
    })
  })

  test.each(["'process.env.VITE_API': ", 'UNUSED: ', '// { API: ', "'process.env.VITE_API': true ? undefined : "])(
    'but not after %s, which changes nothing',
    (entry) => {
      expect(run(withDefine(entry), 'vite', 'build').status).toBe(0)
    },
  )

  test("in a page's template", async () => {
    const app = project({ 'src/main.js': 'console.log(process.env.API)', 'page.html': '<p><%= process.env.API %>' })
    const plugins = [new HtmlWebpackPlugin({ template: 'page.html' })]
    expect(await failureOf(build('webpack', app, { deploy: ['API'] }, { plugins }))).toContain(
      'page.html:1:4: API cannot be left open here: this is read during the build',
    )
  })
})

test.each(['webpack', 'rspack'])('%s: EnvironmentPlugin needs no value for a deploy-time name', async (bundler) => {
  const { EnvironmentPlugin } = bundler === 'rspack' ? rspack : webpack
  const app = project({ 'src/main.js': 'console.log(process.env.X)' })
  const buildWith = (names) => build(bundler, app, { deploy: ['X'] }, { plugins: [new EnvironmentPlugin(names)] })
  await buildWith({ X: undefined })
  fill(app, { X: 'filled' })
  expect(printedBy(app, 'site/main.js')).toBe('filled')
  expect(await failureOf(buildWith(['X', 'NOT_SET']))).toMatch(/^(?!.*- X ).*NOT_SET environment variable/s)
})

test('what a script adds to a process.env of the page stays there', async () => {
  const app = project({
    'src/main.js': `Object.assign(process.env, { ADDED: 'added' })\nconsole.log(process.env.ADDED, '$<API>')`,
  })
  await build('rollup', app, { deploy: ['API'] })
  fill(app, { API: 'a' })
  expect(printedBy(app, 'site/main.js')).toBe('added a')
})

test.each([
  ['webpack', { target: 'node' }],
  ['esbuild', { platform: 'node' }],
  ['rolldown', { platform: 'node' }],
])("%s: a server's process.env stays its own", async (bundler, extra) => {
  const { files } = await build(
    bundler,
    project({ 'src/main.js': 'console.log(process.env.API)' }),
    { deploy: ['API'] },
    extra,
  )
  expect([files['main.js'], 'envbake-fill.mjs' in files]).toEqual([expect.stringContaining('process.env.API'), false])
})

test.each(['vite', 'webpack'])('%s: the map leads back to what follows a read', async (bundler) => {
  const source = 'console.log(process.env.API, globalThis.after)'
  const app = project({ 'src/main.js': source })
  const { files } = await build(bundler, app, { deploy: ['API'] }, { sourcemap: true })
  const before = files['main.js'].split('globalThis.after')[0].split('\n')
  const position = { line: before.length, column: before.at(-1).length }
  expect(originalPositionFor(new TraceMap(files['main.js.map']), position)).toMatchObject({
    source: expect.stringContaining('src/main.js'),
    line: 1,
    column: source.indexOf('globalThis'),
  })
})

test.each(['webpack', 'rspack'])('%s: a component is filled, also from the disk cache', async (bundler) => {
  const app = project({
    'src/A.vue': '<script>export default { api: process.env.API }</script>',
    'src/main.js': `import A from './A.vue'\nconsole.log(A.api)`,
  })
  const cache =
    bundler === 'webpack'
      ? { type: 'filesystem', cacheDirectory: app.path('.cache') }
      : { type: 'persistent', storage: { type: 'filesystem', directory: app.path('.cache') } }
  const buildWith = (options) =>
    build(bundler, app, options, {
      cache,
      module: { rules: [{ test: /\.vue$/, loader: resolveLoader('vue-loader') }] },
      plugins: [new VueLoaderPlugin(), ...defining(bundler, { 'process.env.API': LOCAL }).plugins],
    })
  for (const API of ['first', 'second']) {
    await buildWith({ deploy: ['API'] })
    fill(app, { API })
    expect(printedBy(app, 'site/main.js')).toBe(API)
  }
  await buildWith({ deploy: false })
  expect(printedBy(app)).toBe(LOCAL)
})

test('a script that cannot be parsed fails the build', async () => {
  const app = project({ 'src/main.js': 'console.log(process.env.API |> f)' })
  const late = { name: 'late', transform: { order: 'post', handler: () => '' } }
  const afterOurs = {
    name: 'adding',
    options: { order: 'post', handler: (input) => ({ ...input, plugins: [input.plugins, late] }) },
  }
  const config = configFor('rollup', app, { deploy: ['API'] })
  const building = inFolder(app.root, () => runBuild('rollup', { ...config, plugins: [...config.plugins, afterOurs] }))
  expect(await failureOf(building)).toContain('src/main.js: this script cannot be parsed')
})

test("Rollup's cache neither keeps a marker nor hides a read", async () => {
  const app = project({ 'src/main.js': 'console.log(process.env.API)' })
  const plain = await build('rollup', app, {})
  const { cache } = await build('rollup', app, { deploy: ['API'] }, { cache: plain.cache })
  fill(app, { API: 'deployed' })
  expect(printedBy(app, 'site/main.js')).toBe('deployed')
  expect((await build('rollup', app, {}, { cache })).files).toEqual(plain.files)
})

describe('Vite', () => {
  const OPTIONS = { deploy: ['VITE_API', 'VITE_TITLE', 'PLAIN'] }
  const DOT_ENV = { '.env': `VITE_API=${LOCAL}\nVITE_TITLE=Local shop\nVITE_BAKED=baked` }

  test('the whole import.meta.env is that of a direct build, also destructured and in TypeScript', async () => {
    const app = project({
      ...MODULE,
      ...DOT_ENV,
      'src/main.ts': `const { VITE_API, MODE, VITE_NONE = 'none' } = import.meta.env
        const read = (name: string) => import.meta.env[name]
        console.log(JSON.stringify([
          VITE_API, MODE, VITE_NONE, read('VITE_TITLE'), read('PLAIN'), (import.meta as any).env.VITE_API,
          import.meta.env ? import.meta.env.VITE_BAKED : 0, typeof import.meta.env, import.meta.env,
        ]))`,
    })
    const extra = { entry: 'src/main.ts', ...defining('vite', { 'import.meta.env.EXTRA': 'extra' }) }
    const { files, warnings } = await build('vite', app, { deploy: ['VITE_API', 'VITE_TITLE'] }, extra)
    expect([warnings, Object.values(files).join().includes(LOCAL)]).toEqual([[], false])
    fill(app, { VITE_API: 'https://eu.test', VITE_TITLE: 'Shop' })
    app.write({ '.env': 'VITE_API=https://eu.test\nVITE_TITLE=Shop\nVITE_BAKED=baked' })
    await build('vite', app, { ...OPTIONS, deploy: false }, extra)
    expect(JSON.parse(printedBy(app, 'site/main.js'))).toEqual(JSON.parse(printedBy(app)))
    expect(printedBy(app)).toContain('"VITE_TITLE":"Shop"')
  })

  test('a page, its scripts, a component and a worker are filled', async () => {
    const app = project({
      ...DOT_ENV,
      'index.html': `<title>%VITE_TITLE% %VITE_BAKED% $<NOTE></title><link rel="preconnect" href="%VITE_API%">
        <script>window.plain = '%PLAIN%'</script>
        <script type="module">
          import A from './src/A.vue'
          console.log(A, 'inline:' + import.meta.env.VITE_API, new Worker(new URL('./src/worker.js', import.meta.url)))
        </script>`,
      'src/A.vue': `<script setup lang="ts">console.log('component:' + import.meta.env.VITE_API)</script><template><p/></template>`,
      'src/worker.js': `postMessage('worker:' + import.meta.env.VITE_API)`,
    })
    const resolve = { alias: { vue: join(REPOSITORY, 'node_modules/vue') } }
    const options = { ...OPTIONS, vars: { NOTE: '%PLAIN% %VITE_API%' } }
    const { files, warnings } = await build('vite', app, options, { entry: 'index.html', plugins: [vue()], resolve })
    expect([warnings, /localhost:4010|Local shop/.test(Object.values(files).join())]).toEqual([[], false])
    const site = fill(app, { VITE_API: 'https://eu.test', VITE_TITLE: '<Shop>', PLAIN: 'plain-value' })
    expect(site['index.html']).toContain('<title>&lt;Shop&gt; baked &#37;PLAIN&#37; &#37;VITE_API&#37;</title>')
    expect(site['index.html']).toMatch(/href="https:\/\/eu.test".*plain-value/s)
    const filled = Object.values(site)
      .join()
      .matchAll(/(\w+):["'`] ?\+.{0,80}https:\/\/eu\.test/g)
    expect([...filled].map(([, where]) => where).sort()).toEqual(['component', 'inline', 'worker'])
  })

  test('under a start, the whole import.meta.env has each name that the fill is given', async () => {
    const app = project({
      ...MODULE,
      '.env': `VITE_API=${LOCAL}`,
      'src/env.js': 'export default import.meta.env',
      'src/main.js': `import env from './env.js'\nconsole.log(env.VITE_API, env.VITE_LATE, env.PRIVATE, env.MODE)`,
    })
    await build('vite', app, { deploy: ['VITE_*'] }, { build: { minify: true } })
    expect(runFiller(app, ['--check']).stderr).toContain('VITE_API is not set')
    const { stdout } = runFiller(app, ['-o', 'site', '-v', 'VITE_LATE=late'], { VITE_API: 'api', PRIVATE: 'no' })
    expect([printedBy(app, 'site/main.js'), stdout]).toEqual([
      'api late undefined production',
      expect.stringContaining('VITE_API: from the environment\nVITE_LATE: from -v\n'),
    ])
    expect(runFiller(app, ['--check', '-v', 'VITE_AIP=new'], { VITE_API: 'old' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('did you mean VITE_API?'),
    })
  })

  test('a name that nothing reads fails the build that empties its folder, and otherwise the fill', async () => {
    const app = project({ 'src/main.js': 'console.log(import.meta.env.VITE_API)' })
    const options = { deploy: ['VITE_API', 'SPARE', 'APP_*'] }
    const unread = expect.stringMatching(/APP_\* is in "deploy", but nothing .*\nSPARE is in "deploy", but nothing/)
    expect(await failureOf(build('vite', app, options))).toEqual(unread)
    await build('vite', app, options, { build: { emptyOutDir: false } })
    expect(runFiller(app, ['--check'], { VITE_API: 'a', SPARE: 'b' })).toMatchObject({ status: 1, stderr: unread })
  })

  test.each([
    ['unset', ''],
    ['set', 'API_HOST=dev\n'],
  ])(
    'a .env value that refers to a deploy-time variable fails where it is read, with that one %s',
    async (_, first) => {
      const app = project({
        '.env': `${first}VITE_API=https://\${API_HOST}/v1\nVITE_SPARE=$API_HOST`,
        'src/main.js': `console.log(import.meta.env.VITE_API, '$<API_HOST>')`,
      })
      const message = await failureOf(build('vite', app, { deploy: ['API_HOST'] }))
      expect(message).toMatch(/\.env:\d.*VITE_API refers to API_HOST, which is left open/)
      expect(message).not.toContain('VITE_SPARE')
    },
  )

  test('so does one that refers to it through another value, and is read by a page', async () => {
    const app = project({
      '.env.production': `HOST=\${API_HOST:-dev}\nVITE_API=https://\${HOST}/v1`,
      'index.html': '<a href="%VITE_API%">$<API_HOST></a>',
    })
    expect(await failureOf(build('vite', app, { deploy: ['API_HOST'] }, { entry: 'index.html' }))).toContain(
      'VITE_API refers to API_HOST',
    )
  })

  test('a %NAME% that a later plugin adds to a page is filled', async () => {
    const app = project({ '.env': 'VITE_A=/api', 'index.html': '<body></body>' })
    const tags = [{ tag: 'form', attrs: { action: '%VITE_A%' }, injectTo: 'body' }]
    const adding = { name: 'adding', transformIndexHtml: { order: 'pre', handler: () => tags } }
    const config = configFor('vite', app, { deploy: ['VITE_*'] }, { entry: 'index.html' })
    await runBuild('vite', { ...config, plugins: [...config.plugins, adding] })
    expect(fill(app, { VITE_A: '/a"b' })['index.html']).toContain('<form action="/a&quot;b">')
  })

  test('a %NAME% that cannot wait is refused at its place', async () => {
    const app = project({ 'index.html': '<img src="img/%VITE_TITLE%.png">' })
    expect(await failureOf(build('vite', app, OPTIONS, { entry: 'index.html' }))).toMatch(
      /index.html:1:15: VITE_TITLE .* the bundler must know a relative path/,
    )
  })

  test('the dev server leaves the reads to Vite', async () => {
    const app = project({ ...DOT_ENV, 'src/main.js': 'console.log(import.meta.env.VITE_API)' })
    const server = await createServer(configFor('vite', app, OPTIONS, { server: { middlewareMode: true, ws: false } }))
    onTestFinished(() => server.close())
    expect((await server.transformRequest('/src/main.js')).code).toContain(LOCAL)
  })

  test('a plugin that fails after the filler was written disables it', () => {
    const app = project({
      'index.html': '<title>%VITE_TITLE%</title>',
      'build.mjs': `import { build } from 'vite'
        import envbake from 'envbake/vite'
        const late = { name: 'late', closeBundle() { if (process.env.FAIL) throw new Error('too late') } }
        await build({ plugins: [envbake({ deploy: ['VITE_TITLE'] }), late] })`,
    })
    const statuses = (env: object) => [
      execute(process.execPath, ['build.mjs'], { cwd: app.root, env }).status,
      runFiller(app, ['--check'], { VITE_TITLE: 'a' }).status,
    ]
    expect([statuses({}), statuses({ FAIL: '1' })]).toEqual([
      [0, 0],
      [1, 1],
    ])
  })

  // React Router builds in this way.
  test("a refused server half disables the browser half's filler", async () => {
    const app = project({ 'src/main.js': 'console.log(import.meta.env.VITE_API)' })
    await build('vite', app, { deploy: ['VITE_API'] })
    const server = configFor('vite', app, OPTIONS, { build: { ssr: true, outDir: 'server' } })
    expect(await failureOf(runBuild('vite', server))).toContain('for a static site, build once for each environment')
    expect([existsSync(app.path(FILLER)), runFiller(app, ['--check'], { VITE_API: 'a' }).status]).toEqual([true, 1])
  })
})
