import { rspack } from '@rspack/core'
import * as esbuild from 'esbuild'
import HtmlWebpackPlugin from 'html-webpack-plugin'
import { parse } from 'parse5'
import { createServer, preview } from 'vite'
import { describe, expect, onTestFinished, test } from 'vitest'
import { BUNDLERS, build, compilerFor, configFor, inFolder, resolveLoader } from './support/bundlers.ts'
import { failureOf, fill, runFiller } from './support/deploy.ts'
import { execute, printedBy } from './support/processes.ts'
import { project } from './support/project.ts'
import { editUntil, watch } from './support/watching.ts'

const DEPLOY = { deploy: ['NAME'] }
const BOTH = { deploy: ['NAME', 'PORT'] }
const AWKWARD = `a"b'c\`\\ \${d} </script>&amp;%41 é`
const LOCAL = { host: '127.0.0.1', port: 0 }

test('scripts do what those of a direct build do', async () => {
  const app = project({
    'package.json': '{"type":"module"}',
    'src/note.txt': '$<NAME>',
    'src/list.json': '["$<NAME>", $<PORT>]',
    'src/main.ts': `/*! for $<NAME> */
      import note from './note.txt'
      type Port = '$<PORT>' | \`p$<PORT>\`
      const unset = 1
      const word = (text: Port | string) => text
      '$<NAME>'.length
      class Keys { '$<PORT>'() { return 1 } }
      console.log(JSON.stringify([
        note === '$<NAME>', note.length, require('./list.json'), word("$$$<PORT> $$<PORT> $<BAKED>"), new Keys()[$<PORT@json>](),
        $<PORT>.toFixed(1), \${PORT} + unset, $<UNSET:-'a\\'b'>, $<UNSET:-undefined>, $<UNSET:-{"a":[1]}>, $<PORT@raw>,
        '$<UNSET:-\\u{1F600}\\x41\\n$<BAKED@url>>'.length, '$<LATE:=x$<PORT>> $<LATE>', '$<BAKED:+[$NAME]>', '$<ABSENT:-$<PORT>>',
        \`$<UNSET:-\\\${a}>\`, '$<PORT/8/9>', '$<NAME:2:-2>',
      ]))`,
  })
  const extra = { entry: 'src/main.ts', minify: true }
  const vars = { BAKED: "it's" }
  await build('esbuild', app, { vars: { ...vars, NAME: 'ignored' }, deploy: ['NAME', 'PORT', 'UNSET', 'LATE'] }, extra)
  const site = fill(app, { NAME: `${AWKWARD}*/`, PORT: '80' })
  await build('esbuild', app, { vars: { ...vars, NAME: `${AWKWARD}*/`, PORT: 80 } }, extra)
  expect(JSON.parse(printedBy(app, 'site/main.js'))).toEqual(JSON.parse(printedBy(app)))
  expect(printedBy(app)).toContain('"x80 x80"')
  expect(site['main.js']).toContain('/*! for a"b')
})

test('raw texts, shorthands, the children of components and a JSON of its own are as in a direct build', async () => {
  const app = project({
    'package.json': '{"type":"module"}',
    'src/main.jsx': `const JSON = 'a type', Label = 'label', h = (_, __, ...children) => children
      console.log(globalThis.JSON.stringify([
        JSON, $PORT, { $PORT }, ((text) => [text[0], text.raw[0]])\`$<NAME>\`, <title>On $<PORT></title>,
        <Label>
          "$<PORT>" for
          $5 or $<PORT>$<PORT>
        </Label>,
      ]))`,
  })
  const extra = { entry: 'src/main.jsx', minify: true, jsxFactory: 'h' }
  const variables = { NAME: {}, PORT: { type: 'integer' } }
  await build('esbuild', app, { ...BOTH, variables }, extra)
  fill(app, { NAME: `it's <$5> \` \\`, PORT: '80' })
  await build('esbuild', app, { variables, vars: { NAME: `it's <$5> \` \\`, PORT: 80 } }, extra)
  expect(printedBy(app, 'site/main.js')).toBe(printedBy(app))
  expect(printedBy(app)).toContain('{"$PORT":80}')
})

