import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import json from '@rollup/plugin-json'
import terser from '@rollup/plugin-terser'
import { rspack } from '@rspack/core'
import HtmlWebpackPlugin from 'html-webpack-plugin'
import MiniCssExtractPlugin from 'mini-css-extract-plugin'
import { configFor, inFolder, resolveLoader, runBuild } from '../../support/bundlers.ts'
import { type Project, project, readTree } from '../../support/project.ts'

export const VARIABLES = {
  TEXT: {},
  MODE: { values: ['on', 'off'] },
  BETA: { type: 'boolean', default: false },
  SIZE: { type: 'integer', default: 24, min: 1 },
  DATA: { type: 'json' },
  COLOR: {},
  CDN: { optional: true },
  EXTRA: { optional: true },
}

const PAGE = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>$<TEXT></title><meta name="description" content="$<EXTRA>" id="meta"></head>
<body>
<p id="styled" title="$<TEXT>" data-empty="$<EXTRA>" data-next="n">$<EXTRA:+<b title="$<TEXT>">$<EXTRA></b>></p>
<textarea>$<TEXT></textarea><a href="/find?q=$<TEXT@url>&amp;n=$<SIZE>">link</a>
<img src="$<CDN>/logo.svg" alt="">
<script type="application/json" id="data">{"text": "$<TEXT>", "data": $<DATA>}</script>
<!--entry--></body></html>`

const FILES = {
  'package.json': '{"private":true}',
  'public/config.json': '{"text": "$TEXT", "size": $SIZE, "extra": $EXTRA, "$<MODE>": $<DATA>}',
  'public/robots.txt': 'Sitemap: $<CDN>/sitemap.xml\n# $<TEXT>\n',
  'public/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="$<SIZE>" height="5"><title>$<TEXT></title></svg>',
  'public/inline.html': `<!doctype html><meta http-equiv="Content-Security-Policy" content="script-src HASHES; style-src HASHES">
    <style>body::after { content: "$<TEXT>" }</style><body><script>window.inline = ['$<TEXT>', $BETA, $DATA]</script>`,
  'public/sw.js': `const FILES = PRECACHE
    const keyOf = ({ url, revision }) => url + '?' + revision
    self.oninstall = (event) => event.waitUntil(caches.open('site').then(async (cache) => {
      for (const file of FILES) if (!(await cache.match(keyOf(file)))) await cache.put(keyOf(file), await fetch(file.url))
      await self.skipWaiting()
    }))
    self.onactivate = (event) => event.waitUntil(self.clients.claim())
    self.onfetch = (event) => {
      const path = new URL(event.request.url).pathname.replace(/[/]$/, '/index.html')
      const file = FILES.find(({ url }) => url === path)
      if (file) event.respondWith(caches.match(keyOf(file)))
    }`,
  'src/settings.json': '{"mode": "$<MODE>", "size": $<SIZE>, "nested": {"text": "a $<TEXT> z"}, "fixed": 1}',
  'src/style.css': `#styled { color: $<COLOR>; width: $<SIZE>px; margin-left: -$<SIZE>px; height: calc($<SIZE>px * 2);
      --tone: $<COLOR>; font-family: "$<MODE>x", serif; flex-basis: $<SIZE>%; background: url($<CDN>/logo.svg) }
    #styled::before { content: "<$<TEXT>>" '$<EXTRA:-"none">' }`,
  'src/flags.js': `export const mode = '$<MODE>'\nexport const isOn = mode === 'on'`,
  'src/lazy.js': `import { plain } from './plain.js'\nexport const text = plain('lazy $<TEXT>')`,
  'src/plain.js': 'export const plain = (text) => [text, text.length]',
  'src/beta.js': `export default 'beta of $<MODE>'`,
  'src/worker.js': `import settings from './settings.json'\npostMessage(['$<TEXT>', '$<MODE>' === 'on' ? 1 : 2, settings.mode === 'on' ? 3 : 4])`,
  'src/app.js': `
    import { isOn, mode } from './flags.js'
    import settings from './settings.json'
    const tag = (texts, ...values) => [[...texts], values]
    const get = (url) => fetch(url).then((response) => response.text())
    export async function run(worker) {
      const styled = document.getElementById('styled')
      const style = getComputedStyle(styled)
      const fromWorker = new Promise((resolve) => { worker.onmessage = ({ data }) => resolve(data) })
      const image = document.querySelector('img')
      await image.decode()
      window.seen = {
        text: '$<TEXT>',
        strings: ["$TEXT", \`\${mode}-$<TEXT>\`, 'a$<TEXT>b$<MODE>c'.length, String.raw\`\\d$<TEXT>\`, tag\`a$<TEXT>\${1}b\`, { '$<MODE>': 1 }],
        operators: ['$<EXTRA:-it\\'s none>', '$<EXTRA:+[$<TEXT>]>', '$<MODE^^>', '$<#TEXT>', '$<TEXT:1:3>', '$<TEXT//a/b>', '$<COLOR#?>'],
        filters: ['$<TEXT@url>', '$<TEXT@html>', '$<TEXT@json>', $<TEXT@json>],
        code: [$TEXT, $SIZE + 1, $DATA, $EXTRA === undefined, typeof $BETA],
        flags: ['$<MODE>' === 'on' ? 'on' : 'off', isOn ? 1 : 0, $BETA ? 'beta' : 'stable', '$<EXTRA>' ? 'extra' : 'none'],
        beta: $BETA && (await import('./beta.js')).default,
        imported: [settings.mode === 'on' ? 'on' : 'off', settings.size * 2, settings.nested.text, settings.fixed],
        lazy: (await import('./lazy.js')).text,
        worker: await fromWorker,
        page: [document.title, document.getElementById('meta').content, styled.title, { ...styled.dataset }, styled.querySelector('b')?.title,
          document.querySelector('textarea').value, document.querySelector('a').search, JSON.parse(document.getElementById('data').text)],
        style: [style.color, style.width, style.marginLeft, style.height, style.fontFamily, style.flexBasis,
          style.backgroundImage.replace(location.origin, ''), getComputedStyle(styled, '::before').content],
        files: [JSON.parse(await get('/config.json')), await get('/robots.txt'), await get('/logo.svg'), image.naturalWidth],
      }
    }`,
}

