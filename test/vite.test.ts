import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import vue from '@vitejs/plugin-vue'
import { describe, expect, test, vi } from 'vitest'
import { build } from './support/bundlers.ts'
import { serve } from './support/dev-server.ts'
import { execute, printedBy } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

const decodeDataUris = (text: string) =>
  [...text.matchAll(/base64,([\w+/=]+)/g)].map(([, data]) => Buffer.from(data, 'base64').toString())

describe('the dev server', () => {
  test('bakes every route once', async () => {
    const routes = {
      '/': ['index.html', '<title>§</title><link rel="stylesheet" href="$<CDN>/t.css">'],
      '/nested/page.html': ['nested/page.html', '<p>§</p>'],
      '/src/a.ts': ['src/a.ts', `export const a: string = '§'`],
      '/src/a.json?import': ['src/a.json', '{"a":"§"}'],
      '/src/b.json': ['src/b.json', '{"a":"§"}'],
      '/src/a.txt?import&raw': ['src/a.txt', '"§"'],
      '/src/a.svg': ['src/a.svg', '<svg>§</svg>'],
      '/src/worker.js?worker_file&type=module': ['src/worker.js', `postMessage('§')`],
      '/src/a.css': ['src/a.css', '@import "./b.css";', 'src/b.css', 'a{content:"§";color:$<INK:-red>}'],
      '/src/c.css?direct': ['src/c.css', 'a{content:"§"}'],
      '/src/a.scss': ['src/a.scss', '@use "./b";', 'src/_b.scss', 'a{content:"§"}'],
      '/src/A.vue': ['src/A.vue', '<template><p>§</p></template>'],
      '/push-sw.js': ['public/push-sw.js', 'const id="§"'],
      '/caf%C3%A9.txt': ['public/café.txt', '§'],
    }
    const app = project()
    for (const [name, text, other, otherText] of Object.values(routes)) {
      app.write({
        [name]: text.replace('§', () => '$<V>'),
        ...(other && { [other]: otherText.replace('§', () => '$<V>') }),
      })
    }
    // Data files show their values only once something refers to them.
    app.write({ 'src/refers.js': `import './a.json'; import './a.txt?raw'; import './a.svg'; fetch('/src/b.json')` })
    const { get, logged } = await serve(app, { vars: { V: 'k7$CDN', CDN: 'https://c.test' } }, { plugins: [vue()] })
    await get('/src/refers.js')
    for (const url of [...Object.keys(routes), `/@fs${app.path('src/a.svg')}`])
      expect(await get(url), url).toContain('k7$CDN')
    expect(await get('/')).toContain('href="https://c.test/t.css"')
    expect(await get('/src/a.svg?import')).toContain('"/src/a.svg"')
    expect(decodeDataUris(await get('/src/a.svg?import&inline'))).toContain('<svg>k7$CDN</svg>')
    expect(logged).toEqual([])
  })

  test('answers HEAD, range and conditional requests from the baked file', async () => {
    const app = project({ 'public/a.txt': '$<V>' })
    const etag = (await (await serve(app, { exclude: '**' })).request('/a.txt')).headers.get('etag')
    const { request } = await serve(app, { vars: { V: 'a longer value' } })
    expect((await request('/a.txt', { method: 'HEAD' })).headers.get('content-length')).toBe('14')
    for (const headers of [{ range: 'bytes=0-1' }, { 'if-none-match': etag }]) {
      expect(await (await request('/a.txt', { headers })).text()).toBe('a longer value')
    }
  })

  test('honours base, and serves nothing that Vite refuses', async () => {
    const outside = project({ 'a.txt': '$<V>' })
    const app = project({ 'public/a.txt': '$<V>', 'denied.txt': '$<V>' })
    const server = { fs: { allow: [app.root], deny: ['denied.txt'] } }
    const { get, request } = await serve(app, { vars: { V: 'canary' } }, { base: '/app/', server })
    expect(await get('/app/a.txt')).toBe('canary')
    for (const url of ['/a.txt', '/app/denied.txt', `/app/@fs${outside.path('a.txt')}`]) {
      const response = await request(url)
      expect([response.ok, (await response.text()).includes('canary')], url).toEqual([false, false])
    }
    // Our own refusal would show that the file was read.
    expect(await get('/app/denied.txt?import')).not.toContain('has placeholders')
  })

  test('fails each route with the position, and recovers when a .env of its own folder is mended', async () => {
    const app = project({
      'index.html': '<p>$<APP_N?set it></p>',
      'src/a.js': `console.log('$<APP_N?set it>')`,
      'src/a.css': '@import "./b.css";',
      'src/b.css': 'a{content:"$<APP_N?set it>"}',
      'public/a.txt': '$<APP_N?set it>',
      'config/.env': '',
    })
    const { request, get, logged } = await serve(app, { envDir: 'config' })
    const urls = ['/', '/src/a.js', '/src/a.css', '/a.txt']
    for (const url of urls) expect((await request(url)).status, url).toBe(500)
    for (const place of ['index.html:1:4', 'src/a.js:1:14', 'src/b.css:1:12', 'public/a.txt:1:1']) {
      expect(logged.join()).toContain(`${place}: APP_N is not set: set it`)
    }
    for (const value of ['first', 'second']) {
      app.write({ 'config/.env': `APP_N=${value}` })
      for (const url of urls) await expect.poll(() => get(url)).toContain(value)
    }
  })

  test('shows an unlisted and an unset name in the overlay, until the config and .env mend them', async () => {
    const app = project({ 'src/a.js': `console.log('$APP_N')` })
    const { server, get } = await serve(app)
    const send = vi.spyOn(server.environments.client.hot, 'send')
    await get('/src/a.js')
    expect(send.mock.calls).toContainEqual([
      { type: 'error', err: expect.objectContaining({ message: expect.stringContaining(`variables: ['APP_N']`) }) },
    ])
    app.write({ 'envbake.config.json': '{"variables":["APP_N"]}' })
    await expect.poll(() => get('/src/a.js')).toContain('APP_N is not set')
    app.write({ '.env': 'APP_N=mended' })
    await expect.poll(() => get('/src/a.js')).toContain(`console.log('mended')`)
  })

  test('lets the dependency scan through, and bakes included packages', async () => {
    const app = project({
      'index.html': '<script type="module" src="/src/main.js"></script>',
      'src/main.js': `import './A.vue'; console.log($<PORT:-1>)`,
      'src/A.vue': `<script>import dep from 'dep'; export default { a: $<PORT:-1>, dep }</script>`,
      'node_modules/dep/package.json': '{"name":"dep","main":"index.js"}',
      'node_modules/dep/index.js': `export default '$<V>'`,
    })
    const options = { include: ['src', 'node_modules/dep'], vars: { V: 'k7' } }
    const { server, logged, get } = await serve(app, options, { plugins: [vue()] })
    const { depsOptimizer } = server.environments.client
    await depsOptimizer.scanProcessing
    expect(Object.keys({ ...depsOptimizer.metadata.discovered, ...depsOptimizer.metadata.optimized })).toContain('dep')
    expect(await get(/from "([^"]*dep\.js[^"]*)"/.exec(await get('/src/A.vue'))[1])).toContain('k7')
    expect(logged).toEqual([])
  })

  test("keeps a Vue component's style baked through a hot update", async () => {
    const component = (more: string) => `<template><p/></template><style>a{content:"$<V>"${more}}</style>`
    const app = project({ 'src/A.vue': component('') })
    const { get } = await serve(app, { vars: { V: 'k7' } }, { plugins: [vue()] })
    const style = /import "([^"]*type=style[^"]*)"/.exec(await get('/src/A.vue'))[1]
    await get(style)
    const editAndGet = async () => {
      const served = await get(style)
      if (!served.includes('top:0')) app.write({ 'src/A.vue': component(';top:0') })
      return served
    }
    await expect.poll(editAndGet, { interval: 300 }).toContain('top:0')
    expect(await get(style)).toContain('k7')
  })

  test('bakes an imported style sheet once after a restart with the same config object', async () => {
    const app = project({
      'a.less': '@import "./b"; @import "./c.css";',
      'b.less': 'b{content:"$<V>"}',
      'c.css': 'c{content:"$<V>"}',
    })
    const { server, get } = await serve(app, { vars: { V: 'k7$V' } }, { css: { postcss: { plugins: [] } } })
    await server.restart()
    expect((await get('/a.less?direct')).match(/k7[$\w]*/g)).toEqual(['k7$V', 'k7$V'])
  })

  test('pre-bundles a linked package anew on each start, and leaves other packages alone in any cache folder', async () => {
    const app = project({
      'src/a.js': `export * from 'linked'; export * from 'other'`,
      'linked/package.json': '{"name":"linked"}',
      'linked/index.js': `export const a = '$<V>'`,
      'node_modules/other/package.json': '{"name":"other"}',
      'node_modules/other/index.js': `export const b = '$<V>'`,
    })
    symlinkSync(app.path('linked'), app.path('node_modules/linked'))
    for (const V of ['first', 'second']) {
      const { get, server } = await serve(app, { vars: { V } }, { optimizeDeps: { include: ['linked', 'other'] } })
      const [linked, other] = await Promise.all((await get('/src/a.js')).match(/\/\.cache[^"]*(?=")/g).map(get))
      expect([linked, other]).toEqual([expect.stringContaining(V), expect.stringContaining('$<V>')])
      await server.close()
    }
  })

  test('bakes modules for SSR', async () => {
    const { server } = await serve(project({ 'src/a.js': 'export default $<PORT>' }), { vars: { PORT: 80 } })
    expect((await server.ssrLoadModule('/src/a.js')).default).toBe(80)
  })
})

