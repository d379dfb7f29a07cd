import { readFileSync } from 'node:fs'
import html from '@rollup/plugin-html'
import terser from '@rollup/plugin-terser'
import CopyPlugin from 'copy-webpack-plugin'
import HtmlPlugin from 'html-webpack-plugin'
import { describe, expect, test } from 'vitest'
import { BUNDLERS, build, buildThen } from './support/bundlers.ts'
import { execute, printedBy } from './support/processes.ts'
import { project } from './support/project.ts'

const SHOP = 'a"<b>'
const PAGE = '<p title="$<SHOP>">$<SHOP></p>'
const ESCAPED = /^<p title="a&(quot|#34);[^"]*">a[^<]*&lt;b[^<]*<\/p>$/

describe('the name in the output tells the language of', () => {
  const MAIN = { 'src/main.js': 'console.log(1)' }
  const plugins = () => [html({ template: () => PAGE })]

  test("@rollup/plugin-html's page", async () => {
    const { files } = await build('rollup', project(MAIN), { vars: { SHOP } }, { plugins: plugins() })
    expect(files['index.html']).toMatch(ESCAPED)
  })

  test('that page, when it is filled at deployment', async () => {
    const app = project(MAIN)
    await build('rollup', app, { deploy: ['SHOP'] }, { plugins: plugins() })
    const fill = execute(process.execPath, ['dist/envbake-fill.mjs', '--out-dir', 'site'], {
      cwd: app.root,
      env: { SHOP },
    })
    expect(fill).toMatchObject({ status: 0 })
    expect(app.read('site/index.html')).toMatch(ESCAPED)
  })

  test('a copy that gets another extension', async () => {
    const app = project({ ...MAIN, 'a.page': PAGE, 'b.page': `${PAGE}\n` })
    const extra = { plugins: [new CopyPlugin({ patterns: [{ from: 'a.page', to: 'a.html' }] })] }
    await buildThen('webpack', app, { vars: { SHOP } }, () => app.write({ 'dist/b.html': app.read('b.page') }), extra)
    for (const name of ['a', 'b']) expect(app.read(`dist/${name}.html`).trim()).toMatch(ESCAPED)
  })
})

describe('a page that a plugin makes, with built code in it', () => {
  const vars = { TITLE: 'Shop', NOTE: 'see $<INNER>', INNER: 'hidden' }
  const page = (title: string, code: string) =>
    `<title>${title}</title><script>${code.replaceAll('</script', '\\x3C/script')}</script>`
  const byRollup = (title, { minifies = false, removes = false } = {}) => {
    const template = ({ bundle }) => {
      const { code } = bundle['main.js']
      if (removes) delete bundle['main.js']
      return page(title, code)
    }
    return { plugins: [html({ template }), ...(minifies ? [terser()] : [])] }
  }
  const byWebpack = (title) => {
    const templateContent = ({ compilation }) => page(title, compilation.assets['main.js'].source())
    return { optimization: { minimize: true }, plugins: [new HtmlPlugin({ inject: false, templateContent })] }
  }

  describe.each([
    ['rollup', 'as it is', byRollup],
    ['rollup', 'minified', (title) => byRollup(title, { minifies: true })],
    ['rollup', 'taken out of the bundle', (title) => byRollup(title, { removes: true })],
    ['rollup', 'minified and taken out', (title) => byRollup(title, { minifies: true, removes: true })],
    ['rolldown', 'taken out of the bundle', (title) => byRollup(title, { removes: true })],
    ['webpack', 'minified', byWebpack],
    ['rspack', 'minified', byWebpack],
  ])('%s, %s', (bundler, _, extraFor) => {
    const appWith = (text: string) =>
      project({ 'src/main.js': `export const text = '${text}'\nconsole.log('</script>', text)` })

    test.each([
      ['an escape', 'write $$<TITLE>', 'write $<TITLE>'],
      ['a value', '$<NOTE>', 'see $<INNER>'],
    ])('fails if %s would be read again, and is right once it is excluded', async (_, written, meant) => {
      const app = appWith(written)
      await expect(build(bundler, app, { vars }, extraFor('$<TITLE>'))).rejects.toThrow(
        /index\.html: this file repeats built code/,
      )
      const { files } = await build(bundler, app, { vars, exclude: 'index.html' }, extraFor(vars.TITLE))
      expect(files['index.html']).toContain(meant)
    })

    test('is baked if the code holds nothing like a placeholder', async () => {
      const { files } = await build(bundler, appWith('at $<TITLE>'), { vars }, extraFor('$<TITLE>'))
      expect(files['index.html']).toMatch(/<title>Shop<.*at Shop/s)
    })
  })

  test.each(['rollup', 'webpack'])('%s raises no alarm for an escape in code that no page repeats', async (bundler) => {
    const app = project({ 'src/main.js': `globalThis.hint =\n  '$$<TITLE>'` })
    const pages = { 'help.html': '<title>$$<TITLE></title>', 'a.html': '<title>$<TITLE></title><p>' }
    const plugins = Object.entries(pages).map(([name, text]) =>
      bundler === 'rollup'
        ? html({ fileName: name, template: () => text })
        : new HtmlPlugin({ filename: name, templateContent: text, inject: false, minify: false }),
    )
    const { files } = await build(bundler, app, { vars }, { plugins })
    expect(files).toMatchObject({ 'help.html': '<title>$<TITLE></title>', 'a.html': '<title>Shop</title><p>' })
  })

  test('a partial that its template requires is not baked twice', async () => {
    const app = project({
      'src/main.js': '',
      'src/page.ejs': `<title>$<TITLE></title><%= require('./part.txt') %>`,
      'src/part.txt': '<p>$<NOTE></p>',
    })
    const extra = () => ({
      module: { rules: [{ test: /\.txt$/, type: 'asset/source' }] },
      plugins: [new HtmlPlugin({ template: 'src/page.ejs', minify: false })],
    })
    await expect(build('webpack', app, { vars }, extra())).rejects.toThrow(/page\.ejs: this file repeats built code/)
    const { files } = await build('webpack', app, { vars, exclude: '**/part.txt' }, extra())
    expect(files['index.html']).toContain('<p>see $&lt;INNER')
  })
})

