import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { rspack } from '@rspack/core'
import { svelte } from '@sveltejs/vite-plugin-svelte'
import vue from '@vitejs/plugin-vue'
import CopyPlugin from 'copy-webpack-plugin'
import HtmlPlugin from 'html-webpack-plugin'
import MiniCssExtractPlugin from 'mini-css-extract-plugin'
import { expect, test } from 'vitest'
import { VueLoaderPlugin } from 'vue-loader'
import { BUNDLERS, build } from './support/bundlers.ts'
import { type Project, project, readTree } from './support/project.ts'
import { ROUTES } from './support/routes.ts'

const wrapNote = (file: string) => `export default ${JSON.stringify(readFileSync(file, 'base64'))}`
const notes = { name: 'notes', load: (id: string) => (id.endsWith('.note') ? wrapNote(id) : null) }

/** What @rollup/plugin-json and asset plugins do. */
const rollupFiles = {
  name: 'files',
  load(id: string) {
    if (!id.endsWith('.svg')) return null
    const reference = this.emitFile({ type: 'asset', name: basename(id), source: readFileSync(id) })
    return `export default import.meta.ROLLUP_FILE_URL_${reference}`
  },
  transform: (code: string, id: string) => (id.endsWith('.json') ? `export default ${code}` : null),
}

function webpackConfig(app: Project, Extract, Html, Copy, plugins = []) {
  const styles = [Extract.loader, 'css-loader']
  const rules = [
    { test: /\.css$/, use: styles },
    { test: /\.scss$/, use: [...styles, 'sass-loader'] },
    { test: /\.less$/, use: [...styles, 'less-loader'] },
    { test: /\.vue$/, loader: 'vue-loader' },
    { test: /\.svg$/, type: 'asset/resource' },
    { test: /\.(txt|note)$/, type: 'asset/source' },
    { resourceQuery: /inline$/, type: 'asset/inline' },
  ]
  return {
    module: { rules },
    resolve: { alias: { '@src': app.path('src') } },
    output: { filename: '[name].[contenthash].js' },
    externals: { vue: 'Vue' },
    plugins: [
      new Extract({ filename: '[name].[contenthash].css' }),
      new Html({ template: 'index.html' }),
      new Copy({ patterns: [{ from: 'copied', to: '[name].[contenthash:10][ext]' }] }),
      ...plugins,
    ],
  }
}

const hashedEntry = { entryFileNames: '[name]-[hash].js' }
const CONFIGS = {
  vite: (app) => ({
    entry: 'index.html',
    plugins: [vue(), svelte({ configFile: false }), notes],
    resolve: { alias: { '@src': app.path('src') } },
  }),
  rollup: () => ({ plugins: [rollupFiles, notes], output: hashedEntry }),
  rolldown: () => ({ plugins: [notes], moduleTypes: { '.svg': 'asset', '.xml': 'dataurl' }, output: hashedEntry }),
  webpack: (app) => webpackConfig(app, MiniCssExtractPlugin, HtmlPlugin, CopyPlugin, [new VueLoaderPlugin()]),
  rspack: (app) => webpackConfig(app, rspack.CssExtractRspackPlugin, rspack.HtmlRspackPlugin, rspack.CopyRspackPlugin),
  esbuild: () => ({
    loader: { '.svg': 'file', '.xml': 'dataurl' },
    entryNames: '[name]-[hash]',
    plugins: [
      {
        name: 'notes',
        setup: ({ onLoad }) => onLoad({ filter: /\.note$/ }, ({ path }) => ({ contents: wrapNote(path) })),
      },
    ],
  }),
}

function projectWith(routes, bundler: string) {
  const files = {}
  let page = ''
  let main = `import keep from './keep.svg'; console.log(keep)\n`
  for (const [index, route] of routes.entries()) {
    const fill = (text: string) => text.replaceAll('¤', `r${index}`).replaceAll('§', () => `$<R${index}>`)
    // Rolldown picks a module's type by its extension alone.
    const script = fill(route.script ?? '').replace(bundler === 'rolldown' ? /\?[\w&]+/ : /^$/, '')
    for (const [name, content] of Object.entries(route.files)) files[join('src', fill(name))] = fill(content)
    files[`src/r${index}/index.js`] = script
    main += `import './r${index}/index.js'\n`
    page += fill(route.page ?? '')
  }
  const entry = bundler === 'vite' ? '<script type="module" src="/src/main.js"></script>' : ''
  return project({
    ...files,
    'package.json': '{}',
    'src/main.js': main,
    'src/keep.svg': `<svg>$<KEEP><!--${' '.repeat(5000)}--></svg>`,
    'index.html': `<!doctype html><html><head></head><body>${page}${entry}</body></html>`,
  })
}

const withDataUris = (text: string) =>
  text.replace(/base64,([\w+/=]+)/g, (_, data) => Buffer.from(data, 'base64').toString())

test.each(BUNDLERS)('%s bakes every route once, and hashed names follow the values', async (bundler) => {
  const routes = ROUTES.filter(({ support }) => support[bundler] === 'baked')
  const app = projectWith(routes, bundler)
  const sources = readTree(app.path('src'))
  const buildWith = (round: string) => {
    // A second pass would bake the `$AGAIN` in a value.
    const vars = Object.fromEntries(routes.map((_, index) => [`R${index}`, `${round}_${index}_$AGAIN`]))
    return build(
      bundler,
      app,
      { vars: { ...vars, AGAIN: 'bakedTwice', KEEP: 'kept' }, publicDir: 'public' },
      CONFIGS[bundler](app),
    )
  }
  const rounds = { before: await buildWith('before'), after: await buildWith('after') }
  const holding = (round: string, text: string) =>
    Object.entries(rounds[round].files).flatMap(([name, content]) => (withDataUris(content).includes(text) ? name : []))

  const observe = (route, index: number) => {
    const [before, after] = ['before', 'after'].map((round) => holding(round, `${round}_${index}_`))
    if (after.length === 0 || holding('after', `<R${index}>`).length > 0) return 'missed'
    return !route.unhashed && after.some((name) => before.includes(name)) ? 'stale name' : 'baked'
  }
  const byName = (statusOf) => Object.fromEntries(routes.map((route, index) => [route.name, statusOf(route, index)]))
  expect(byName(observe)).toEqual(byName(({ support }) => support[bundler]))
  expect(rounds.after.warnings).toEqual([])
  expect([
    ...holding('after', 'bakedTwice'),
    ...routes.flatMap((_, index) => holding('after', `before_${index}_`)),
  ]).toEqual([])
  expect(holding('after', '<svg>kept')).toEqual([holding('before', '<svg>kept')[0]])
  expect(readTree(app.path('src'))).toEqual(sources)
})

const OUT_OF_REACH = BUNDLERS.flatMap((bundler) =>
  ROUTES.flatMap((route) => (route.support[bundler] === 'reported' ? [[bundler, route.name, route]] : [])),
)

test.each(OUT_OF_REACH)('%s fails for a route that is out of reach: %s', async (bundler, _, route) => {
  const app = projectWith([route], bundler)
  const built = build(bundler, app, { vars: { R0: 1, KEEP: 1 } }, CONFIGS[bundler](app))
  await expect(built).rejects.toThrow(/src\/r0\/.*: R0 was not baked/)
})