const OWN_WORKER = `new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })`
const LISTED_WORKER = `new Worker(document.querySelector('[data-worker]').dataset.worker, { type: 'module' })`
const HASHED = { entryFileNames: 'assets/[name]-[hash].js', chunkFileNames: 'assets/[name]-[hash].js' }

const makesPages = (bundler: string) => /vite|pack/.test(bundler)
const integrityOf = (content) => `sha384-${createHash('sha384').update(content).digest('base64')}`

export function richApp(bundler: string): Project {
  const entry = bundler === 'vite' ? '<script type="module" src="/src/main.js"></script>' : '<!--entry-->'
  return project({
    ...FILES,
    [makesPages(bundler) ? 'index.html' : 'public/index.html']: PAGE.replace('<!--entry-->', entry),
    'src/main.js': `${bundler.startsWith('roll') ? '' : "import './style.css'"}
      import { run } from './app.js'
      run(${makesPages(bundler) ? OWN_WORKER : LISTED_WORKER})`,
  })
}

/** What plugins for pages, integrity, CSP and service workers do to a written site. */
function finishSite(bundler: string, { path, read }: Project): void {
  const edit = (name: string, change: (text: string) => string) =>
    writeFileSync(path(`dist/${name}`), change(read(`dist/${name}`)))
  const asset = (pattern: RegExp) => `/assets/${readdirSync(path('dist/assets')).find((name) => pattern.test(name))}`
  if (!makesPages(bundler)) {
    const tags = `<link rel="stylesheet" href="${asset(/\.css$/)}">
      <script type="module" src="${asset(/^main.*\.js$/)}" data-worker="${asset(/^worker.*\.js$/)}"></script>`
    edit('index.html', (page) => page.replace('<!--entry-->', tags))
  }
  edit('index.html', (page) =>
    page.replace(
      /(?:src|href)="?(\/assets\/[\w.-]+)"?/g,
      (found, url) => `${found} integrity="${integrityOf(readFileSync(path(`dist${url}`)))}"`,
    ),
  )
  edit('inline.html', (page) => {
    const hashes = [...page.matchAll(/<(script|style)>(.*?)<\/\1>/gs)].map((match) => `'${integrityOf(match[2])}'`)
    return page.replaceAll('HASHES', hashes.join(' '))
  })
  const list = Object.entries(readTree(path('dist')))
    .filter(([name]) => !/^sw\.js$|\.map$/.test(name))
    .map(([name, text]) => ({
      url: `/${name}`,
      revision: name.startsWith('assets/') ? null : createHash('md5').update(text).digest('hex'),
    }))
  edit('sw.js', (script) => script.replace('PRECACHE', JSON.stringify(list)))
}

