import { setTimeout } from 'node:timers/promises'
import HtmlPlugin from 'html-webpack-plugin'
import MiniCssExtractPlugin from 'mini-css-extract-plugin'
import { describe, expect, onTestFinished, test } from 'vitest'
import WebpackDevServer from 'webpack-dev-server'
import { build, compilerFor, configFor } from './support/bundlers.ts'
import { printedBy } from './support/processes.ts'
import { project } from './support/project.ts'
import { editUntil } from './support/watching.ts'

describe.each(['webpack', 'rspack'])('%s', (bundler) => {
  test('bakes behind thread-loader, even from a function', async () => {
    const app = project({
      'src/main.js': `import b from './b.js'; console.log($<PORT>, b)`,
      'src/b.js': `export default 'plain'`,
    })
    const module = { rules: [{ test: /\.js$/, loader: 'thread-loader', options: { workers: 1, poolTimeout: 50 } }] }
    await build(bundler, app, { vars: (name) => ({ PORT: 80 })[name] }, { module })
    expect(printedBy(app)).toBe('80 plain')
    app.write({ 'src/b.js': `export default '$<NONE?>'` })
    await expect(build(bundler, app, { vars: { PORT: 1 } }, { module })).rejects.toThrow(
      'src/b.js:1:17: NONE is not set',
    )
  })

  test.each([
    ['an .html template', { template: 'page.html' }, []],
    ['an .ejs template', { template: 'page.ejs', title: 'T' }, []],
    ['templateContent', { templateContent: '<p>$<TEXT></p>' }, []],
    ['a template behind html-loader', { template: 'page.html' }, [{ test: /\.html$/, loader: 'html-loader' }]],
  ])('html-webpack-plugin bakes %s once', async (_, options, rules) => {
    const app = project({
      'src/main.js': '',
      'page.html': '<link rel="stylesheet" href="$<CDN>/t.css"><p>$<TEXT></p>',
      'page.ejs': '<title><%= htmlWebpackPlugin.options.title %></title><p>${TEXT}</p>',
    })
    const vars = { TEXT: 'a<b $CDN', CDN: 'https://c.test' }
    const { files } = await build(bundler, app, { vars }, { module: { rules }, plugins: [new HtmlPlugin(options)] })
    expect(files['index.html']).toContain('<p>a&lt;b $CDN</p>')
  })

  test("a placeholder in the code of html-webpack-plugin's template fails, since that code runs first", async () => {
    const app = project({ 'src/main.js': '', 'page.ejs': `$<MODE><% if ('$<MODE>' === 'prod') { %>PROD<% } %>` })
    const extra = { plugins: [new HtmlPlugin({ template: 'page.ejs' })] }
    await expect(build(bundler, app, { vars: { MODE: 'prod' } }, extra)).rejects.toThrow(
      "page.ejs:1:16: MODE was not baked, because the template's code runs first",
    )
  })

  test('one that the template prints is baked', async () => {
    const app = project({ 'src/main.js': '', 'page.ejs': `<% const a = '' %><p><%= a || '$<TEXT>' %></p>` })
    const extra = { plugins: [new HtmlPlugin({ template: 'page.ejs' })] }
    expect((await build(bundler, app, { vars: { TEXT: 'a<b' } }, extra)).files['index.html']).toContain('<p>a&lt;b</p>')
  })

  test.each([
    ['a subclass', (options) => new (class extends HtmlPlugin {})(options)],
    ['a wrapper', (options) => ({ apply: (compiler) => new HtmlPlugin(options).apply(compiler) })],
    ['an inline html-loader', () => new HtmlPlugin({ template: 'html-loader!./page.html' })],
  ])('finds html-webpack-plugin behind %s', async (_, create) => {
    const app = project({ 'src/main.js': '', 'page.html': '<p>$<TEXT:-d> $$TEXT</p>' })
    const { files } = await build(
      bundler,
      app,
      { variables: ['TEXT'] },
      { plugins: [create({ template: 'page.html' })] },
    )
    expect(files['index.html']).toContain('<p>d $TEXT</p>')
  })

  test('finds html-webpack-plugin behind a wrapper, however late its template is requested', async () => {
    const app = project({ 'src/main.js': '', 'page.html': '<p>$<TEXT:-d></p>' })
    const wrapper = {
      apply(compiler) {
        new HtmlPlugin({ template: 'page.html' }).apply(compiler)
        compiler.hooks.normalModuleFactory.tap('slow', ({ hooks }) =>
          hooks.beforeResolve.tapPromise('slow', ({ request }) => setTimeout(request.endsWith('.html') ? 300 : 0)),
        )
      },
    }
    expect((await build(bundler, app, {}, { plugins: [wrapper] })).files['index.html']).toContain('<p>d</p>')
  })

  test('bakes a file with a # in its name, and one that is requested with a fragment', async () => {
    const app = project({
      'src/main.js': `import a from './c#/a.js'; import b from './b.js#part'; console.log(a, b)`,
      'src/c#/a.js': `export default '$<A>'`,
      'src/b.js': `export default '$<B>'`,
    })
    await build(bundler, app, { vars: { A: 1, B: 2 }, include: ['src/c#/a.js', 'src/b.js'] })
    expect(printedBy(app)).toBe('1 2')
  })

  test('does not take a data URI for a file', async () => {
    const app = project({
      'src/main.js': `import text from 'data:text/javascript,export default "$$V"'; console.log(text)`,
    })
    await build(bundler, app, { vars: { V: 1 } })
    expect(printedBy(app)).toBe('$V')
  })

  test("keeps the user's Sass options, and follows load paths", async () => {
    const app = project({
      'src/main.js': `import css from './a.scss'; console.log(css)`,
      'src/a.scss': '@use "b";',
      'lib/_b.scss': 'a{b:$<INK>}',
    })
    const options = { sassOptions: () => ({ loadPaths: [app.path('lib')], style: 'compressed' }) }
    const module = { rules: [{ test: /\.scss$/, type: 'asset/source', loader: 'sass-loader', options }] }
    await build(bundler, app, { vars: { INK: 'red' } }, { module })
    expect(printedBy(app)).toBe('a{b:red}')
  })

  test('fails for a placeholder in a file that it cannot reach', async () => {
    const app = project({
      'src/main.js': `import css from './a.css'; console.log(css)`,
      'src/a.css': '',
      'src/b.css': 'a{content:"$<TEXT>"}',
      'inline.cjs': `module.exports = function () {
        this.addDependency(this.context + '/b.css')
        return require('fs').readFileSync(this.context + '/b.css', 'utf8')
      }`,
    })
    const module = { rules: [{ test: /\.css$/, type: 'asset/source', loader: app.path('inline.cjs') }] }
    await expect(build(bundler, app, { vars: { TEXT: 'x' } }, { module })).rejects.toThrow(
      'dist/main.js: TEXT was not baked',
    )
  })
})

