import { setTimeout } from 'node:timers/promises'
import { describe, expect, test, vi } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { AGES, NODE_22, useApp } from './support/app.ts'
import { configByMode, SECRET } from './support/declared.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = {
  // The others are what it came with. Vite 6.2 knows no hook filters.
  oldest: {
    ...NODE_22,
    nuxt: '3.16.0',
    '@nuxt/schema': '3.16.0',
    '@nuxt/cli': '3.22.5',
    nitropack: '2.11.5',
    // With 6.0.3, this Nitro's server does not find its public files.
    '@rollup/plugin-replace': '6.0.2',
    unstorage: '1.15.0',
    vite: '6.2.1',
    vue: '3.5.47',
  },
  newest: { ...NODE_22, nuxt: '4.7.1', vue: '3.5.47' },
}
const SOURCES = { oldest: '', newest: 'app/' }
/** Each way to give an element its content. */
const HEAD = [
  `script: [{ 'data-baked': 'head', type: 'application/ld+json', innerHTML: '["$<TEXT>"]' }, 'plain = "$<TEXT>"', { children: 'legacy = "$<TEXT>"' }]`,
  `style: ['a::after { content: "$<TEXT>" }']`,
  `noscript: ['<p data-baked="noscript">$<TEXT></p>']`,
].join(', ')
const config = (options = '', experiments = '') => ({
  'nuxt.config.ts': `
    export default defineNuxtConfig({
      modules: ['envbake/nuxt'],
      envbake: { ${options} }, extends: ['../nuxt-layer'],
      compatibilityDate: '2026-01-01',
      devtools: { enabled: false },
      telemetry: false,
      experimental: { buildCache: true, ${experiments} },
      app: { head: { ${HEAD} } },
      runtimeConfig: { public: { text: '$<TEXT>', quoted: 'it\\'s $<TEXT>', given: process.env.GIVEN } },
      routeRules: { '/early': { prerender: true }, '/late': { ssr: false } },
      nitro: { compressPublicAssets: true },
    })`,
})
const filesIn = (sources: string) => ({
  ...config(),
  [`${sources}pages/index.vue`]: `<script setup lang="ts">
    const text: string = '$<TEXT?>'
    definePageMeta({ alias: ['/early', '/late', '/$<SLUG:-aside>'] })
    const { data } = await useFetch('/api/text')
    </script>
    <template>
      <p data-baked="text">$<TEXT></p>
      <p data-baked="attribute" title="$<TEXT>" />
      <p data-baked="script">{{ text }}</p>
      <p data-baked="config">{{ $config.public.text }}</p>
      <p data-baked="server">{{ data.text }}</p><p data-baked="asset">{{ data.asset }}</p>
    </template>
    <style scoped>p { color: $<COLOR> }</style>`,
  'app/spa-loading-template.html': '<p data-baked="loading">$<TEXT></p>',
  'server/api/text.ts': `export default defineEventHandler(async () => ({
    text: '$<TEXT>', asset: (await useStorage('assets:server').getItem('shop.json'))[0] }))`,
  'server/assets/shop.json': '["$<TEXT>"]',
  '../nuxt-layer/nuxt.config.js': 'export default {}',
  '../nuxt-layer/public/layer.json': '["$<TEXT>"]',
  'public/data.json': `{"text":"$<TEXT>"}${' '.repeat(2000)}`,
})
const LABELS = ['head', 'text', 'attribute', 'script', 'config', 'server', 'asset']

function bakedInPage(html: string) {
  const found = bakedIn(html)
  return { ...found, head: JSON.parse(found.head)[0] }
}

async function expectServed(server, { TEXT }) {
  for (const page of ['/', '/early', '/aside']) expect(bakedInPage(await server.text(page))).toEqual(each(LABELS, TEXT))
  expect(bakedInPage(await server.text('/late'))).toEqual(each(['head', 'loading'], TEXT))
  expect(JSON.parse(await server.text('/layer.json'))).toEqual([TEXT])
  for (const encoding of ['identity', 'gzip', 'br'])
    expect(JSON.parse(await server.text('/data.json', { 'accept-encoding': encoding }))).toEqual({ text: TEXT })
}

