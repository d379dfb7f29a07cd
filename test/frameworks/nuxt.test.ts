import { beforeAll, expect, test, vi } from 'vitest'
import { type App, installApp, NODE_22 } from './support/app.ts'
import { DECLARING, SECRET } from './support/declared.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = { ...NODE_22, nuxt: '4.7.1', vue: '3.5.47' }
const config = (options = '', experiments = '') => ({
  'nuxt.config.ts': `
    export default defineNuxtConfig({
      modules: ['envbake/nuxt'],
      envbake: { ${options} },
      compatibilityDate: '2026-01-01',
      devtools: { enabled: false },
      telemetry: false,
      experimental: { buildCache: true, ${experiments} },
      app: { head: { script: [{ 'data-baked': 'head', type: 'application/ld+json', innerHTML: '["$<TEXT>"]' }] } },
      runtimeConfig: { public: { text: '$<TEXT>', quoted: 'it\\'s $<TEXT>', given: process.env.GIVEN } },
      routeRules: { '/early': { prerender: true }, '/late': { ssr: false } },
      nitro: { compressPublicAssets: true },
    })`,
})
const FILES = {
  ...config(),
  'app/pages/index.vue': `<script setup lang="ts">
    const text: string = '$<TEXT?>'
    definePageMeta({ alias: ['/early', '/late', '/$<SLUG:-aside>'] })
    const { data } = await useFetch('/api/text')
    </script>
    <template>
      <p data-baked="text">$<TEXT></p>
      <p data-baked="attribute" title="$<TEXT>" />
      <p data-baked="script">{{ text }}</p>
      <p data-baked="config">{{ $config.public.text }}</p>
      <p data-baked="server">{{ data.text }}</p>
    </template>
    <style scoped>p { color: $<COLOR> }</style>`,
  'app/spa-loading-template.html': '<p data-baked="loading">$<TEXT></p>',
  'server/api/text.ts': `export default defineEventHandler(() => ({ text: '$<TEXT>' }))`,
  'public/data.json': `{"text":"$<TEXT>"}${' '.repeat(2000)}`,
}
const LABELS = ['head', 'text', 'attribute', 'script', 'config', 'server']

let app: App
beforeAll(async () => {
  app = await installApp('nuxt', PACKAGES, FILES)
})

function bakedInPage(html: string) {
  const found = bakedIn(html)
  return { ...found, head: JSON.parse(found.head)[0] }
}

async function expectServed(server, { TEXT }) {
  for (const page of ['/', '/early', '/aside']) expect(bakedInPage(await server.text(page))).toEqual(each(LABELS, TEXT))
  expect(bakedInPage(await server.text('/late'))).toEqual(each(['head', 'loading'], TEXT))
  for (const encoding of ['identity', 'gzip', 'br'])
    expect(JSON.parse(await server.text('/data.json', { 'accept-encoding': encoding }))).toEqual({ text: TEXT })
}

test.each(ROUNDS)('build %# has its values', async (values) => {
  const output = await app.succeed('nuxt build', { ...values, GIVEN: 'a $COLOR' })
  const server = await app.serve('node .output/server/index.mjs')
  await expectServed(server, values)
  expect(output.match(/baked .* files/g)).toEqual(['baked COLOR, SLUG (default), TEXT into 5 files'])
  expect(output).not.toContain('was not baked')
  expect(filesWith(app.tree('.output/public/_nuxt'), values.COLOR)).not.toEqual([])

  const page = await server.text('/')
  // A string that the config took from the environment is data.
  expect(page).toContain('a $COLOR')
  // The inlined style must fit the element that the server renders.
  const [, scope] = new RegExp(`p\\[(data-v-\\w+)\\]\\{color:${values.COLOR}`).exec(page) ?? []
  expect(page).toContain(`data-baked="text" ${scope}`)
})

test('a missing required variable fails the build, and so does a secret for the browser', async () => {
  app.change({ 'app/plugins/leak.ts': `export default () => console.log('\${DB_PASSWORD:-}')` })
  const output = await app.fail('nuxt build', { COLOR: 'red', DB_PASSWORD: SECRET })
  expect(output).toMatch(/app\/pages\/index\.vue:2:\d+: TEXT is not set/)
  expect(output).toMatch(/app\/plugins\/leak\.ts:1:\d+: DB_PASSWORD/)
  expect(output).not.toContain(SECRET)
})

test('a static site is baked, and in server code the guard only warns', async () => {
  app.change({
    ...config('', 'viteEnvironmentApi: true'),
    'server/api/text.ts': `${FILES['server/api/text.ts']}\nconsole.log('\${DB_PASSWORD:-}'.length)`,
  })
  const output = await app.succeed('nuxt generate', { ...ROUNDS[0], DB_PASSWORD: SECRET })
  expect(output).toMatch(/server\/api\/text\.ts:2:\d+: DB_PASSWORD/)
  expect(bakedInPage(app.read('.output/public/early/index.html'))).toEqual(each(LABELS, ROUNDS[0].TEXT))
  expect(JSON.parse(app.read('.output/public/data.json'))).toEqual({ text: ROUNDS[0].TEXT })
})

test("the config file gives typed values, and finds a secret's value in a prerendered page", async () => {
  app.change({
    'envbake.config.ts': DECLARING['envbake.config.ts'].replace('TEXT: {},', `TEXT: {}, SLUG: { default: 'a' },`),
    'server/api/text.ts': 'export default defineEventHandler(() => ({ text: `${$SIZE + 1} ${process.env.DB_PASS}` }))',
  })
  const output = await app.fail('nuxt build', { ...ROUNDS[0], DB_PASS: SECRET })
  expect(bakedIn(app.read('.output/public/early/index.html')).server).toBe(`25 ${SECRET}`)
  expect(output).toMatch(/early\/index\.html.*DB_PASS|DB_PASS.*early\/index\.html/)
  expect(output).not.toContain(SECRET)
})

test('a placeholder elsewhere in nuxt.config is named', async () => {
  app.change({ 'nuxt.config.ts': FILES['nuxt.config.ts'].replace('{ ssr: false }', `{ redirect: '$<TEXT?>' }`) })
  expect(await app.fail('nuxt build', ROUNDS[0])).toMatch(/nuxt\.config\.ts:11:\d+: TEXT was not baked.*process\.env/)
})

test('deploy is refused', async () => {
  app.change(config(`deploy: ['TEXT']`))
  expect(await app.fail('nuxt build', ROUNDS[0])).toMatch(/"deploy".*Nuxt/)
})

test('the dev server shows the values, and follows .env and a new config file', async () => {
  app.change({ '.env': 'TEXT=first' })
  const server = await app.serve('nuxt dev --host HOST --port PORT', { COLOR: '#123457' })
  const patiently = { timeout: 60_000, interval: 500 }
  await vi.waitFor(() => expectServed(server, { TEXT: 'first' }), patiently)
  expect(await server.text('/_nuxt/pages/index.vue?vue&type=style&index=0&lang.css')).toContain('#123457')
  app.write({ '.env': `TEXT='<b> "{{ 1 }}" \\ &'` })
  await vi.waitFor(() => expectServed(server, { TEXT: '<b> "{{ 1 }}" \\ &' }), patiently)

  app.change({ 'envbake.config.json': '{ "vars": { "TEXT": "configured" } }' })
  await vi.waitFor(() => expectServed(server, { TEXT: 'configured' }), patiently)
})
