import { existsSync } from 'node:fs'
import HtmlPlugin from 'html-webpack-plugin'
import { describe, expect, test } from 'vitest'
import { BUNDLERS, build, compilerFor, configFor, runBuild } from './support/bundlers.ts'
import { execute, printedBy } from './support/processes.ts'
import { project, readTree } from './support/project.ts'
import { backdate, editUntil, watch } from './support/watching.ts'

const SOURCES = {
  'src/main.js': `import './plain.js'; import './unset.js'; console.log("$<APP_C:-none>")`,
  'src/plain.js': 'const n = globalThis.n; globalThis.plain = `${n}`',
  'src/unset.js': `console.log('$lower')`,
}

describe.each([
  ['webpack', 'webpack', `{ type: 'filesystem', cacheDirectory: resolve('.cache') }`],
  ['rspack', '@rspack/core', `{ type: 'persistent', storage: { type: 'filesystem', directory: resolve('.cache') } }`],
])('%s over one disk cache', (bundler, name, cache) => {
  test('follows the values, and keeps other files cached', () => {
    const app = project({
      ...SOURCES,
      'spy.cjs': `module.exports = function (code) { console.log(require('path').basename(this.resourcePath)); return code }`,
      'build.mjs': `
        import { resolve } from 'node:path'
        import bundle from '${name}'
        import envbake from 'envbake/${bundler}'
        const compiler = bundle({
          mode: 'development', entry: './src/main.js', cache: ${cache}, 
          plugins: [envbake(JSON.parse(process.env.OPTIONS ?? '{}'))],
          module: { rules: [{ loader: resolve('spy.cjs') }] },
        })
        compiler.run((error, stats) => compiler.close(() => process.exit(error || stats.hasErrors() ? 1 : 0)))`,
    })
    backdate(app)
    const run = (env) => {
      const { status, stdout, stderr } = execute(process.execPath, ['build.mjs'], { cwd: app.root, env })
      expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
      return { printed: printedBy(app), rebuilt: stdout.split('\n').filter(Boolean).sort() }
    }
    expect(run({}).printed).toBe('$lower\nnone')
    expect(run({ APP_C: 'red' })).toEqual({ printed: '$lower\nred', rebuilt: ['main.js'] })
    expect(run({ APP_C: '' })).toEqual({ printed: '$lower\nnone', rebuilt: ['main.js'] })
    expect(execute(process.execPath, ['build.mjs'], { cwd: app.root, env: { lower: 'asked' } }).status).toBe(1)
    const withVars = (vars) => run({ OPTIONS: JSON.stringify({ variables: [], vars }) }).printed
    expect(withVars({ lower: 'one' })).toBe('one\nnone')
    expect(withVars({ lower: 'two' })).toBe('two\nnone')
    app.write({ 'src/unset.js': `console.log('$UPPER')` })
    backdate(app)
    expect(withVars({})).toBe('$UPPER\nnone')
    expect(withVars({ UPPER: 'listed' })).toBe('listed\nnone')
    const OPTIONS = JSON.stringify({ variables: [] })
    run({ OPTIONS })
    expect(run({ OPTIONS, npm_lifecycle_event: 'build' }).rebuilt).toEqual(['main.js'])
  })
})

describe("webpack's disk cache and a function as vars", () => {
  const buildWith = (app, vars, module = {}) => {
    const cache = { type: 'filesystem', cacheDirectory: app.path('.cache') }
    return build('webpack', app, { vars }, { cache, module }).then(() => printedBy(app).trim())
  }

  test('a module is baked once the function takes the place of an object', async () => {
    const app = project({ 'src/main.js': `console.log('$lower')` })
    backdate(app)
    expect(await buildWith(app, {})).toBe('$lower')
    expect(await buildWith(app, (name) => (name === 'lower' ? 'set' : undefined))).toBe('set')
  })

  test('a Sass partial is baked once the function has a value for it', async () => {
    const app = project({
      'src/main.js': `import sheet from './main.scss'; console.log(/"(.*)"/.exec(sheet)[1])`,
      'src/main.scss': `@use 'partial';`,
      'src/_partial.scss': 'a { content: "${color}" }',
    })
    backdate(app)
    const values = {}
    const module = { rules: [{ test: /\.scss$/, type: 'asset/source', use: 'sass-loader' }] }
    expect(await buildWith(app, (name) => values[name], module)).toBe('${color}')
    values.color = 'red'
    expect(await buildWith(app, (name) => values[name], module)).toBe('red')
  })
})

