import { createHash } from 'node:crypto'
import fs, { readFileSync, truncateSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { rspack } from '@rspack/core'
import HtmlPlugin from 'html-webpack-plugin'
import MiniCssExtractPlugin from 'mini-css-extract-plugin'
import { rollup } from 'rollup'
import * as vite from 'vite'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { AWKWARD_SETTINGS, awkwardApp, LFS_POINTER, noise } from './support/awkward-app.ts'
import { BUNDLERS, build, compilerFor, configFor, PLUGINS, runBuild } from './support/bundlers.ts'
import { serve } from './support/dev-server.ts'
import { printedBy } from './support/processes.ts'
import { project, readTree } from './support/project.ts'

/** As the options of `build`: no instance of the plugin. */
const WITHOUT = []
const settings = (bundler: string, given: object) => new Function(`return ${AWKWARD_SETTINGS[bundler]}`)()(given)
const minified = { optimization: { minimize: true } }
const joined = ({ files }) => Object.values(files).join()

const AWKWARD = {
  vite: (app) => ({ entry: 'index.html', ...settings('vite', app), build: { minify: true } }),
  rollup: () => ({ entry: 'src/plain.js' }),
  rolldown: () => ({ entry: 'src/plain.js', output: { minify: true } }),
  webpack: (app) => ({
    ...settings('webpack', { ...app, Extract: MiniCssExtractPlugin, Html: HtmlPlugin }),
    ...minified,
  }),
  rspack: (app) => ({
    ...settings('webpack', { ...app, Extract: rspack.CssExtractRspackPlugin, Html: rspack.HtmlRspackPlugin }),
    ...minified,
  }),
  esbuild: () => ({
    entryPoints: ['src/plain.js', 'src/media.js', 'src/css.js'],
    loader: { '.mp4': 'file', '.dat': 'file', '.png': 'dataurl', '.svg': 'file' },
    minify: true,
  }),
}

/** Sass warns on standard error, by itself. */
function captureStderr() {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  return () => write.mock.calls.splice(0).map(([text]) => `${text}`)
}

describe('an awkward app without a placeholder', () => {
  test.each(BUNDLERS)('gets the same bytes, names and warnings from %s', async (bundler) => {
    const app = project(awkwardApp())
    const printed = captureStderr()
    const result = async (options) => {
      const { files, warnings } = await build(bundler, app, options, { ...AWKWARD[bundler](app), sourcemap: true })
      const hashOf = (name: string) =>
        createHash('md5')
          .update(readFileSync(app.path(`dist/${name}`)))
          .digest('hex')
      return {
        hashes: Object.keys(files).map((name) => [name, hashOf(name)]),
        // Rolldown adds its timings when the machine is slow.
        warnings: [...warnings, ...printed()].sort(),
      }
    }
    const alone = await result(WITHOUT)
    expect(alone.hashes.length).toBeGreaterThan(3)
    if (/vite|pack/.test(bundler))
      expect(alone.warnings.join()).toMatch(/from a partial.*outdated|outdated.*from a partial/s)
    expect(await result({})).toEqual(alone)
  })

  test("gets the same answers from Vite's dev server", async () => {
    const app = project(awkwardApp())
    const printed = captureStderr()
    const sources = Object.keys(awkwardApp()).filter((name) => /^src\/[^_]*$/.test(name) && !name.includes('d.less'))
    const urls = ['/', '/about.json', ...sources.map((name) => `/${name}`), '/src/pointer.png?import']
    const answers = async (options) => {
      const { request, logged, server } = await serve(app, options, {
        ...AWKWARD.vite(app),
        server: { preTransformRequests: false },
      })
      const bodies = {}
      for (const url of urls) {
        const response = await request(url)
        const hash = createHash('md5').update(Buffer.from(await response.arrayBuffer()))
        bodies[url] = [response.status, response.headers.get('etag'), hash.digest('hex')]
      }
      await server.close()
      return { bodies, logged: [...logged, ...printed()] }
    }
    const alone = await answers(WITHOUT)
    expect(new Set(Object.values(alone.bodies).map(([status]) => status))).toEqual(new Set([200]))
    expect(await answers({})).toEqual(alone)
  })
})

describe.each(['vite', 'webpack', 'rspack'])('Sass under %s', (bundler) => {
  const compile = async (files, options, sassOptions = {}) => {
    const app = project({ 'src/main.js': `import css from './a.scss?inline'; console.log(css)`, ...files })
    const own = { loadPaths: [app.path('lib')], style: 'compressed', ...sassOptions }
    const rules = [
      { test: /\.scss$/, type: 'asset/source', use: () => [{ loader: 'sass-loader', options: { sassOptions: own } }] },
    ]
    const resolve = { alias: { theme: app.path('aliased/_theme.scss') } }
    const extra =
      bundler === 'vite' ? { resolve, css: { preprocessorOptions: { scss: own } } } : { resolve, module: { rules } }
    await build(bundler, app, options, extra)
    return printedBy(app)
  }
  const PLACES = { sibling: 'src/_theme.scss', alias: 'aliased/_theme.scss', path: 'lib/_theme.scss' }

  test.each([
    [['sibling', 'alias', 'path'], 'sibling'],
    [['alias', 'path'], 'alias'],
  ])('of %j, picks the one that the bundler picks, whichever has a placeholder', async (present, winner) => {
    const filesWith = (marked?: string) => ({
      'src/a.scss': '@use "theme"; @use "./other";',
      'src/_other.scss': `b{c:${marked ? '$<V>' : 'v'}}`,
      ...Object.fromEntries(present.map((place) => [PLACES[place], `a{${place}:${place === marked ? '$<V>' : 'v'}}`])),
    })
    const alone = await compile(filesWith(), WITHOUT)
    expect(alone).toContain(winner)
    for (const marked of present) expect(await compile(filesWith(marked), { vars: { V: 'v' } }), marked).toBe(alone)
  })
})

test.each(BUNDLERS)('%s gives the same output for code that is full of dollars and capitals', async (bundler) => {
  const app = project({
    'src/main.js': `import('./a.js')`,
    'src/a.js': 'const $EL = Math.random(), MAX_SIZE = 2; console.log($EL, `${MAX_SIZE}`)',
  })
  expect((await build(bundler, app)).files).toEqual((await build(bundler, app, WITHOUT)).files)
})

describe('media', () => {
  /** The bytes that envbake's own reads have taken from files with this ending. */
  function countReads(ending: string) {
    const { openSync, readFileSync: readWhole, readSync } = fs
    const opened = new Set()
    let bytes = 0
    const isOurs = (path) =>
      (opened.has(path) || `${path}`.endsWith(ending)) && /dist.[^/]*\.js/.test(new Error().stack.split('\n')[3])
    fs.openSync = (path, ...rest) => {
      const descriptor = openSync(path, ...rest)
      opened[`${path}`.endsWith(ending) ? 'add' : 'delete'](descriptor)
      return descriptor
    }
    fs.readSync = (descriptor, ...rest) => {
      const length = readSync(descriptor, ...rest)
      if (isOurs(descriptor)) bytes += length
      return length
    }
    fs.readFileSync = (path, ...rest) => {
      const content = readWhole(path, ...rest)
      if (isOurs(path)) bytes += content.length
      return content
    }
    syncBuiltinESMExports()
    onTestFinished(() => {
      Object.assign(fs, { openSync, readFileSync: readWhole, readSync })
      syncBuiltinESMExports()
    })
    return () => bytes
  }

  test('a dev request reads only the start of a large file with an unknown name', async () => {
    const app = project({ 'public/model.dat': Buffer.concat([noise(9000), Buffer.from('$<V?>')]) })
    truncateSync(app.path('public/model.dat'), 600e6)
    const { request } = await serve(app)
    const read = countReads('.dat')
    const response = await request('/model.dat', { headers: { range: 'bytes=9000-9004' } })
    expect([response.status, await response.text(), read()]).toEqual([206, '$<V?>', 8192])
  })

  test('a build reads only the start of one', async () => {
    const app = project({
      'src/main.js': `import url from './a.dat?url'; console.log(url)`,
      'src/a.dat': noise(4e6),
      'public/b.dat': noise(4e6),
    })
    const read = countReads('.dat')
    await build('vite', app)
    expect(read()).toBeGreaterThan(0)
    expect(read()).toBeLessThan(100_000)
  })

  test('the search for a declared secret reads only the start of one, but all of a small binary', async () => {
    const small = Buffer.concat([noise(9000), Buffer.from('canary-canary')])
    const app = project({ 'src/main.js': '1', 'public/large.dat': noise(4e6), 'public/small.dat': small })
    const read = countReads('.dat')
    const options = { variables: { KEY: { secret: true } }, vars: { KEY: 'canary-canary' } }
    await expect(build('vite', app, options)).rejects.toThrow(/small\.dat:\d+:\d+: KEY is declared secret/)
    expect(read()).toBeLessThan(200_000)
  })

  test('a well-known extension spares a file even that', async () => {
    const app = project({ 'src/main.js': '1', 'public/a.mp4': '$<V?>' })
    const read = countReads('.mp4')
    expect([(await build('vite', app)).files['a.mp4'], read()]).toEqual(['$<V?>', 0])
  })

  test.each(BUNDLERS)('%s bakes a text file whose extension has a binary media type', async (bundler) => {
    const app = project({ 'src/main.js': '1', 'public/app.yml.dist': 'id: $<ID?need>', 'public/a.bin': '$<ID>' })
    const { files } = await build(bundler, app, { publicDir: 'public', vars: { ID: 'x' } })
    expect(files).toMatchObject({ 'app.yml.dist': 'id: x', 'a.bin': 'x' })
  })
})

describe("Vite's dev server", () => {
  test('shows no value through a file that nothing refers to', async () => {
    const compose = 'mail: ${APP_MAIL:-x}'
    const app = project({
      'docker-compose.yml': compose,
      Dockerfile: compose,
      'src/notes.json': `"${compose}"`,
      '.env': 'APP_MAIL=canary',
    })
    const { get, request } = await serve(app)
    expect(await get('/docker-compose.yml')).toBe(compose)
    const queries = ['', '?raw', '?import', '?import&raw', '?url&inline', '?t=1']
    const bases = ['', `/@fs${app.root}`, `/@id${app.root}`, app.root]
    for (const name of ['docker-compose.yml', 'Dockerfile', 'src/notes.json']) {
      for (const url of bases.flatMap((base) => queries.map((query) => `${base}/${name}${query}`))) {
        for (const headers of [{}, { 'sec-fetch-dest': 'script' }])
          expect(await (await request(url, { headers })).text(), url).not.toMatch(/canary|Y2FuYXJ5|NhbmFyeQ|jYW5hcnk/)
      }
    }
  })

  test('bakes the files that a page, a module or a style refers to, also through an alias', async () => {
    const app = project({
      'sub/index.html':
        '<link rel="manifest" href="app.webmanifest"><img src="/media/a%20b.svg"><img src="/@icons/c.svg">',
      'src/main.js': `new URL('../media/d.svg', import.meta.url)`,
      'src/a.css': 'a{background:url(../media/e.svg)}',
      ...Object.fromEntries(
        ['sub/app.webmanifest', ...['a b', 'c', 'd', 'e'].map((name) => `media/${name}.svg`)].map((name) => [
          name,
          '"$<V>"',
        ]),
      ),
    })
    const { get } = await serve(app, { vars: { V: 1 } }, { resolve: { alias: { '/@icons': app.path('media') } } })
    const urls = ['/sub/app.webmanifest', '/media/a%20b.svg', '/@icons/c.svg', '/media/d.svg', '/media/e.svg']
    expect(await Promise.all(urls.map(get))).toEqual(urls.map(() => '"$<V>"'))
    for (const url of ['/sub/', '/src/main.js', '/src/a.css']) await get(url)
    expect(await Promise.all(urls.map(get))).toEqual(urls.map(() => '"1"'))
  })

  test('loads nothing from outside the public folder, or against server.fs', async () => {
    const app = project({ 'public/a.txt': '$<V>', 'notes.txt': '$<V>', 'denied.txt': '$<V>' })
    const { server } = await serve(app, { vars: { V: 'canary' } }, { server: { fs: { deny: ['denied.txt'] } } })
    const { load } = server.config.plugins.find(({ name }) => name === 'envbake')
    const loaded = (id: string) => load.handler.call({ environment: server.environments.client, addWatchFile() {} }, id)
    expect((await loaded('/a.txt?raw')).code).toContain('canary')
    expect([await loaded('/../notes.txt?raw'), await loaded(app.path('denied.txt?raw'))]).toEqual([null, null])
  })

  test('bakes a style sheet and a worker that name a source map', async () => {
    const map = '{"version":3,"sources":[],"names":[],"mappings":""}'
    const app = project({
      'a.css': 'a{content:"$<V>"}\n/*# sourceMappingURL=a.css.map */\n',
      'w.js': `postMessage('$<V>')\n//# sourceMappingURL=w.js.map`,
      'a.css.map': map,
      'w.js.map': map,
    })
    const { get } = await serve(app, { vars: { V: 'k7' } })
    for (const url of ['/a.css', '/w.js?worker_file&type=module']) expect(await get(url)).toContain('k7')
  })

  test('bakes Sass once a partial gets its first placeholder', async () => {
    const app = project({ 'a.scss': '@use "./b";', '_b.scss': 'a{color:red}' })
    const { get } = await serve(app, { vars: { INK: 'teal' } })
    expect(await get('/a.scss')).toContain('red')
    const editAndGet = () => get('/a.scss').finally(() => app.write({ '_b.scss': 'a{color:$<INK>}' }))
    await expect.poll(editAndGet, { interval: 300 }).toContain('teal')
  })
})

describe("Vite's build", () => {
  const withStyles = (files) => project({ 'src/main.js': `import './${Object.keys(files)[0].slice(4)}'`, ...files })

  test('fails on a broken PostCSS config only if there is a style sheet', async () => {
    const app = project({
      'src/main.js': 'console.log(1)',
      'src/a.css': 'a{}',
      'postcss.config.cjs': `module.exports = { plugins: { missing: {} } }`,
    })
    await build('vite', app)
    app.write({ 'src/main.js': `import './a.css'` })
    await expect(build('vite', app)).rejects.toThrow('Failed to load PostCSS config')
  })

  test('does not make PostCSS parse a style sheet that Vite passes on', async () => {
    const app = withStyles({ 'src/a.css': 'a{color:red' })
    expect((await build('vite', app)).files).toEqual((await build('vite', app, WITHOUT)).files)
  })

  test("leaves a Less partial's URL that starts with a placeholder, and keeps the others relative to it", async () => {
    const app = withStyles({
      'src/a.less': '@import "./parts/b";',
      'src/parts/b.less': 'a{background:url("$<CDN>/a.png");mask:url("c.svg")}',
      'src/parts/c.svg': '<svg/>',
    })
    expect(joined(await build('vite', app, { vars: { CDN: 'https://c.test' } }))).toMatch(
      /url\("https:\/\/c.test\/a.png"\).*data:image\/svg/s,
    )
  })

  test.each([
    ['scss', '@use "./c";', '$pad: 1px;', '$pad'],
    ['less', '@import "./c";', '@pad: 1px;', '@pad'],
  ])(
    'bakes .%s that CSS imports once, with its partial and the additional data',
    async (extension, load, additionalData, pad) => {
      const app = withStyles({
        'src/a.css': `@import "./b.${extension}";`,
        [`src/b.${extension}`]: `${load} b{content:"$<V>";color:$<INK:-teal>;top:${pad}}`,
        [`src/c.${extension}`]: 'c{content:"$<V>"}',
      })
      const css = { preprocessorOptions: { [extension]: { additionalData } } }
      const output = joined(await build('vite', app, { vars: { V: 'k$<OTHER>', OTHER: 'twice' } }, { css }))
      expect(output.match(/"k[^"]*"|teal|1px/g)).toEqual(['"k$<OTHER>"', '"k$<OTHER>"', 'teal', '1px'])
    },
  )

  test('calls a function in additionalData as Vite does, and bakes what that adds', async () => {
    const app = withStyles({ 'src/a.scss': 'a{b:c}', 'src/_b.scss': 'b{content:"$<V>"}' })
    const additionalData = vi.fn((source) => `@use "./b";${source}`)
    const css = { preprocessorOptions: { scss: { additionalData } } }
    expect(joined(await build('vite', app, { vars: { V: 'k7' } }, { css }))).toContain('"k7"')
    expect(additionalData.mock.calls).toEqual([['a{b:c}', app.path('src/a.scss')]])
  })

  test('bakes the public folder for the environment that copies it', async () => {
    const app = project({ 'src/main.js': '1', 'public/a.txt': '$<V?>' })
    const own = {
      builder: { sharedConfigBuild: true },
      build: { copyPublicDir: false },
      environments: { client: { build: { copyPublicDir: true } } },
    }
    const run = async (options) => (await vite.createBuilder(configFor('vite', app, options, own))).buildApp()
    // The output check would bake a copy too, but only after it is written.
    await expect(run({})).rejects.toThrow('V is not set')
    expect(fs.existsSync(app.path('dist'))).toBe(false)
    await run({ vars: { V: 1 } })
    expect(app.read('dist/a.txt')).toBe('1')
  })

  test("keeps a Git LFS pointer out of line under the user's own limit", async () => {
    const app = project({ 'src/main.js': `import url from './a.png'; console.log(url)`, 'src/a.png': LFS_POINTER })
    await build('vite', app, {}, { build: { assetsInlineLimit: 9999 } })
    expect(printedBy(app)).toMatch(/^\/assets\/a-/)
  })

  test('does not let Vite expand %MODE% in a value', async () => {
    const app = project({ 'index.html': `<p title="$<V>">$<V> %MODE%</p><script>console.log('$<V>')</script>` })
    const { files, warnings } = await build(
      'vite',
      app,
      { vars: { V: '%MODE%%VITE_X% 5%20' } },
      { entry: 'index.html' },
    )
    const spelled = (percent: string) => `${percent}MODE${percent}${percent}VITE_X${percent} 5%20`
    const [inMarkup, inScript] = ['&#37;', '\\u0025'].map(spelled)
    expect([files['index.html'], warnings]).toEqual([
      `<p title="${inMarkup}">${inMarkup} production</p><script>console.log('${inScript}')</script>`,
      [],
    ])
  })
})

describe('a plugin that is attached late', () => {
  const run = (compiler) =>
    new Promise((resolve, reject) => compiler.run((error) => (error ? reject(error) : compiler.close(resolve))))

  test.each(['webpack', 'rspack'])('bakes under %s', async (bundler) => {
    const app = project({ 'src/main.js': `console.log('$<V>')` })
    const compiler = compilerFor(bundler, configFor(bundler, app, WITHOUT))
    PLUGINS[bundler]({ vars: { V: 1 } }).apply(compiler)
    await run(compiler)
    expect(printedBy(app)).toBe('1')
  })

  test('says so if a disk cache is open already, or the modules have gone by', async () => {
    const app = project({ 'src/main.js': `console.log('$<V>')` })
    const cache = { type: 'filesystem', cacheDirectory: app.path('.cache') }
    const compiler = compilerFor('webpack', configFor('webpack', app, WITHOUT, { cache }))
    PLUGINS.webpack().apply(compiler)
    await expect(run(compiler)).rejects.toThrow('too late')

    const running = compilerFor('webpack', configFor('webpack', app, WITHOUT))
    running.hooks.compile.tap('late', () => PLUGINS.webpack().apply(running))
    await expect(run(running)).rejects.toThrow('too late')

    const bundle = await rollup({ input: app.path('src/main.js') })
    await expect(bundle.generate({ plugins: [PLUGINS.rollup()] })).rejects.toThrow('too late')
    const rolldownOptions = { plugins: [PLUGINS.vite()] }
    await expect(build('vite', app, WITHOUT, { build: { rolldownOptions } })).rejects.toThrow('too late')
  })
})

describe.each(BUNDLERS)('%s', (bundler) => {
  test('keeps its output when a public file has the same name', async () => {
    const app = project({ 'src/main.js': `console.log('bundle')`, 'public/main.js': `console.log('$<V>')` })
    await build(bundler, app, { publicDir: 'public', vars: { V: 1 } })
    expect(printedBy(app)).toBe('bundle')
  })

  test('writes no public file over itself, and fails since it stays unbaked', async () => {
    const app = project({ 'src/main.js': '1', 'dist/a.txt': '$<V>' })
    const extra = bundler === 'vite' ? { build: { emptyOutDir: false } } : {}
    const config = configFor(bundler, app, { publicDir: app.path('dist'), vars: { V: 1 } }, extra)
    await expect(runBuild(bundler, config)).rejects.toThrow('dist/a.txt:1:1: V was not baked')
    expect(app.read('dist/a.txt')).toBe('$<V>')
  })
})

test('a public file is not written through an output folder that links to its own', async () => {
  const app = project({ 'src/main.js': '1', 'public/a.txt': '$<V>' })
  fs.symlinkSync(app.path('public'), app.path('dist'))
  const config = configFor('esbuild', app, { publicDir: 'public', vars: { V: 1 } })
  await expect(runBuild('esbuild', config)).rejects.toThrow('the output folder holds this very file')
  expect(app.read('public/a.txt')).toBe('$<V>')
})

describe('a public file does not replace', () => {
  test("a file of another of Rollup's outputs", async () => {
    const app = project({ 'src/main.js': `console.log('bundle')`, 'public/main.js': `console.log('public')` })
    const { output, ...input } = configFor('rollup', app, { publicDir: app.path('public') })
    const bundle = await rollup(input)
    for (const entryFileNames of ['main.js', 'other.js']) await bundle.write({ ...output, entryFileNames })
    expect(printedBy(app)).toBe('bundle')
  })

  test('a page that an esbuild plugin has made of it, whose placeholders are then reported', async () => {
    const app = project({ 'src/main.js': '1', 'public/index.html': '<p>$<V></p>', 'public/a.txt': '$<V>' })
    const write = () => app.write({ 'dist/index.html': '<p>$<V></p><script></script>', 'dist/a.txt': '$<V>' })
    const plugins = [{ name: 'page', setup: ({ onEnd }) => onEnd(write) }]
    const built = build('esbuild', app, { publicDir: 'public', vars: { V: 1 } }, { plugins })
    await expect(built).rejects.toThrow('dist/index.html: V was not baked')
    expect(readTree(app.path('dist'))).toMatchObject({ 'index.html': '<p>$<V></p><script></script>', 'a.txt': '1' })
  })
})

test.each(['webpack', 'rspack'])('%s bakes a cached file that gets its first placeholder', async (bundler) => {
  const app = project({ 'src/main.js': `import './a.js'`, 'src/a.js': `console.log('none')` })
  const directory = app.path('.cache')
  const cache =
    bundler === 'webpack'
      ? { type: 'filesystem', cacheDirectory: directory }
      : { type: 'persistent', storage: { type: 'filesystem', directory } }
  for (const name of ['src/main.js', 'src/a.js']) fs.utimesSync(app.path(name), 1e9, 1e9)
  await build(bundler, app, { vars: { V: 1 } }, { cache })
  app.write({ 'src/a.js': `console.log('$<V>')` })
  await build(bundler, app, { vars: { V: 1 } }, { cache })
  expect(printedBy(app)).toBe('1')

  app.write({ 'src/a.js': `console.log('none')` })
  const compiler = compilerFor(bundler, configFor(bundler, app, { vars: { V: 2 } }, { cache: true }))
  const run = () => new Promise((resolve) => compiler.run(resolve))
  await run()
  app.write({ 'src/a.js': `console.log('$<V>')` })
  await run()
  expect(printedBy(app)).toBe('2')
})