test('public files come out as a direct build has them', async () => {
  const app = project({
    'src/main.js': '',
    'public/a.json': '{"a": "$NAME", "b": [$PORT, $<UNSET:-null>], "c": "$<UNSET:-\\"x\\">"}',
    'public/a.txt': '$NAME $<NAME@url> $<UNSET:-"x">',
    'public/a.css':
      'a { color: #$<PORT>0; top: var(--a, -$<PORT>$<PORT>px) $<UNSET:-1>; background: $<PORT:+url("/$<PORT@url>")>; margin: 0 $<PORT>% }',
    'public/a.xml': '<a b="$NAME"><![CDATA[$NAME]]>$NAME</a>',
    'public/a.html':
      '<pre>$<NAME></pre><p title=\'$NAME\'>$<NAME@raw> $<NAME@html>$<PORT:+<a href="$NAME">$NAME</a>></p>',
  })
  await build('esbuild', app, { publicDir: 'public', deploy: ['NAME', 'PORT', 'UNSET'] })
  const site = fill(app, { NAME: `\n${AWKWARD}]]>`, PORT: '80' })
  const { files } = await build('esbuild', app, { publicDir: 'public', vars: { NAME: `\n${AWKWARD}]]>`, PORT: 80 } })
  expect(site).toEqual(files)
})

test.each(['vite', 'rolldown'])('%s: an imported text is compared at run time', async (bundler) => {
  const app = project({
    'package.json': '{"type":"module"}',
    'src/mode.txt': '$<NAME>',
    'src/main.js': `import mode from './mode.txt${bundler === 'vite' ? '?raw' : ''}'\nconsole.log(mode === 'o"n' ? 'yes' : 'no', mode.length)`,
  })
  await build(bundler, app, DEPLOY, bundler === 'vite' ? { build: { minify: true } } : { output: { minify: true } })
  fill(app, { NAME: 'o"n' })
  expect(printedBy(app, 'site/main.js')).toBe('yes 3')
})

test('a value ends no string, whichever quotes the output has', async () => {
  const app = project({ 'src/main.js': 'console.log(\'$<NAME>\' + "$<NAME>" + `$<NAME>`)' })
  await build('rollup', app, DEPLOY)
  fill(app, { NAME: AWKWARD })
  expect(printedBy(app, 'site/main.js')).toBe(AWKWARD.repeat(3))
})

test('a style sheet and a page inside a script are escaped for both', async () => {
  const app = project({
    'src/a.css': 'a { content: "$<NAME>"; width: $<PORT>px }',
    'src/a.html': '<p title="$<NAME>">$<NAME></p>',
    'src/main.js': `import css from './a.css'\nimport html from './a.html'\nconsole.log(css + html)`,
  })
  const rules = [
    { test: /\.css$/, loader: resolveLoader('css-loader') },
    { test: /\.html$/, loader: resolveLoader('html-loader') },
  ]
  await build('webpack', app, BOTH, { module: { rules }, optimization: { minimize: true } })
  fill(app, { NAME: '"`<\\', PORT: '8' })
  expect(printedBy(app, 'site/main.js')).toMatch(
    /^a ?\{ ?content: ?"\\"`<\\\\"; ?width: ?8px ?\}<p title="?&quot;&#96;&lt;\\"?>"`&lt;\\/,
  )
})

test('Sass passes on a value that it does not compute with', async () => {
  const app = project({
    'src/_colors.scss': ':root { --brand: $<NAME>; }',
    'src/a.scss': '@use "colors";\n$gap: 2px;\na { margin: $gap; b { width: $<PORT>px; content: "$<NAME>" } }',
    'src/main.js': `import './a.scss'`,
  })
  await build('vite', app, BOTH, { build: { minify: true } })
  expect(Object.values(fill(app, { NAME: 'red', PORT: '8' })).join()).toContain(
    ':root{--brand:red}a{margin:2px}a b{width:8px;content:"red"}',
  )
})

test.each(BUNDLERS)(
  '%s: a value that is set is ignored, and no guard applies to a deploy-time name',
  async (bundler) => {
    const app = project({ '.env': 'API_TOKEN=from-the-build', 'src/main.js': `console.log('$API_TOKEN', '$lower')` })
    const { files, warnings } = await build(bundler, app, { deploy: ['API_TOKEN', 'lower'] })
    expect([Object.keys(files), warnings]).toEqual([['envbake-fill.mjs', 'main.js'], []])
    expect(Object.values(files).join()).not.toContain('from-the-build')
    fill(app, { API_TOKEN: 'deployed', lower: 'too' })
    expect(printedBy(app, 'site/main.js')).toBe('deployed too')
  },
)

test('a deploy-time name must be in `only`, in any of its spellings', async () => {
  const app = project({ 'src/main.js': `console.log('$NAME $PORT $OTHER')` })
  expect(await failureOf(build('esbuild', app, { ...BOTH, only: ['PORT'] }))).toContain('is not in "only"')
  await build('esbuild', app, { ...BOTH, only: ['$NAME ${PORT}'] })
  fill(app, { NAME: 'a', PORT: '8' })
  expect(printedBy(app, 'site/main.js')).toBe('a 8 $OTHER')
})

test('a deploy-time placeholder that was written for another tool fails the build or the fill', async () => {
  const app = project({ 'src/main.js': "f('$<NAME:+g(() => 1)>')" })
  expect(await failureOf(build('esbuild', app, DEPLOY))).toContain('seems to close it early')
  app.write({ 'src/main.js': "f('${PORT:8080}', '${NAME:0:7}')" })
  await build('esbuild', app, BOTH)
  expect(runFiller(app, ['--check'], { NAME: 'a', PORT: '80' })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^src\/main.js:1:4: PORT: .*":-8080".*\n.*nothing was written\n$/),
  })
})