test.each([
  ['style-loader', ['style-loader', 'css-loader'], []],
  [
    'importLoaders',
    [MiniCssExtractPlugin.loader, { loader: 'css-loader', options: { importLoaders: 5 } }],
    [new MiniCssExtractPlugin()],
  ],
])('an imported style sheet is baked once with %s', async (_, use, plugins) => {
  const app = project({
    'src/main.js': `import './a.css'`,
    'src/a.css': '@import "./b.css"; a{b:$<V>}',
    'src/b.css': 'c{d:$<V>}',
  })
  const { files } = await build(
    'webpack',
    app,
    { vars: { V: 'x$V' } },
    { module: { rules: [{ test: /\.css$/, use }] }, plugins },
  )
  expect(
    Object.values(files)
      .join()
      .replaceAll('\\', '')
      .match(/[bd]:x[$\w]*/g)
      .sort(),
  ).toEqual(['b:x$V', 'd:x$V'])
})

test("keeps its loader on the main thread, if a rule asks for webpack's own threads", async () => {
  const app = project({ 'src/main.js': `console.log('$<A>')`, 'pass.cjs': 'module.exports = (code) => code' })
  const module = { rules: [{ test: /\.js$/, loader: app.path('pass.cjs'), threads: true }] }
  await build('webpack', app, { vars: { A: 1 } }, { module, experiments: { threads: true } })
  expect(printedBy(app)).toBe('1')
})