/** The page as the server sends it, without the app's scripts. */
async function expectHead(url: string, { TEXT }) {
  const page = await newPage()
  await page.route('**/_nuxt/**', (route) => route.abort())
  await page.goto(url)
  const read = await page.evaluate(() => {
    const { content } = getComputedStyle(document.body.appendChild(document.createElement('a')), '::after')
    return {
      plain: globalThis.plain,
      legacy: globalThis.legacy,
      style: JSON.parse(content),
      inert: document.querySelector('head noscript').textContent,
    }
  })
  expect([read.plain, read.legacy, read.style, bakedIn(read.inert).noscript]).toEqual([TEXT, TEXT, TEXT, TEXT])
}

/** Nuxt 3.16 never answers a request that it has passed to a server that is restarting, so each try has a limit. */
function expectServedSoon(server, values) {
  const unanswered = () => setTimeout(10_000, undefined, { ref: false }).then(() => expect.fail('no answer'))
  return vi.waitFor(() => Promise.race([expectServed(server, values), unanswered()]), {
    timeout: 90_000,
    interval: 500,
  })
}

describe.each(AGES)('%s', (age) => {
  const FILES = filesIn(SOURCES[age])
  const app = useApp(`nuxt-${age}`, PACKAGES[age], FILES)

  if (age === 'newest')
    testExample(app, 'nuxt build', '.output/server/chunks', {
      'nuxt.config.ts': example('// nuxt.config'),
      'app/app.vue': '<template><p /></template>',
    })

  // The static site below is a second build too.
  test.each(age === 'newest' ? ROUNDS : [ROUNDS[1]])('build %# has its values', async (values) => {
    const output = await app.succeed('nuxt build', { ...values, GIVEN: 'a $COLOR' })
    const server = await app.serve('node .output/server/index.mjs')
    await expectServed(server, values)
    expect(output.match(/baked .* files/g)).toEqual(['baked COLOR, SLUG (default), TEXT into 7 files'])
    expect(output).not.toMatch(/was not baked|cannot find/)
    expect(filesWith(app.tree('.output/public/_nuxt'), values.COLOR)).not.toEqual([])

    const page = await server.text('/')
    await expectHead(`${server.url}/early`, values)
    // A string that the config took from the environment is data.
    expect(page).toContain('a $COLOR')
    // The inlined style must fit the element that the server renders.
    const [, scope] = new RegExp(`p\\[(data-v-\\w+)\\]\\{color:${values.COLOR}`).exec(page) ?? []
    expect(page).toContain(`data-baked="text" ${scope}`)
  })

  test('a missing required variable fails the build, and so does a secret for the browser', async () => {
    app.change({ [`${SOURCES[age]}plugins/leak.ts`]: `export default () => console.log('$<DB_PASSWORD>')` })
    const output = await app.fail('nuxt build', { COLOR: 'red', DB_PASSWORD: SECRET })
    expect(output).toMatch(/pages\/index\.vue:2:\d+: TEXT is not set/)
    expect(output).toMatch(/plugins\/leak\.ts:1:\d+: DB_PASSWORD/)
    expect(output).not.toContain(SECRET)
  })

  test('a static site is baked, and in server code the guard lets a secret in', async () => {
    app.change({
      ...config('', age === 'newest' ? 'viteEnvironmentApi: true' : ''),
      'server/api/text.ts': `${FILES['server/api/text.ts']}\nconsole.log('$<DB_PASSWORD>'.length)`,
    })
    await app.succeed('nuxt generate', { ...ROUNDS[0], DB_PASSWORD: SECRET })
    expect(bakedInPage(app.read('.output/public/early/index.html'))).toEqual(each(LABELS, ROUNDS[0].TEXT))
    expect(JSON.parse(app.read('.output/public/data.json'))).toEqual({ text: ROUNDS[0].TEXT })
  })

  test("the config file gives typed values, and finds a secret's value in a prerendered page", async () => {
    app.change({
      ...configByMode(`SLUG: { default: 'a' }`),
      'server/api/text.ts':
        'export default defineEventHandler(() => ({ text: `${$SIZE + 1 + $MODE} ${process.env.DB_PASS}` }))',
    })
    const output = await app.fail('nuxt build', { ...ROUNDS[0], DB_PASS: SECRET })
    expect(bakedIn(app.read('.output/public/early/index.html')).server).toBe(`25production ${SECRET}`)
    expect(output).toMatch(/early\/index\.html.*DB_PASS|DB_PASS.*early\/index\.html/)
    expect(output).not.toContain(SECRET)
  })

  test('a placeholder elsewhere in nuxt.config fails the build, and so does an entity in an attribute of the head', async () => {
    const changed = FILES['nuxt.config.ts']
      .replace('{ ssr: false }', `{ redirect: '$<SLUG:-/>' }`)
      .replace('head: {', `head: { meta: [{ name: 'shop', content: 'at $<TEXT>' }],`)
    app.change({ 'nuxt.config.ts': changed })
    const output = await app.fail('nuxt build', ROUNDS[0])
    expect(output).toMatch(/nuxt\.config\.ts:11:\d+: SLUG was not baked.*process\.env/)
    expect(output).toMatch(/nuxt\.config\.ts:9:\d+: TEXT was not baked.*does not escape "&"/)
  })

  test('deploy is refused', async () => {
    app.change(config(`deploy: ['TEXT']`))
    expect(await app.fail('nuxt build', ROUNDS[0])).toMatch(/"deploy".*Nuxt.*runtimeConfig\.public/)
    expect(await app.fail('nuxt generate', ROUNDS[0])).toMatch(/"deploy".*Nuxt.*build once for each environment/)
  })

  test('the dev server shows the values, and follows .env and a new config file', async () => {
    // Nuxt 3's command hands its first reading of .env to each restarted server, as the environment.
    const file = age === 'oldest' ? '.env.local' : '.env'
    app.change({ [file]: 'TEXT=first' })
    const server = await app.serve('nuxt dev --host HOST --port PORT', { COLOR: '#123457' })
    await expectServedSoon(server, { TEXT: 'first' })
    expect(await server.text('/_nuxt/pages/index.vue?vue&type=style&index=0&lang.css')).toContain('#123457')
    app.write({ [file]: `TEXT='<b> "{{ 1 }}" \\ &'` })
    await expectServedSoon(server, { TEXT: '<b> "{{ 1 }}" \\ &' })

    app.change({ 'envbake.config.json': '{ "vars": { "TEXT": "configured" } }' })
    await expectServedSoon(server, { TEXT: 'configured' })
  })

  test('an app with no placeholder is as it is without envbake', async () => {
    const plain = Object.fromEntries(
      Object.entries(FILES).map(([name, text]) => [name, text.replace(/\$<[^>]+>/g, 'red')]),
    )
    const withModule = plain['nuxt.config.ts']
      .replace('buildCache: true', '')
      .replace('experimental: { ,', `buildId: 'same', experimental: {`)
    // Nuxt notes the time in these.
    const site = () =>
      JSON.stringify(Object.entries(app.tree('.output/public')).filter(([name]) => !/\.(?:gz|br)$/.test(name))).replace(
        /\b\d{13}\b/g,
        '',
      )
    app.change({ ...plain, 'nuxt.config.ts': withModule.replace(`'envbake/nuxt'`, '') })
    await app.succeed('nuxt generate')
    const without = site()
    app.write({ 'nuxt.config.ts': withModule })
    expect(await app.succeed('nuxt generate')).not.toContain('[envbake]')
    expect(site()).toBe(without)
  })

  if (age === 'oldest') {
    test('a placeholder that a module writes when Nuxt closes fails the build', async () => {
      app.change({
        'feed.txt': 'from $<SHOP>',
        'modules/feed.js': `
          import { readFileSync, writeFileSync } from 'node:fs'
          export default (_, nuxt) => void nuxt.hook('close', () => writeFileSync('.output/public/feed.xml', '<p>' + readFileSync('feed.txt')))`,
      })
      expect(await app.fail('nuxt build', { ...ROUNDS[1], SHOP: 'a' })).toMatch(/feed\.xml.*SHOP was not baked/)
    })

    test('without the hook for public files, a declared secret is an error', async () => {
      app.takeAway('nuxt/dist/shared/*.mjs', 'nitro:build:public-assets', 'nitro:build:assets')
      app.change({
        'envbake.config.json':
          '{ "variables": { "TEXT": {}, "COLOR": {}, "SLUG": { "default": "a" }, "DB_PASS": { "secret": true } } }',
      })
      const output = await app.fail('nuxt build', { ...ROUNDS[0], DB_PASS: SECRET })
      expectMissing(output, 'Nuxt', PACKAGES.oldest.nuxt, 'public/ is not baked')
      expect(output).toContain('DB_PASS is a secret, but')
    })
  }
})