test.each([
  ['vite', 'a.module.css', { build: { minify: true } }],
  ['vite', 'a.module.css', { build: { minify: true }, css: { transformer: 'lightningcss' } }],
  ['webpack', 'a.module.css', { experiments: { css: true }, optimization: { minimize: true } }],
])('%s: in %s, a value is left with nothing around it, also in a font face', async (bundler, name, extra) => {
  const app = project({
    [`src/${name}`]: `@font-face { font-family: $<NAME>; font-weight: $<PORT>0; src: local(a) }
      .a { width: $<PORT>%; border: $<PORT>px solid #$<PORT>$<BAKED>; --b: $<NAME> $<NAME> }`,
    'src/main.js': `import * as names from './${name}'\nglobalThis.names = names`,
  })
  await build(bundler, app, { ...BOTH, vars: { BAKED: 'f' } }, extra)
  const [, sheet] = Object.entries(fill(app, { NAME: 'Ada', PORT: '80' })).find(([file]) => file.endsWith('.css'))
  for (const part of [
    /font-family:Ada[;}]/,
    /font-weight:800[;}]/,
    /width:80%[;}]/,
    /border:80px solid ?#80f[;}]/,
    /: ?Ada Ada[;}]/,
  ])
    expect(sheet).toMatch(part)
})