function settingsOf(bundler: string, { path, read }: Project) {
  if (bundler === 'vite') return { entry: 'index.html', build: { minify: true }, worker: { format: 'es' } }
  if (bundler === 'esbuild') {
    const names = { entryNames: 'assets/[name]-[hash]', chunkNames: 'assets/[name]-[hash]' }
    return {
      entryPoints: ['src/main.js', 'src/worker.js'],
      splitting: true,
      minify: true,
      external: ['/logo.svg'],
      ...names,
    }
  }
  if (bundler.startsWith('roll')) {
    const style = {
      name: 'style',
      buildEnd() {
        this.emitFile({
          type: 'asset',
          name: 'style.css',
          originalFileName: path('src/style.css'),
          source: read('src/style.css'),
        })
      },
    }
    const own =
      bundler === 'rollup'
        ? { plugins: [json(), terser(), style], output: HASHED }
        : { plugins: [style], output: { ...HASHED, minify: true } }
    return { input: [path('src/main.js'), path('src/worker.js')], ...own }
  }
  const [Html, Extract] =
    bundler === 'webpack'
      ? [HtmlWebpackPlugin, MiniCssExtractPlugin]
      : [rspack.HtmlRspackPlugin, rspack.CssExtractRspackPlugin]
  const css = { loader: resolveLoader('css-loader'), options: { url: { filter: (url) => url !== '/logo.svg' } } }
  return {
    optimization: { minimize: true },
    output: { filename: 'assets/[name].[contenthash:8].js', chunkFilename: 'assets/[id].[contenthash].js' },
    module: { rules: [{ test: /\.css$/, type: 'javascript/auto', use: [Extract.loader, css] }] },
    plugins: [new Html({ template: path('index.html') }), new Extract({ filename: 'assets/[name].[contenthash].css' })],
  }
}

/** A production build into dist/. */
export async function buildRichApp(bundler: string, app: Project, options: object): Promise<string[]> {
  rmSync(app.path('dist'), { recursive: true, force: true })
  const config = configFor(
    bundler,
    app,
    { variables: VARIABLES, publicDir: 'public', ...options },
    settingsOf(bundler, app),
  )
  const finish = () => finishSite(bundler, app)
  if (bundler === 'esbuild') config.plugins.push({ name: 'finish', setup: (hooks) => hooks.onEnd(finish) })
  else if (bundler.endsWith('pack'))
    config.plugins.push({ apply: ({ hooks }) => hooks.afterEmit.tap('finish', finish) })
  else config.plugins.push({ name: 'finish', closeBundle: finish })
  const warnings: string[] = []
  await inFolder(app.root, () => runBuild(bundler, config, (warning) => warnings.push(warning)))
  return warnings
}