test("Rollup's cache follows the values, and keeps other files", async () => {
  const app = project(SOURCES)
  let cache: unknown
  const run = async (vars) => {
    const rebuilt = []
    const spy = { name: 'spy', transform: (_, id) => void rebuilt.push(id.split('/').at(-1)) }
    cache = (await build('rollup', app, { vars }, { cache, plugins: [spy] })).cache
    return { printed: printedBy(app), rebuilt }
  }
  expect((await run({})).printed).toBe('$lower\nnone')
  expect(await run({ APP_C: 'red' })).toEqual({ printed: '$lower\nred', rebuilt: ['main.js'] })
  expect(await run({ APP_C: 'red', lower: 1 })).toEqual({ printed: '1\nred', rebuilt: ['main.js', 'unset.js'] })
  expect(await run({ APP_C: '' })).toMatchObject({ printed: '$lower\nnone' })
})

test("Rollup's cache gives up a file whose unset name another plugin has hidden", async () => {
  const app = project({ 'src/main.js': `import text from './a.txt'; console.log(text)`, 'src/a.txt': '$lower' })
  const encode = (code) => `export default atob('${btoa(code)}')`
  const plugins = [{ name: 'encode', transform: (code, id) => (id.endsWith('.txt') ? encode(code) : null) }]
  const { cache } = await build('rollup', app, { vars: {} }, { plugins })
  for (const lower of ['one', 'two']) {
    await build('rollup', app, { vars: { lower } }, { plugins, cache })
    expect(printedBy(app)).toBe(lower)
  }
})

test("Rollup's cache is checked, whichever plugin brings it or vouches for it", async () => {
  const app = project(SOURCES)
  const { cache } = await build('rollup', app, { vars: {} }, { cache: null })
  const rebuilt = []
  const keeper = {
    name: 'keeper',
    options: (input) => ({ ...input, cache }),
    shouldTransformCachedModule: () => false,
    transform: (_, id) => void rebuilt.push(id.split('/').at(-1)),
  }
  const config = configFor('rollup', app, { vars: { APP_C: 'red' } })
  await runBuild('rollup', { ...config, plugins: [{ ...keeper, options: undefined }, ...config.plugins, keeper] })
  expect([printedBy(app), new Set(rebuilt)]).toEqual(['$lower\nred', new Set(['main.js'])])
})

describe('a name that a later plugin adds to vars', () => {
  const buildWith = async (bundler: string, name: string, pluginThatCalls) => {
    const app = project({ 'src/main.js': `console.log('$${name}')` })
    const vars = {}
    const config = configFor(bundler, app, { vars })
    config.plugins.push(pluginThatCalls(() => void Object.assign(vars, { [name]: 'late' })))
    const warnings = []
    await runBuild(bundler, config, (warning) => warnings.push(warning))
    return { printed: printedBy(app), warnings }
  }
  const atStart = (set) => ({ name: 'setter', buildStart: set })
  const atMake = (set) => ({ apply: ({ hooks }) => hooks.make.tap('setter', set) })

  test.each([
    ['rollup', atStart],
    ['rolldown', atStart],
    ['webpack', atMake],
    ['rspack', atMake],
    ['esbuild', (set) => ({ name: 'setter', setup: ({ onStart }) => onStart(set) })],
  ])('is baked by %s', async (bundler, plugin) => {
    expect(await buildWith(bundler, 'lower', plugin)).toEqual({ printed: 'late', warnings: [] })
  })

  test.each([
    ['vite', atStart],
    ['rollup', (set) => ({ name: 'setter', transform: set })],
  ])('fails the build of %s, if that has read the filter', async (bundler, plugin) => {
    await expect(buildWith(bundler, 'lower', plugin)).rejects.toThrow('dist/main.js: lower was not baked')
  })

  test.each(['vite', 'rollup'])('is baked by %s if any filter takes it', async (bundler) => {
    expect(await buildWith(bundler, 'UPPER', atStart)).toEqual({ printed: 'late', warnings: [] })
  })
})