test('a marker survives an escape before it', async () => {
  const app = project({
    'index.html': '<p title="&#xA9$<NAME>">&#xA9$<NAME></p>',
    'src/a.css': 'a { content: "\\00a9$<NAME>" }',
    'src/main.js': `import './a.css'`,
  })
  const plugins = [new HtmlWebpackPlugin({ template: app.path('index.html') })]
  await build('webpack', app, DEPLOY, { plugins, optimization: { minimize: true } })
  const site = fill(app, { NAME: 'Shop' })
  expect(site['index.html']).toMatch(/title="?(?:©|&#xA9;?)Shop"?>(?:©|&#xA9;?)Shop/)
  await build('vite', app, DEPLOY, { build: { minify: true } })
  expect(Object.values(fill(app, { NAME: 'face' }, 'other')).join()).toContain('content:"©face"')
})

test('a page that declares a legacy charset takes only ASCII', async () => {
  const app = project({ 'src/main.js': '', 'public/a.html': '<meta charset="windows-1252">$<NAME>' })
  await build('esbuild', app, { ...DEPLOY, publicDir: 'public' })
  expect(fill(app, { NAME: 'Zoe' })['a.html']).toMatch(/>Zoe$/)
  expect(runFiller(app, ['--check'], { NAME: 'Zoë' }).stderr).toContain('its value is not ASCII')
})

test('a baked value that only decides on a deploy-time one stays out of the build', async () => {
  const app = project({ 'src/main.js': `console.log('$<KEY:+$<NAME>>')` })
  const { files } = await build('esbuild', app, { ...DEPLOY, vars: { KEY: 'not-for-you' } })
  for (const spelling of ['not-for-you', Buffer.from('not-for-you').toString('hex')])
    expect(Object.values(files).join()).not.toContain(spelling)
  fill(app, { NAME: 'shown' })
  expect(printedBy(app, 'site/main.js')).toBe('shown')
})

test('deploy: false bakes the declared ones too, also from a cache that has their markers', async () => {
  const app = project({ 'src/main.js': `console.log($NAME)` })
  const options = { variables: { NAME: { deploy: true, default: 'baked' } } }
  const { cache } = await build('rollup', app, options)
  const { files } = await build('rollup', app, { ...options, deploy: false }, { cache })
  expect([Object.keys(files), printedBy(app)]).toEqual([['main.js'], 'baked'])
})

test('without a config, a cache gives no marker to a build without deploy', async () => {
  const app = project({ 'src/main.js': `console.log('$<NAME:-baked>')` })
  const { cache } = await build('rollup', app, DEPLOY)
  await build('rollup', app, {}, { cache })
  expect(printedBy(app)).toBe('baked')
})

test('several builds make one site, if they have the same deploy', async () => {
  const app = project({ 'src/other.js': `console.log('$<PORT>')`, 'src/main.js': `console.log('$<NAME>')` })
  const { files } = await build('esbuild', app, BOTH, { entryPoints: ['src/other.js'], entryNames: '[name]-[hash]' })
  // A file's time tells which build wrote it.
  await new Promise((resolve) => setTimeout(resolve, 50))
  await esbuild.build(configFor('esbuild', app, BOTH))
  const [main, other] = Object.keys(fill(app, { NAME: 'a', PORT: '8' }))
  expect([main, other in files, printedBy(app, `site/${other}`)]).toEqual(['main.js', false, '8'])
  expect(await failureOf(esbuild.build(configFor('esbuild', app, { deploy: ['NAME'] })))).toContain(
    'another build has left this file',
  )
})

test.each(['vite', 'webpack', 'rspack'])('%s: elements that a value switches on stay in the head', async (bundler) => {
  const app = project({
    'index.html':
      '<!doctype html><html><head>$<NAME:+<meta name="a" content="$<NAME>">><meta name="b"></head><body></body></html>',
    'src/main.js': '',
  })
  const Html = bundler === 'rspack' ? rspack.HtmlRspackPlugin : HtmlWebpackPlugin
  await build(
    bundler,
    app,
    DEPLOY,
    bundler === 'vite' ? { entry: 'index.html' } : { plugins: [new Html({ template: app.path('index.html') })] },
  )
  const metasFor = (NAME: string) => {
    const [head] = parse(fill(app, { NAME })['index.html']).childNodes.at(-1).childNodes
    return head.childNodes
      .filter(({ nodeName }) => nodeName !== 'script')
      .flatMap(({ attrs }) => attrs.map(({ value }) => value))
  }
  expect([metasFor('"x'), metasFor('')]).toEqual([['a', '"x', 'b'], ['b']])
})

test.each([
  ['webpack', { output: { filename: 'main.js?v=[contenthash]' }, plugins: [new HtmlWebpackPlugin()] }],
  ['webpack', { plugins: [new HtmlWebpackPlugin({ hash: true })] }],
  ['rspack', { output: { filename: '[fullhash]/main.js' }, plugins: [new rspack.HtmlRspackPlugin()] }],
])('%s: a hash in a query or a folder follows the value', async (bundler, extra) => {
  const app = project({ 'src/main.js': `console.log('$<NAME>')` })
  await build(bundler, app, DEPLOY, extra)
  const urls = ['a', 'b'].map((NAME) => /src="?([^"> ]+)/.exec(fill(app, { NAME })['index.html'])[1])
  expect([urls[0] === urls[1], printedBy(app, `site${urls[1].split('?')[0]}`)]).toEqual([false, 'b'])
})

test.each([
  ['vite', {}],
  ['webpack', { module: { rules: [{ test: /\.svg$/, type: 'asset/resource' }] } }],
  ['rspack', { module: { rules: [{ test: /\.svg$/, type: 'asset/resource' }] } }],
  ['esbuild', { loader: { '.svg': 'file' } }],
])('%s: an imported picture is filled and renamed', async (bundler, extra) => {
  const app = project({ 'src/a.svg': '<svg>$<NAME></svg>', 'src/main.js': `import a from './a.svg'\nconsole.log(a)` })
  const { files } = await build(bundler, app, DEPLOY, extra)
  const site = fill(app, { NAME: '<' })
  const name = Object.keys(site).find((each) => each.endsWith('.svg'))
  expect([site[name], name in files, site['main.js'].includes(name)]).toEqual(['<svg>&lt;</svg>', false, true])
})