describe('the loader', () => {
  const SOURCES = {
    'src/main.js': `import plain from './plain.js'; console.log('$<A>', plain)`,
    'src/plain.js': 'const a = 2; export default `${a}`',
  }
  const onCompilation = (tap) => ({ apply: (compiler) => compiler.hooks.thisCompilation.tap('test', tap) })

  test('leaves the cache dependent on envbake, even if no file needs the loader', async () => {
    const app = project({ 'src/main.js': '' })
    const dependencies = []
    const spy = onCompilation((compilation) =>
      compilation.hooks.afterSeal.tap('test', () => void dependencies.push(...compilation.buildDependencies)),
    )
    await build('webpack', app, {}, { plugins: [spy] })
    expect(dependencies).toContainEqual(expect.stringMatching(/loader\.cjs$/))
  })

  const supplied = (file) => (file.endsWith('plain.js') ? Buffer.from(`export default '$<B>'`) : undefined)
  test.each([
    [
      'a reader',
      onCompilation((compilation) =>
        compilation.compiler.webpack.NormalModule.getCompilationHooks(compilation)
          .readResource.for(undefined)
          .tap({ name: 'test', stage: -1 }, ({ resourcePath }) => supplied(resourcePath)),
      ),
    ],
    [
      'a file system',
      onCompilation(({ inputFileSystem: fs }) => {
        const { readFile } = fs
        fs.readFile = (file, ...rest) => (supplied(file) ? rest.at(-1)(null, supplied(file)) : readFile(file, ...rest))
      }),
    ],
  ])('does not miss the text that a plugin supplies through %s', async (_, plugin) => {
    const app = project(SOURCES)
    await build('webpack', app, { vars: { A: 1, B: 3 } }, { plugins: [plugin] })
    expect(printedBy(app)).toBe('1 3')
  })
})

test("bakes the style sheets and pages that webpack's own CSS and HTML types load", async () => {
  const app = project({
    'src/main.js': `import './a.css'; import page from './page.html'; console.log(page)`,
    'src/a.css': '@import "./b.css"; a { color: $<COLOR> }',
    'src/b.css': 'b { content: "$<TEXT>" }',
    'src/page.html': '<p>$<TEXT></p>',
  })
  const { files } = await build('webpack', app, { vars: { COLOR: 'red', TEXT: 'a<"b' } })
  expect(files['main.css']).toMatch(/content: "a<\\"b".*color: red/s)
  expect(files['main.js']).toContain('<p>a&lt;')
})

test('webpack-dev-server shows an unlisted and an unset name until they are mended, and follows .env', async () => {
  const app = project({ 'src/main.js': `console.log('script=$APP_N')`, 'public/sw.js': '"worker=$APP_N"' })
  const quiet = { mode: 'development', stats: 'none', infrastructureLogging: { level: 'none' } }
  const compiler = compilerFor('webpack', configFor('webpack', app, { publicDir: 'public' }, quiet))
  const server = new WebpackDevServer({ host: '127.0.0.1', port: 0, static: app.path('public') }, compiler)
  onTestFinished(() => server.stop())
  await server.start()
  const get = async (path: string) => (await fetch(`http://127.0.0.1:${server.server.address().port}/${path}`)).text()
  const values = async () => ((await get('main.js')) + (await get('sw.js'))).match(/(script|worker)=\S?\d/g)
  // The overlay shows the errors of these stats.
  const overlay = () => server.stats?.toString('errors-only')
  await expect.poll(overlay).toContain(`variables: ['APP_N']`)
  await editUntil(app, { 'envbake.config.json': '{"variables":["APP_N"]}' }, overlay).toContain('APP_N is not set')
  await editUntil(app, { '.env': 'APP_N=1' }, overlay).toBe('')
  expect(await values()).toEqual(['script=1', 'worker=1'])
  app.write({ '.env': 'APP_N=2' })
  await expect.poll(values).toEqual(['script=2', 'worker=2'])
})