describe.each(BUNDLERS)('%s', (bundler) => {
  const compile = (text: string) => `export default ${JSON.stringify(text)}`
  const compiling = (app) => {
    if (/pack/.test(bundler)) return { module: { rules: [{ test: /\.riot$/, loader: app.path('riot.cjs') }] } }
    const setup = ({ onLoad }) =>
      onLoad({ filter: /\.riot$/ }, ({ path }) => ({ contents: compile(readFileSync(path, 'utf8')) }))
    const transform = (code, id) => (id.endsWith('.riot') ? { code: compile(code), map: null } : null)
    return { plugins: [{ name: 'riot', ...(bundler === 'esbuild' ? { setup } : { transform }) }] }
  }

  test('puts no syntax into a module of an unknown kind that a plugin compiles', async () => {
    const app = project({
      'src/main.js': `import tag from './a.riot'; console.log(tag)`,
      'src/a.riot': '<p>$<SHOP></p>',
      'riot.cjs': `module.exports = ${compile}`,
    })
    await expect(build(bundler, app, { vars: { SHOP } }, compiling(app))).rejects.toThrow('src/a.riot:1:4: SHOP')
    // esbuild gives a file to only one plugin.
    if (bundler === 'esbuild') return
    await build(bundler, app, { vars: { SHOP: 'Nails' } }, compiling(app))
    expect(printedBy(app)).toBe('<p>Nails</p>')
  })
})

test.each([
  ['vite', '?raw', {}],
  ['rolldown', '', { moduleTypes: { '.riot': 'text' } }],
  ['webpack', '', { module: { rules: [{ test: /\.riot$/, type: 'asset/source' }] } }],
  ['rspack', '', { module: { rules: [{ test: /\.riot$/, type: 'asset/source' }] } }],
  ['esbuild', '', { loader: { '.riot': 'text' } }],
])('%s puts any value into such a file if it is imported as text', async (bundler, query, extra) => {
  const app = project({
    'src/main.js': `import text from './a.riot${query}'; console.log(text)`,
    'src/a.riot': '$<SHOP>',
  })
  await build(bundler, app, { vars: { SHOP } }, extra)
  expect(printedBy(app)).toBe(SHOP)
})

test("esbuild's loader tells the language of an unknown extension", async () => {
  const app = project({ 'src/main.js': `import './a.es'`, 'src/a.es': 'console.log("$<SHOP>")' })
  await build('esbuild', app, { vars: { SHOP } }, { loader: { '.es': 'js' } })
  expect(printedBy(app)).toBe(SHOP)
})

test("a template literal is a placeholder's in a copied template, and the script's own in a module of such a name", async () => {
  const app = project({
    'public/env.template.js': 'console.log(`${SHOP}`)',
    'src/card.template.ts': "const SHOP: string = 'own'\nconsole.log(`${SHOP}`)",
    'src/main.js': `import './card.template.ts'`,
  })
  await build('vite', app, { vars: { SHOP: 'a`${b}' } })
  expect([printedBy(app, 'dist/env.template.js'), printedBy(app)]).toEqual(['a`${b}', 'own'])
})