test.each([
  ['vite', '.css', { entry: 'index.html' }],
  ['rspack', '.js', { output: { filename: '[name].[chunkhash].js' }, plugins: [new rspack.HtmlRspackPlugin()] }],
])('%s: the page names a %s file by a hash that follows the value', async (bundler, extension, extra) => {
  const app = project({
    'index.html': '<link rel="stylesheet" href="/src/a.css">',
    'src/a.css': 'a { color: $<NAME> }',
    'src/main.js': `console.log('$<NAME>')`,
  })
  const { files } = await build(bundler, app, DEPLOY, extra)
  const site = fill(app, { NAME: 'teal' })
  const name = Object.keys(site).find((each) => each.endsWith(extension))
  expect([name in files, site[name].includes('teal'), site['index.html'].includes(name)]).toEqual([false, true, true])
})

test('the summary says how to go on', () => {
  const app = project({
    'src/main.js': `console.log('$<NAME>', '$<BAKED:-1>')`,
    'build.mjs': `
      import { build } from 'esbuild'
      import envbake from 'envbake/esbuild'
      await build({ entryPoints: ['src/main.js'], outdir: 'dist', logLevel: 'info', plugins: [envbake({ deploy: process.argv.slice(2) })] })`,
  })
  const { stderr } = execute(process.execPath, ['build.mjs', 'NAME'], { cwd: app.root })
  expect(stderr).toContain(
    'baked BAKED (default) into 1 file; left NAME open in 1 file; to deploy, run: node dist/envbake-fill.mjs --out-dir site',
  )
})

test.each(['vite', 'rollup', 'webpack'])(
  '%s: each build of a watcher can be filled, with its cached modules',
  async (bundler) => {
    const main = (word: string) => ({ 'src/main.js': `import { name } from './name.js'\nconsole.log('${word}', name)` })
    const app = project({ ...main('first'), 'src/name.js': `export const name = '$<NAME>'` })
    const shown = () =>
      runFiller(app, ['-o', 'site'], { NAME: 'a' }).status === 0 ? printedBy(app, 'site/main.js') : ''
    await inFolder(app.root, async () => {
      await watch(bundler, configFor(bundler, app, DEPLOY))
      await expect.poll(shown).toBe('first a')
      await editUntil(app, main('second'), shown).toBe('second a')
    })
  },
)

describe('before deployment', () => {
  const FILES = {
    '.env': 'NAME=local',
    'index.html': '<title>$<NAME></title>',
    'src/main.js': `console.log('$<NAME>')`,
  }
  const textAt = async ({ resolvedUrls }, path = '') => (await fetch(resolvedUrls.local[0] + path)).text()

  test("Vite's dev server bakes as usual", async () => {
    const server = await createServer(configFor('vite', project(FILES), DEPLOY, { server: LOCAL }))
    onTestFinished(() => server.close())
    await server.listen()
    expect([await textAt(server), await textAt(server, 'src/main.js')]).toEqual([
      expect.stringContaining('>local<'),
      expect.stringContaining("'local'"),
    ])
  })

  test("webpack's dev server bakes as usual", async () => {
    const { default: DevServer } = await import('webpack-dev-server')
    const config = configFor('webpack', project(FILES), DEPLOY, {
      infrastructureLogging: { level: 'none' },
      stats: 'none',
    })
    const server = new DevServer({ ...LOCAL, client: false, hot: false, static: false }, compilerFor('webpack', config))
    onTestFinished(() => server.stop())
    await server.start()
    expect(await (await fetch(`http://127.0.0.1:${server.server.address().port}/main.js`)).text()).toContain("'local'")
  })

  test('vite preview serves the build filled, and follows a new build', async () => {
    const app = project(FILES)
    const extra = { entry: 'index.html', preview: LOCAL }
    const options = { deploy: ['NA*'] }
    await build('vite', app, options, extra)
    const server = await preview(configFor('vite', app, options, extra))
    onTestFinished(() => server.close())
    expect(await textAt(server)).toContain('<title>local</title>')
    expect(await textAt(server, 'envbake-fill.mjs')).not.toContain('fillFromCommandLine')
    app.write({ 'index.html': '<title>new $<NAME></title>', '.env': '' })
    await build('vite', app, options, extra)
    expect(await textAt(server)).toContain('<title>new local</title>')
    await expect(preview(configFor('vite', app, options, extra))).rejects.toThrow('index.html:1:12: NAME is not set')
  })
})