test.each(BUNDLERS)(
  '%s in watch mode follows .env as it appears, changes, breaks the build and mends it',
  async (bundler) => {
    const hasWorkers = /vite|pack/.test(bundler)
    const app = project({
      'src/main.js': `import './unset.js'; console.log('main=$<APP_N:-unset>$<MORE-$<APP_N+$<NEEDED?>>>');${hasWorkers ? `new Worker(new URL('./worker.js', import.meta.url))` : ''}`,
      'src/unset.js': `console.log('unset=$lower')`,
      'src/worker.js': `postMessage('worker=$<APP_N:-unset>')`,
      'public/robots.txt': 'public=$<APP_N:-unset>',
      'index.html': '<p>page=$<APP_N:-unset></p>',
    })
    backdate(app)
    const plugins = bundler === 'webpack' ? [new HtmlPlugin({ template: 'index.html' })] : []
    const options = { publicDir: app.path('public'), envDir: app.root, variables: ['lower'], unset: 'keep' }
    // webpack gives the worker another number in a rebuild, and the old file would stay.
    const extra = { plugins, ...(/pack/.test(bundler) && { output: { clean: true } }) }
    const errors = await watch(bundler, configFor(bundler, app, options, extra))
    const labels = [
      'unset',
      'main',
      ...(plugins.length > 0 ? ['page'] : []),
      'public',
      ...(hasWorkers ? ['worker'] : []),
    ]
    const output = () => {
      const text = existsSync(app.path('dist')) ? Object.values(readTree(app.path('dist'))).join() : ''
      return labels.map((label) => new RegExp(`\\b${label}=([$\\w]+)`).exec(text)?.[1]).join()
    }
    const all = (unset: string, value: string) => labels.map((label) => (label === 'unset' ? unset : value)).join()

    await expect.poll(output).toBe(all('$lower', 'unset'))
    await editUntil(app, { '.env': 'APP_N=1\nMORE=' }, output).toBe(all('$lower', '1'))
    await editUntil(app, { '.env': 'APP_N=2' }, errors).toContain('NEEDED is not set')
    await editUntil(app, { '.env': 'APP_N=3\nMORE=\nlower=set' }, output).toBe(all('set', '3'))
    await editUntil(app, { 'public/robots.txt': 'public=edited' }, output).toContain('edited')
  },
)

test.each(BUNDLERS)('%s in watch mode recovers from a first build that fails', async (bundler) => {
  const app = project({ 'src/main.js': `console.log('$<APP_N?>')`, '.env': '' })
  backdate(app)
  const errors = await watch(bundler, configFor(bundler, app, { envDir: app.root }))
  await expect.poll(errors).toContain('APP_N is not set')
  await editUntil(app, { '.env': 'APP_N=1' }, () => printedBy(app)).toBe('1')
})

test('Vite in watch mode neither loses nor invents the errors of a cached worker', async () => {
  const main = (label: string) => ({
    'src/main.js': `import W from './worker.js?worker'; console.log('${label}', typeof W)`,
  })
  const app = project({ ...main('a'), 'src/worker.js': `postMessage('$<APP_N?>')`, '.env': '' })
  const errors = await watch('vite', configFor('vite', app))
  await expect.poll(errors).toContain('APP_N is not set')
  await editUntil(app, { 'src/main.js': `${main('b')['src/main.js']}, '$<MORE?>'` }, errors).toMatch(
    /MORE is not set.*APP_N is not set/s,
  )
  await editUntil(app, { ...main('c'), '.env': 'APP_N=1' }, () => printedBy(app)).toBe('c function')
  await editUntil(app, main('d'), () => printedBy(app)).toBe('d function')
})

test("webpack bakes a page behind html-loader anew in each of a compiler's runs", async () => {
  const app = project({
    'src/main.js': '',
    'index.html': '<p>$<V?></p><img src="./a.svg">',
    'a.svg': '<svg>$<V?></svg>',
  })
  backdate(app)
  const vars = {}
  const extra = {
    cache: true,
    module: { rules: [{ test: /\.html$/, loader: 'html-loader' }] },
    plugins: [new HtmlPlugin({ template: 'index.html' })],
  }
  const compiler = compilerFor('webpack', configFor('webpack', app, { vars }, extra))
  const run = (V?: string) => {
    vars.V = V
    return new Promise((resolve) =>
      compiler.run((_, stats) =>
        resolve(stats.hasErrors() ? 'failed' : /<p>(\w+)/.exec(app.read('dist/index.html'))[1]),
      ),
    )
  }
  expect([await run(), await run(), await run('1'), await run('1'), await run('2')]).toEqual([
    'failed',
    'failed',
    '1',
    '1',
    '2',
  ])
})

test('webpack in watch mode bakes a page behind html-loader once the config lists its name', async () => {
  const config = (variables: string[]) => ({ 'envbake.config.json': JSON.stringify({ variables }) })
  const app = project({ 'src/main.js': '', 'index.html': '<p>${APP_X}</p>', '.env': 'APP_X=set', ...config([]) })
  backdate(app)
  const extra = {
    cache: true,
    module: { rules: [{ test: /\.html$/, loader: 'html-loader' }] },
    plugins: [new HtmlPlugin({ template: 'index.html' })],
  }
  await watch('webpack', configFor('webpack', app, {}, extra))
  const page = () => (existsSync(app.path('dist/index.html')) ? app.read('dist/index.html') : '')
  await expect.poll(page).toContain('<p>${APP_X}')
  await editUntil(app, config(['APP_X']), page).toContain('<p>set')
})
