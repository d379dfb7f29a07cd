// What other tools make of a build before it is filled, and the check of the filled site.
import { existsSync, readFileSync, renameSync } from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import { AnyMap, originalPositionFor } from '@jridgewell/trace-mapping'
import HtmlWebpackPlugin from 'html-webpack-plugin'
import { describe, expect, test } from 'vitest'
import { build, configFor, inFolder, runBuild } from './support/bundlers.ts'
import { built, digestOf, FILLER, fill, integrityOf, runFiller } from './support/deploy.ts'
import { printedBy } from './support/processes.ts'
import { project, readTree } from './support/project.ts'

const nameIn = (files: object, start: string) => Object.keys(files).find((name) => name.startsWith(start))

/** A site whose one script has a hashed name. */
async function hashed(files = {}, extra = {}) {
  const app = await built(files, {}, { entryNames: '[name]-[hash]', ...extra })
  const script = nameIn(readTree(app.path('dist')), 'main-')
  return { app, script, code: app.read(`dist/${script}`) }
}

describe('names', () => {
  test('webpack: one hash at two lengths', async () => {
    const app = project({
      'src/main.js': `import('./lazy.js').then((lazy) => console.log(lazy.default))`,
      'src/lazy.js': `export default '$<NAME>'`,
    })
    const output = { filename: '[name].[fullhash].js', chunkFilename: '[id].[fullhash:8].js' }
    const extra = {
      output: { ...output, chunkFormat: 'commonjs', chunkLoading: 'require' },
      plugins: [new HtmlWebpackPlugin()],
    }
    const { files } = await build('webpack', app, { deploy: ['NAME'] }, extra)
    const site = fill(app, { NAME: 'a' })
    app.write({ 'site/package.json': '{}' })
    expect(Object.keys(site).filter((name) => name in files)).toEqual(['index.html'])
    expect(printedBy(app, `site${/src="?([^"> ]+)/.exec(site['index.html'])[1]}`)).toBe('a')
  })

  test('a hash that the bundler does not know is renewed, if the site refers to the file', async () => {
    const { app, script } = await hashed({ 'public/data.9e8d7c6b.json': '["$<NAME>"]' })
    const loader = `import './${script}'`
    app.write({
      'dist/boot-3fa9c2d1.js': loader,
      'dist/boot.0123456789abcdef0123.js': loader,
      'dist/embed-5b6c7d8e.js': loader,
      'dist/page-1a2b3c4d.html': `<script src="boot-3fa9c2d1.js"></script><script src="boot.0123456789abcdef0123.js"></script>`,
      'dist/links.txt': 'page-1a2b3c4d.html data.9e8d7c6b.json',
    })
    const [first, second] = ['a', 'b'].map((NAME) => fill(app, { NAME }, NAME))
    expect(Object.keys(first).filter((name) => name in second && first[name] !== second[name])).toEqual([
      'data.9e8d7c6b.json',
      'embed-5b6c7d8e.js',
      'index.html',
      'page-1a2b3c4d.html',
    ])
    const scripts = second['page-1a2b3c4d.html'].match(/boot[^"]+/g)
    expect(scripts.map((name) => printedBy(app, `b/${name}`))).toEqual(['b', 'b'])
  })

  test('any other name stays as it is, and the file is listed', async () => {
    const { app, script } = await hashed()
    const names = ['5b6c7d8e/a.js', 'app-3fa9c2d1.js', 'boot-a1b2c3.js', 'news-20250131.js', 'widgetSDK.js']
    app.write(Object.fromEntries(names.map((name) => [`dist/${name}`, `import '/${script}'`])))
    const user = `load('${names.join('?v=0a1b2c3d ')}', { commit: '3fa9c2d1e0b4' })`
    app.write({ 'dist/user.js': user })
    expect(runFiller(app, ['-o', 'site'], { NAME: 'a' })).toMatchObject({
      stderr: '',
      stdout: expect.stringContaining(`keep out of long caches: ${[...names, 'index.html'].sort().join(', ')}\n`),
    })
    expect(app.read('site/user.js')).toBe(user)
  })

  test('a public file keeps a name that looks hashed, also if it changes only with another', async () => {
    const app = await built({
      'public/list.9e8d7c6b.js': 'precache([{url:"index.html",revision:"1"}])',
      'public/sw.js': `importScripts('list.9e8d7c6b.js')`,
    })
    expect(fill(app, { NAME: 'a' })['list.9e8d7c6b.js']).toContain(digestOf('md5', '<title>a</title>'))
  })

  test('webpack: a short hash that is cut from a long one fails the build', async () => {
    const app = project({
      'src/main.js': `import('./lazy.js'); console.log('$<NAME>')`,
      'src/lazy.js': 'console.log(1)',
    })
    const output = { filename: '[fullhash]/[name].js', chunkFilename: '[id].[fullhash:5].js' }
    await expect(build('webpack', app, { deploy: ['NAME'] }, { output })).rejects.toThrow('its hash is too short')
  })

  test('a later step may rename a file that has markers', async () => {
    const app = await built()
    renameSync(app.path('dist/main.js'), app.path('dist/main-3fa9c2d1.js'))
    app.write({ 'dist/manifest.json': '"main-3fa9c2d1.js"' })
    const name = JSON.parse(fill(app, { NAME: 'a' })['manifest.json'])
    expect([name === 'main-3fa9c2d1.js', printedBy(app, `site/${name}`)]).toEqual([false, 'a'])
  })
})

test('the digests that later steps add are true, also in files that the build had and one on top of another', async () => {
  const { app, script, code } = await hashed({
    'public/index.html': `<script>f('$<NAME>')</script>`,
    'public/_headers': '',
    'public/sw.js': 'precache(self.__WB_MANIFEST)',
  })
  const sign = (inline: string, script: string, code: string) => {
    const page = `${inline}<script src="/${script}" integrity="${integrityOf(code)}"></script>`
    const list = [
      { revision: digestOf('md5', page), url: 'index.html' },
      { revision: null, url: script },
    ]
    return {
      'index.html': page,
      _headers: `Content-Security-Policy: script-src '${integrityOf(/>(.*)</.exec(inline)[1], 'sha256')}'`,
      'ngsw.json': JSON.stringify({ '/index.html': digestOf('sha1', page), [`/${script}`]: digestOf('sha1', code) }),
      'sums.txt': `${digestOf('sha512', code)} ${digestOf('md5', code, 'base64')}`,
      'sw.js': `precache(${JSON.stringify(list)})`,
    }
  }
  for (const [name, text] of Object.entries(sign(app.read('dist/index.html'), script, code)))
    app.write({ [`dist/${name}`]: text })
  const site = fill(app, { NAME: 'a' })
  const renamed = nameIn(site, 'main-')
  expect(renamed).not.toBe(script)
  expect(site).toMatchObject(sign(/.*?<\/script>/.exec(site['index.html'])[0], renamed, site[renamed]))
})

test("a precompressed copy's digest is renewed, and a copy that an earlier release left is removed", async () => {
  const app = await built()
  const packed = gzipSync(app.read('dist/main.js'))
  app.write({ 'dist/main.js.gz': packed, 'dist/sums.txt': digestOf('sha256', packed) })
  app.write({ 'site/index.html.gz': 'stale', 'site/plain.txt.gz': 'stale', 'site/other.txt.gz': 'not ours' })
  app.write({ 'site/plain.txt.br': 'stale' })
  const site = fill(app, { NAME: 'a' })
  expect(site['sums.txt']).toBe(digestOf('sha256', readFileSync(app.path('site/main.js.gz'))))
  expect(Object.keys(site).filter((name) => /\.(?:gz|br)$/.test(name))).toEqual(['main.js.gz', 'other.txt.gz'])
})

test('a .gz from before a later edit is made anew, and one of other content is refused', async () => {
  const { app, script, code } = await hashed()
  app.write({
    [`dist/${script}.gz`]: gzipSync(`${code}// old`),
    'dist/load.js': `import './${script}'`,
    'dist/load.js.gz': gzipSync(`import './${script}' // old`),
  })
  const site = fill(app, { NAME: 'a' })
  for (const name of [nameIn(site, 'main-'), 'load.js'])
    expect(String(gunzipSync(readFileSync(app.path(`site/${name}.gz`))))).toBe(site[name])
  app.write({ 'dist/index.html.gz': gzipSync('an archive') })
  expect(runFiller(app, ['--check'], { NAME: 'a' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('index.html.gz is no copy of index.html'),
  })
})

test("a precache list in a folder gets the revision of that folder's page", async () => {
  const list = (revision: string) => `precache([{url:"index.html",revision:"${revision}"}])`
  const app = await built({
    'public/index.html': 'fixed',
    'public/admin/index.html': '<p>$<NAME>',
    'public/admin/sw.js': list('1'),
  })
  expect(fill(app, { NAME: 'a' })['admin/sw.js']).toBe(list(digestOf('md5', '<p>a')))
})

describe('source maps', () => {
  test('a debug id follows the bytes, in the script and in its map', async () => {
    const app = project({
      'src/main.js': `console.log('$<NAME>'); import('./fixed.js')`,
      'src/fixed.js': 'console.log(1)',
    })
    const extra = { sourcemap: true, output: { sourcemapDebugIds: true } }
    const { files } = await build('rollup', app, { deploy: ['NAME'] }, extra)
    const idOf = (code: string) => /# debugId=([\da-f-]{36})/.exec(code)[1]
    const snippet = (id: string) => `;e._sentryDebugIds[n]="${id}",e._sentryDebugIdIdentifier="sentry-dbid-${id}";`
    app.write({ 'dist/main.js': snippet(idOf(files['main.js'])) + files['main.js'] })
    const sites = ['a', 'b', 'a'].map((NAME, index) => fill(app, { NAME }, `site-${index}`))
    const ids = sites.map((site) => idOf(site['main.js']))
    expect([new Set([idOf(files['main.js']), ...ids]).size, ids[2]]).toEqual([3, ids[0]])
    expect(JSON.parse(sites[1]['main.js.map']).debugId).toBe(ids[1])
    expect(sites[1]['main.js']).toContain(snippet(ids[1]))
    expect(sites[1][nameIn(files, 'fixed')]).toBe(files[nameIn(files, 'fixed')])
  })

  test('each section of an index map is shifted, and a map that cannot be read is refused', async () => {
    const source = `first('$<NAME>'); second('$<NAME>'); third()`
    const app = project({ 'src/main.js': source })
    // It joins three copies of the script, the first two on one line.
    const join = () => {
      const [code] = app.read('dist/main.js').split('\n')
      const map = JSON.parse(app.read('dist/main.js.map'))
      const offsets = [
        { line: 0, column: 0 },
        { line: 0, column: code.length },
        { line: 1, column: 0 },
      ]
      const sections = offsets.map((offset, index) => ({ offset, map: { ...map, sources: [`${index}.js`] } }))
      app.write({
        'dist/main.js': `${code}${code}\n${code}`,
        'dist/main.js.map': JSON.stringify({ version: 3, sections }),
      })
    }
    await build(
      'rollup',
      app,
      { deploy: ['NAME'] },
      { sourcemap: true, plugins: [{ name: 'join', writeBundle: join }] },
    )
    const site = fill(app, { NAME: 'a' })
    const traced = site['main.js']
      .split('\n')
      .flatMap((text, index) =>
        [...text.matchAll(/first|second|third/g)].map(({ index: column }) =>
          originalPositionFor(new AnyMap(site['main.js.map']), { line: index + 1, column }),
        ),
      )
    expect(traced).toMatchObject(
      [0, 1, 2].flatMap((index) =>
        ['first', 'second', 'third'].map((word) => ({ source: `${index}.js`, column: source.indexOf(word) })),
      ),
    )

    app.write({ 'dist/main.js.map': '{"version":3,"sections":[{"offset":{"line":0,"column":0},"url":"other.map"}]}' })
    expect(runFiller(app, ['--check'], { NAME: 'a' }).stderr).toContain(
      'main.js changes, and its source map cannot be read',
    )
  })
})

describe("a server's code in the build's folder is left out", () => {
  const FILES = { 'src/server.js': `import { createServer } from 'node:http'\ncreateServer('$<PASSWORD>')` }
  const VARS = { vars: { PASSWORD: 'hunter-hunter' } }
  const expectLeftOut = (app, what: string) => {
    const { stdout } = runFiller(app, ['-o', 'site'], { NAME: 'a' })
    expect(Object.values(readTree(app.path('dist'))).join()).toContain('hunter-hunter')
    expect([Object.keys(readTree(app.path('site'))), stdout]).toEqual([
      ['index.html', 'main.js', 'plain.txt'],
      expect.stringContaining(`left out, as a server's code: ${what}\n`),
    ])
  }

  test.each([
    ['vite', () => ({ build: { ssr: true, outDir: 'dist/ssr', copyPublicDir: false } }), 'ssr/'],
    ['webpack', (app) => ({ target: 'node', output: { path: app.path('dist/api') } }), 'api/'],
    [
      'esbuild',
      () => ({ platform: 'node', sourcemap: true, entryPoints: ['src/server.js'] }),
      'server.js, server.js.map',
    ],
    ['rolldown', (app) => ({ platform: 'node', output: { dir: app.path('dist/api') } }), 'api/'],
    ['rollup', (app) => ({ external: ['node:http'], output: { dir: app.path('dist/api') } }), 'api/'],
  ])('if %s builds it afterwards', async (bundler, extraFor, what) => {
    const app = await built(FILES)
    // A file's time tells which build wrote it.
    await new Promise((resolve) => setTimeout(resolve, 50))
    const config = configFor(bundler, app, VARS, { entry: 'src/server.js', ...extraFor(app) })
    await inFolder(app.root, () => runBuild(bundler, config))
    expectLeftOut(app, what)
  })

  test("with its assets and maps, but not those that the browser's build has too", async () => {
    const assets = (...names: string[]) => names.map((name) => `console.log(new URL('./${name}', import.meta.url))`)
    const app = project({
      'src/main.js': [...assets('logo.txt'), `console.log('$<NAME>')`].join('\n'),
      'src/server.js': assets('logo.txt', 'db.json').join('\n'),
      'src/logo.txt': '$<SHARED:-logo>',
      'src/db.json': '["$<PASSWORD>"]',
    })
    const output = { assetModuleFilename: '[name][ext]', clean: false }
    await build('webpack', app, { deploy: ['NAME'] }, { output })
    await new Promise((resolve) => setTimeout(resolve, 50))
    const names = { filename: 'server.js', sourceMapFilename: 'maps/[name].map' }
    const extra = { entry: 'src/server.js', target: 'node', sourcemap: true, output: { ...output, ...names } }
    await runBuild('webpack', configFor('webpack', app, VARS, extra))
    expect([app.read('dist/db.json'), app.read('dist/maps/main.map')]).toEqual([
      '["hunter-hunter"]',
      expect.any(String),
    ])
    expect(Object.keys(fill(app, { NAME: 'a' }))).toEqual(['logo.txt', 'main.js'])
  })

  test("also if its map was written while the browser's build ran", async () => {
    const app = project({ ...FILES, 'src/main.js': `console.log('$<NAME>')` })
    const beside = { name: 'beside', setup: ({ onStart }) => onStart(() => app.write({ 'dist/server.js.map': '{}' })) }
    await build('esbuild', app, { deploy: ['NAME'] }, { plugins: [beside] })
    await new Promise((resolve) => setTimeout(resolve, 50))
    const extra = { platform: 'node', sourcemap: true, entryPoints: ['src/server.js'] }
    await runBuild('esbuild', configFor('esbuild', app, VARS, extra))
    expect(Object.keys(fill(app, { NAME: 'a' }))).toEqual(['main.js'])
  })

  test('but not the files that were copied while it was built', async () => {
    const app = await built(FILES)
    const copying = { name: 'copying', setup: ({ onStart }) => onStart(() => app.write({ 'dist/robots.txt': 'none' })) }
    const extra = { platform: 'node', entryPoints: ['src/server.js'], plugins: [copying] }
    await runBuild('esbuild', configFor('esbuild', app, VARS, extra))
    expect(Object.keys(fill(app, { NAME: 'a' }))).toEqual(['index.html', 'main.js', 'plain.txt', 'robots.txt'])
  })

  test("but not Rollup's bundle that imports a package which browsers have too", async () => {
    const app = await built({ 'src/widget.js': `import events from 'events'\nconsole.log(events)` })
    const extra = { entry: 'src/widget.js', external: ['events'], output: { entryFileNames: 'widget.js' } }
    await inFolder(app.root, () => runBuild('rollup', configFor('rollup', app, {}, extra)))
    expect(Object.keys(fill(app, { NAME: 'a' }))).toContain('widget.js')
  })

  test('if it lies in server/, whatever has built it', async () => {
    const app = await built()
    app.write({ 'dist/server/index.js': '"hunter-hunter"', 'dist/server/settings.json': '{}' })
    expectLeftOut(app, 'server/')
  })

  test("but not a folder of that name that is the site's own", async () => {
    const app = await built({ 'public/server/status.js': '' })
    expect(Object.keys(fill(app, { NAME: 'a' }))).toContain('server/status.js')
  })
})

describe('the check refuses, and nothing is written', () => {
  async function signed() {
    const { app, script, code } = await hashed()
    app.write({
      'dist/index.html': `${app.read('dist/index.html')}<script src="/${script}" integrity="${integrityOf(code)}"></script>`,
      'dist/sw.js': `precache([{url:"/${script}",revision:null}])`,
      'dist/other.js': `import './${script}'`,
    })
    return { app, script, code }
  }

  function expectRefusal(app, ...lines: string[]) {
    for (const args of [['--check'], ['-o', 'site']]) {
      const { status, stderr } = runFiller(app, args, { NAME: 'a' })
      expect([status, existsSync(app.path('site'))]).toEqual([1, false])
      for (const line of lines) expect(stderr).toContain(line)
    }
  }

  test('a site whose rewriting was broken on purpose', async () => {
    const { app, script } = await signed()
    expect(runFiller(app, ['--check'], { NAME: 'a' })).toMatchObject({ status: 0, stderr: '' })
    const filler = app.read(FILLER)
    const faults = [
      ['? restorePlaceholders(text) : filled', '? [] : filled.slice(1)', 'index.html still holds a marker'],
      ['this.holders.has(name) ? this.renewHashes(text) : []', '[]', `other.js still holds the old name of ${script}`],
      [
        'await this.renewDigests(text),',
        '',
        `index.html has an integrity value or a policy's hash that no longer fits ${script}`,
      ],
      ['renewed.toString(subject.encoding)', '"A".repeat(64)', `no longer fits ${script}`],
      ['applyEdits(name, this.renewHashes(name))', '"one.js"', 'two files would be named one.js'],
    ]
    for (const [right, wrong, ...lines] of faults) {
      expect(filler).toContain(right)
      app.write({ [FILLER]: filler.replace(right, wrong) })
      expectRefusal(app, ...lines)
    }
  })

  test('but not for a value that looks like markup', async () => {
    const app = await built({ 'public/index.html': '<script title="$<NAME>" src="main.js"></script>' })
    expect(runFiller(app, ['--check'], { NAME: `> ' src=a.js` })).toMatchObject({ status: 0, stderr: '' })
  })

  test('what a later step has added, and no fill can make true', async () => {
    const { app, script, code } = await hashed({ 'public/index.html': `<p onclick="f('$<NAME>')">` })
    const [, handler] = /onclick="(.*)"/.exec(app.read('dist/index.html'))
    app.write({
      'dist/inlined.html': `<script src="data:text/javascript;base64,${btoa(code)}"></script>`,
      'dist/lonely.js.gz': gzipSync(`import './${script}'`),
      'dist/_headers': `script-src 'unsafe-hashes' '${integrityOf(handler)}'`,
      'dist/unpadded.txt': `sha256-${digestOf('sha256', code, 'base64url')}`,
    })
    expectRefusal(
      app,
      `lonely.js.gz holds the old name of ${script}, and the file that it was compressed from is gone; keep the originals`,
      "_headers has an integrity value or a policy's hash that no longer fits index.html",
      'inlined.html still holds a marker, in a data URL',
      'unpadded.txt has an integrity value',
    )
  })
})