describe('the build', () => {
  test('bakes every page before Vite reads its links', async () => {
    const app = project({ 'index.html': '<link rel="stylesheet" href="$<CDN>/t.css">', 'sub/b.html': '<p>$<CDN></p>' })
    const rolldownOptions = { input: [app.path('index.html'), app.path('sub/b.html')] }
    const { files } = await build(
      'vite',
      app,
      { vars: { CDN: 'https://c.test' } },
      { entry: 'index.html', build: { rolldownOptions } },
    )
    expect(files).toEqual({
      'index.html': '<link rel="stylesheet" href="https://c.test/t.css">',
      'sub/b.html': '<p>https://c.test</p>',
    })
  })

  test("takes the names that start with Vite's envPrefix as listed", async () => {
    const app = project({ 'src/main.js': `console.log('$SHOP_NAME')`, '.env': 'SHOP_NAME=nails' })
    await build('vite', app, {}, { envPrefix: ['SHOP_'] })
    expect(printedBy(app)).toBe('nails')
  })

  test('bakes an SSR build', async () => {
    const app = project({
      'src/main.js': `import text from './a.txt?raw'; console.log($<PORT>, text)`,
      'src/a.txt': '$PORT',
    })
    await build('vite', app, { vars: { PORT: 80 } }, { build: { ssr: true } })
    expect(printedBy(app)).toBe('80 80')
  })

  test('bakes the assets that library mode inlines', async () => {
    const app = project({
      'src/main.js': `import './a.css'; export { default } from './a.svg'; export const b = new URL('./b.svg', import.meta.url)`,
      'src/a.css': 'a{background:url("./c.svg#id")}',
      ...Object.fromEntries([...'abc'].map((name) => [`src/${name}.svg`, `<svg>${name}=$<V></svg>`])),
    })
    const lib = { entry: app.path('src/main.js'), formats: ['es'], fileName: 'main' }
    const { files, warnings } = await build('vite', app, { vars: { V: 1 } }, { build: { lib } })
    expect(decodeDataUris(Object.values(files).join()).sort()).toEqual([...'abc'].map((name) => `<svg>${name}=1</svg>`))
    expect(warnings).toEqual([])
  })

  test("keeps the user's PostCSS config, inline limit, and the URLs of Sass partials", async () => {
    const app = project({
      'postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'mark', Once: (root) => void root.append('.marked{top:0}') }] }`,
      'src/main.js': `import './a.scss'`,
      'src/a.scss': '@use "./deep/b";',
      'src/deep/_b.scss': 'a{background:url(./small.svg);mask:url("large.svg");top:$<TOP>}',
      'src/deep/small.svg': '<svg/>',
      'src/deep/large.svg': `<svg>${' '.repeat(20)}</svg>`,
    })
    const { files } = await build('vite', app, { vars: { TOP: '1px' } }, { build: { assetsInlineLimit: 10 } })
    expect(Object.values(files).join()).toMatch(/url\("data:.*url\("\/assets\/large-.*top: 1px.*\.marked/s)
  })

  test('keeps awkward URLs in a partial, in a folder with an awkward name, below an excluded partial', async () => {
    const urls = ['"./my pic.png"', './my%20pic.png', '"./pic(1).png"', '"img/#{$n}.png"']
    const app = project({
      'src/main.js': `import './a.scss'`,
      'src/a.scss': '@use "./excluded";',
      'src/_excluded.scss': '@use "./a (b)/c";',
      'src/a (b)/_c.scss': `@import './d.css'; $n: 2; a{top:$<TOP>;b:${urls.map((url) => `url(${url})`)}}`,
      'src/a (b)/d.css': '.imported{top:0}',
      ...Object.fromEntries(['my pic', 'pic(1)', 'img/2'].map((name) => [`src/a (b)/${name}.png`, name])),
    })
    const { files, warnings } = await build('vite', app, { vars: { TOP: '1px' }, exclude: '**/_excluded.scss' })
    const css = Object.values(files).join()
    expect([decodeDataUris(css), warnings]).toEqual([['my pic', 'my pic', 'pic(1)', 'img/2'], []])
    expect(css).toMatch(/\.imported.*top: 1px/s)
  })

  test.each([
    ['composes', 'a.module.css', `.a{composes: b from './b.css'}`, {}],
    ['an unquoted import', 'a.css', '@import "./empty.css"; @import url(./b.css);', { transformer: 'lightningcss' }],
    [
      "a component's import",
      'A.vue',
      '<template><p/></template><style>@import "./b.css";</style>',
      { transformer: 'lightningcss' },
    ],
  ])('reports a file that comes in by %s', async (_, name, text, css) => {
    const app = project({
      'src/main.js': `import './${name}'`,
      [`src/${name}`]: text,
      'src/b.css': '.b{content:"$<V?>"}',
      'src/empty.css': '',
    })
    await expect(build('vite', app, { vars: { V: 1 } }, { css, plugins: [vue()] })).rejects.toThrow(
      name === 'a.module.css' ? 'src/b.css:1:13: V was not baked' : /dist\/.*\.css: V was not baked/,
    )
  })

  test("bakes what other plugins emit, and small assets under an environment's own inline limit", async () => {
    const names = ['a.json', 'a.js', 'a.html']
    const emitter = {
      name: 'emitter',
      generateBundle() {
        for (const fileName of names) this.emitFile({ type: 'asset', fileName, source: '"$<V>"' })
      },
    }
    const app = project({ 'src/main.js': `import url from './a.svg'; console.log(url)`, 'src/a.svg': '"$<V>"' })
    const environments = { client: { build: { assetsInlineLimit: 9999 } } }
    const { files } = await build('vite', app, { vars: { V: 1 } }, { plugins: [emitter], environments })
    expect(Object.values(files).filter((content) => content === '"1"')).toHaveLength(names.length + 1)
  })

  test('leaves an excluded import alone, and fails for the imports that Lightning CSS reads itself', async () => {
    const app = project({
      'src/main.js': `import './a.css'`,
      'src/a.css': '@import "./b.css";',
      'src/b.css': 'a{content:"$<V>"}',
    })
    const excluded = await build('vite', app, { vars: { V: 1 }, exclude: '**/b.css' })
    expect([Object.values(excluded.files).join().includes('$<V>'), excluded.warnings]).toEqual([true, []])
    const built = build('vite', app, { vars: { V: 1 } }, { css: { transformer: 'lightningcss' } })
    await expect(built).rejects.toThrow(/dist\/.*\.css: V was not baked/)
    app.write({ 'src/b.css': 'a {\n  content: "$BRAND";\n}', 'src/unused.css': 'a { quotes: "$BRAND" }' })
    const selected = build('vite', app, { include: 'src' }, { css: { transformer: 'lightningcss' } })
    await expect(selected).rejects.toThrow(/ExpandError: src\/b.css:2:13: BRAND was not baked.*\n?$/)
  })
})

test('Vitest sees baked modules, also through its disk cache', () => {
  const app = project({
    'vitest.config.js': `import envbake from 'envbake/vite'
      export default { plugins: [envbake()], test: { experimental: { fsModuleCache: true, fsModuleCachePath: '.cache' } } }`,
    'port.js': 'export default $<APP_PORT>',
    'port.test.js': `import { test } from 'vitest'; import port from './port.js'; test('port', () => console.log('port', port))`,
  })
  for (const port of [80, 81]) {
    app.write({ '.env.test': `APP_PORT=${port}` })
    const { status, stdout } = execute(join(REPOSITORY, 'node_modules/.bin/vitest'), ['run'], {
      cwd: app.root,
      env: { NO_COLOR: '1' },
    })
    expect([status, stdout]).toEqual([0, expect.stringContaining(`port ${port}`)])
  }
})
