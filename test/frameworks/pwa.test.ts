import { createHash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { AGES, type App, useApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL } from './support/guard.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { ROUNDS, withoutPlaceholders } from './support/values.ts'

const NEWEST = {
  vite: '8.4.4',
  'vite-plugin-pwa': '2.0.0',
  webpack: '5.114.1',
  'webpack-cli': '7.3.3',
  'webpack-dev-server': '5.2.7',
  'copy-webpack-plugin': '14.0.0',
  'workbox-webpack-plugin': '7.4.1',
}
const PACKAGES = { oldest: { vite: '6.0.0', 'vite-plugin-pwa': '1.0.0' }, newest: NEWEST }
const WORKER = `
  import { precacheAndRoute } from 'workbox-precaching'
  import { said } from '../src/said.js'
  precacheAndRoute(self.__WB_MANIFEST)
  self.addEventListener('fetch', (event) => event.request.url.endsWith('/said') && event.respondWith(Response.json(said)))`

const viteConfig = (options: string) => `
  import envbake from 'envbake/vite'
  import { VitePWA } from 'vite-plugin-pwa'
  const shared = { includeAssets: ['data.json'], manifest: { name: '$<TEXT>' }, devOptions: { enabled: true, type: 'module' } }
  const patterns = { globPatterns: ['**/*.{js,html,json}'] }
  export default { plugins: [VitePWA({ ...shared, ${options} }), envbake()] }`
const webpackConfig = (plugin: string) => `
  const Copy = require('copy-webpack-plugin')
  const { GenerateSW, InjectManifest } = require('workbox-webpack-plugin')
  const envbake = require('envbake/webpack')
  module.exports = {
    mode: 'production',
    entry: './src/main.js',
    cache: { type: 'filesystem', name: require('node:path').basename(__filename) },
    output: { clean: true, publicPath: '/' },
    plugins: [${plugin}, envbake({ publicDir: 'shell' }), new Copy({ patterns: ['public/data.json'] })],
  }`

const FILES = {
  'index.html': '<html><head><title>$<TEXT></title></head><body><script type="module" src="/src/main.js"></script>',
  'shell/index.html': '<title>$<TEXT></title><script src="/main.js"></script>',
  'src/main.js': `navigator.serviceWorker.register('/sw.js')`,
  // A minifier would decide this comparison, and cannot read the number, if the worker were baked after its build.
  'src/said.js': `export const said = { text: '$<TEXT?>', isBaked: '$<COLOR>'[0] === '#', length: $<#COLOR> }`,
  'worker/sw.js': WORKER,
  'worker/plain.js': `
    const urls = self.__WB_MANIFEST.map(({ url }) => url)
    self.addEventListener('install', (event) => event.waitUntil(caches.open('all').then((cache) => cache.addAll(urls))))
    self.addEventListener('fetch', (event) =>
      event.respondWith(event.request.url.endsWith('/said') ? Response.json({ text: '$<TEXT>' }) : caches.match(event.request)))`,
  'public/data.json': '{"text":"$<TEXT?>"}',
  'inject.config.js': viteConfig(`strategies: 'injectManifest', srcDir: 'worker', injectManifest: patterns`),
  'generate.config.js': viteConfig(`mode: 'development', workbox: patterns`),
  'inject.config.cjs': webpackConfig(`new InjectManifest({ swSrc: './worker/sw.js' })`),
  'generate.config.cjs': webpackConfig(`new GenerateSW({ swDest: 'sw.js', mode: 'development' })`),
  'copy.config.cjs': webpackConfig(
    `new InjectManifest({ swSrc: './worker/plain.js', swDest: 'sw.js', compileSrc: false })`,
  ),
}
const saidBy = ({ TEXT }) => ({ text: TEXT, isBaked: true, length: 7 })

/** Each precached file has the revision of the bytes that were written, and no other. */
function expectTrueRevisions(app: App, names: string[]) {
  const listed = app.read('dist/sw.js').match(/\{[^{}]*revision["']?: ?["'][^{}]*\}/g)
  const entries = listed.map((entry) => new Function(`return ${entry}`)())
  const revisions = Object.fromEntries(entries.map(({ url }) => [url.replace(/^\//, ''), []]))
  for (const { url, revision } of entries) revisions[url.replace(/^\//, '')].push(revision)
  expect(Object.keys(revisions)).toEqual(expect.arrayContaining(names))
  for (const [name, found] of Object.entries(revisions)) {
    const written = createHash('md5').update(app.read(`dist/${name}`))
    expect([name, ...new Set(found)]).toEqual([name, written.digest('hex')])
  }
}

/** A page whose worker has installed, and whose server is gone. */
async function offlinePage(app: App) {
  const server = await app.serve('vite preview --host HOST --port PORT')
  const page = await newPage()
  await page.goto(server.url)
  const state = () => page.evaluate(async () => (await navigator.serviceWorker.getRegistration())?.active?.state)
  await expect.poll(state).toBe('activated')
  await server.stop()
  await page.goto(`${server.url}/index.html`)
  return { page, json: (path: string) => page.evaluate(async (url) => (await fetch(url)).json(), path) }
}

const BUILDS = [
  { name: 'vite-plugin-pwa, injectManifest', build: 'vite build -c inject.config.js', said: saidBy },
  { name: 'vite-plugin-pwa, generateSW', build: 'vite build -c generate.config.js' },
  { name: 'Workbox, InjectManifest', build: 'webpack -c inject.config.cjs', said: saidBy },
  { name: 'Workbox, GenerateSW', build: 'webpack -c generate.config.cjs' },
  { name: 'Workbox, a worker as it is', build: 'webpack -c copy.config.cjs', said: ({ TEXT }) => ({ text: TEXT }) },
]

describe.each(AGES)('%s', (age) => {
  const app = useApp(`pwa-${age}`, PACKAGES[age], FILES)

  if (age === 'newest') {
    const worker = 'console.log(self.__WB_MANIFEST)'
    testExample(app, 'vite build', 'dist', {
      'vite.config.js': `import envbake from 'envbake/vite'; import { VitePWA } from 'vite-plugin-pwa'\nexport default { ${example('VitePWA(')} }`,
      'index.html': '<script type="module">console.log(1)</script>',
      'public/sw.js': worker,
    })
    testExample(app, 'webpack --mode production', 'dist', {
      'webpack.config.cjs': `const envbake = require('envbake/webpack'), { InjectManifest } = require('workbox-webpack-plugin')\nmodule.exports = { ${example('new InjectManifest')} }`,
      'src/index.js': '',
      'src/sw.js': `${worker}; console.log('$<TITLE>')`,
      'public/a.txt': '',
    })
  }
  const isInstalled = (command: string) => command.split(' ')[0] in PACKAGES[age]

  describe.each(BUILDS.filter(({ build }) => isInstalled(build)))('$name', ({ build, said }) => {
    const hasManifest = build.startsWith('vite')

    test('two builds have their values and revisions, and the worker serves the second offline', async () => {
      for (const values of ROUNDS) {
        expect(await app.succeed(build, values)).not.toMatch(/not baked|cannot find/)
        expect(JSON.parse(app.read('dist/data.json'))).toEqual({ text: values.TEXT })
        expectTrueRevisions(app, ['data.json', 'index.html', ...(hasManifest ? ['manifest.webmanifest'] : [])])
      }
      const { TEXT } = ROUNDS[1]
      const { page, json } = await offlinePage(app)
      expect(await page.title()).toBe(TEXT)
      expect(await json('/data.json')).toEqual({ text: TEXT })
      if (hasManifest) expect(await json('/manifest.webmanifest')).toMatchObject({ name: TEXT })
      if (said) expect(await json('/said')).toEqual(said(ROUNDS[1]))
    })
  })

  describe.each(['vite build -c inject.config.js', 'webpack -c inject.config.cjs'].filter(isInstalled))(
    'the worker of %s',
    (build) => {
      test('fails on a missing required variable, and on a credential', async () => {
        app.change({ 'src/said.js': `export const said = ['$<ONLY_HERE?>', '$<DATABASE>']` })
        const output = await app.fail(build, { ...ROUNDS[0], ...CREDENTIAL })
        expect(output).toMatch(/src\/said\.js:1:\d+: ONLY_HERE is not set/)
        expect(output).toMatch(/src\/said\.js:1:\d+: .*DATABASE/)
        expect(output).not.toContain(CREDENTIAL.DATABASE)
      })

      test('follows the config file', async () => {
        app.change(CONFIG_FILE)
        await app.succeed(build)
        expect(app.read('dist/sw.js')).toContain(CONFIGURED.TEXT)
      })
    },
  )

  test("the dev server bakes the worker's modules and the manifest", async () => {
    const server = await app.serve('vite -c inject.config.js --host HOST --port PORT', ROUNDS[0])
    expect(await server.text('/dev-sw.js?dev-sw')).toContain('/src/said.js')
    const { said } = await import(`data:text/javascript,${encodeURIComponent(await server.text('/src/said.js'))}`)
    expect(said).toEqual(saidBy(ROUNDS[0]))
    expect(JSON.parse(await server.text('/manifest.webmanifest'))).toMatchObject({ name: ROUNDS[0].TEXT })
  })

  test('with no placeholder, the build is that without envbake', async () => {
    app.change(withoutPlaceholders(FILES))
    await app.succeed('vite build -c inject.config.js')
    const withEnvbake = app.tree('dist')
    app.write({ 'inject.config.js': app.read('inject.config.js').replace(', envbake()', '') })
    await app.succeed('vite build -c inject.config.js')
    expect(withEnvbake).toEqual(app.tree('dist'))
  })

  if (age === 'oldest') {
    test('a version with another api is refused', async () => {
      app.takeAway('vite-plugin-pwa/dist/index.js', 'extendManifestEntries(fn)', 'renamed(fn)')
      const output = await app.fail('vite build -c inject.config.js', ROUNDS[0])
      expectMissing(output, 'vite-plugin-pwa', '1.0.0', 'the precache list has the revisions of unbaked files')
    })

    test('a placeholder fails the build if the worker is made out of reach', async () => {
      app.takeAway('vite-plugin-pwa/dist/vite-build-*.js', 'viteOptions.resolve', '{ ...viteOptions.resolve }')
      app.change({ 'src/said.js': `export const said = '$<ONLY_HERE?>'` })
      expect(await app.fail('vite build -c inject.config.js', ROUNDS[0])).toMatch(/sw\.m?js.*ONLY_HERE was not baked/)
    })
  }

  if (age === 'newest') {
    test('a variable for deployment is filled into the worker and its precache list', async () => {
      app.change({ 'envbake.config.json': '{"deploy":["TEXT"]}' })
      await app.succeed('vite build -c inject.config.js --outDir .open', { COLOR: ROUNDS[0].COLOR })
      app.remove('dist')
      await app.succeed('node .open/envbake-fill.mjs --out-dir dist', ROUNDS[0])
      expectTrueRevisions(app, ['data.json', 'index.html', 'manifest.webmanifest'])
      const { json } = await offlinePage(app)
      expect(await json('/said')).toEqual(saidBy(ROUNDS[0]))
    })

    test('a worker in public/, with envbake also listed for it, is baked once', async () => {
      const options = `strategies: 'injectManifest', injectManifest: { buildPlugins: { vite: [envbake()] } }`
      app.change({ 'public/sw.js': WORKER, 'listed.config.js': viteConfig(options) })
      await app.succeed('vite build -c listed.config.js', { TEXT: 'once $<OTHER>', OTHER: 'twice', COLOR: 'red' })
      expect(app.read('dist/sw.js')).toContain('once $<OTHER>')
    })

    test("webpack's dev server bakes Workbox's worker, and lists the revisions of the baked files", async () => {
      const { TEXT } = ROUNDS[0]
      const server = await app.serve('webpack serve -c copy.config.cjs --no-static --host HOST --port PORT', ROUNDS[0])
      const [worker, data] = [await server.text('/sw.js'), await server.text('/data.json')]
      expect(JSON.parse(data)).toEqual({ text: TEXT })
      expect(worker).toContain(createHash('md5').update(data).digest('hex'))
      expect(new Function(`return ${/Response\.json\((.*?)\) ?: ?caches/.exec(worker)[1]}`)()).toEqual({ text: TEXT })
    })
  }
})
