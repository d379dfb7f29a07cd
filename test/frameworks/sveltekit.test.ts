import { readFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import { type App, installApp, NODE_22 } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL, SECRET } from './support/guard.ts'
import { bakedIn, dotenv, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = {
  ...NODE_22,
  '@sveltejs/adapter-node': '6.0.6',
  '@sveltejs/kit': '3.5.3',
  '@sveltejs/vite-plugin-svelte': '7.3.3',
  svelte: '5.61.1',
  vite: '8.4.4',
}
const SHELL = `<!doctype html>
<html>
  <head>
    <meta data-baked="shell attribute" content="$<TEXT?>">
    <link rel="icon" href="$<CDN:-%sveltekit.assets%>/icon.svg">
    %sveltekit.head%
  </head>
  <body><p data-baked="shell">$<TEXT></p><p data-baked="escape" title="$$<TEXT>"></p><div>%sveltekit.body%</div></body>
</html>`
const PAGE = `
  <script>
    let { data } = $props()
    const text = '$<TEXT>'
  </script>
  <p data-baked="markup">$<TEXT></p>
  <p data-baked="attribute" title="$<TEXT>"></p>
  <p data-baked="script">{text}</p>
  <p data-baked="load">{data.text}</p>
  <p data-baked="fetched">{data.fetched}</p>
  <style>p { color: $<COLOR> }</style>`
const LOAD = `
  export const load = async ({ fetch }) => ({ text: '$<TEXT>', fetched: (await (await fetch('/data.json')).json()).text })`
const FILES = {
  'vite.config.js': `
    import adapter from '@sveltejs/adapter-node'
    import { sveltekit } from '@sveltejs/kit/vite'
    import envbake from 'envbake/vite'
    export default { plugins: [sveltekit({ adapter: adapter() }), envbake()] }`,
  'src/app.html': SHELL,
  'src/error.html': '<p data-baked="error">$<TEXT></p><p data-baked="status">%sveltekit.status%</p>',
  'src/hooks.server.js': `
    export const handle = ({ event, resolve }) => {
      if (event.url.pathname === '/broken') throw new Error('on purpose')
      return resolve(event)
    }`,
  'src/service-worker.js': `console.log('$<COLOR>')`,
  'src/routes/+page.svelte': PAGE,
  'src/routes/+page.server.js': LOAD,
  'src/routes/fixed/+page.svelte': PAGE,
  'src/routes/fixed/+page.server.js': `${LOAD}\nexport const prerender = true`,
  'static/data.json': `{"text":"$<TEXT>","padding":"${'so that it is worth compressing '.repeat(50)}"}`,
  'static/icon.svg': '<svg/>',
}
const LABELS = ['shell attribute', 'shell', 'markup', 'attribute', 'script', 'load', 'fetched']
const HTML = { accept: 'text/html' }

let app: App
beforeAll(async () => {
  app = await installApp('sveltekit', PACKAGES, FILES)
})

async function expectServed(server, { TEXT }) {
  for (const path of ['/', '/fixed']) {
    const page = await server.text(path)
    expect(bakedIn(page)).toEqual({ ...each(LABELS, TEXT), escape: '$<TEXT>' })
    expect(page).toContain('href="./icon.svg"')
  }
  expect(bakedIn((await server.get('/broken', HTML)).body)).toEqual({ error: TEXT, status: '500' })
  expect(JSON.parse(await server.text('/data.json')).text).toBe(TEXT)
}

test.each(ROUNDS)('build %# has its values', async (values) => {
  expect(await app.succeed('vite build', values)).not.toMatch(/transformIndexHtml|not baked/)
  await expectServed(await app.serve('vite preview --host HOST --port PORT', values), values)
  expect(JSON.parse(gunzipSync(readFileSync(app.path('build/client/data.json.gz'))).toString()).text).toBe(values.TEXT)
  expect(filesWith(app.tree('build/client'), values.COLOR)).toEqual(
    expect.arrayContaining([expect.stringMatching(/\.css$/), 'service-worker.js']),
  )
  const server = await app.serve('node build')
  expect(bakedIn(await server.text('/fixed'))).toMatchObject(each(LABELS, values.TEXT))
  expect(bakedIn((await server.get('/broken', HTML)).body).error).toBe(values.TEXT)
})

test('a missing required variable fails the build, with its place in app.html', async () => {
  expect(await app.fail('vite build', { COLOR: 'red' })).toMatch(/src\/app\.html:4:49: TEXT is not set/)
})

test('a value cannot add a slot to the shell', async () => {
  const TEXT = '%sveltekit.body%'
  const server = await app.serve('vite dev --host HOST --port PORT', { COLOR: 'red', TEXT })
  await expectServed(server, { TEXT })
})

test('a credential is a warning in server code, and fails in the shell', async () => {
  const values = { ...ROUNDS[0], ...CREDENTIAL }
  app.change({ 'src/routes/db/+server.js': `export const GET = () => new Response('\${DATABASE}'.slice(0, 8))` })
  expect(await app.succeed('vite build', values)).toMatch(/db\/\+server\.js:1:\d+: .*DATABASE/)
  app.change({ 'src/app.html': `${SHELL}\${DATABASE}` })
  expect(await app.fail('vite build', values)).toMatch(/app\.html:9:\d+: .*DATABASE/)
})

test('the config file applies, and its secret is found in a prerendered page', async () => {
  app.change({
    ...CONFIG_FILE,
    'src/routes/leak/+page.svelte': '<script>let { data } = $props()</script>{data.text}',
    'src/routes/leak/+page.server.js':
      'export const prerender = true; export const load = () => ({ text: process.env.HIDDEN })',
    'src/app.html': SHELL.replace('$<CDN:-%sveltekit.assets%>', ''),
  })
  const output = await app.fail('vite build', SECRET)
  expect(output).toMatch(/leak\.html.*HIDDEN|HIDDEN.*leak\.html/)
  expect(output).not.toContain(SECRET.HIDDEN)
  expect(bakedIn(app.read('.svelte-kit/output/prerendered/pages/fixed.html'))).toMatchObject(
    each(LABELS, CONFIGURED.TEXT),
  )
})

test('a variable for deployment is refused in the shell', async () => {
  app.change({ 'envbake.config.json': '{"deploy":["CDN"]}' })
  expect(await app.fail('vite build', ROUNDS[0])).toMatch(/app\.html:5:\d+: .*CDN/)
})

test('static/ is baked in an app with no client code', async () => {
  app.change({ 'src/routes/+layout.js': 'export const csr = false' })
  await app.succeed('vite build', ROUNDS[0])
  expect(JSON.parse(app.read('build/client/data.json')).text).toBe(ROUNDS[0].TEXT)
  expect(bakedIn(app.read('.svelte-kit/output/prerendered/pages/fixed.html')).fetched).toBe(ROUNDS[0].TEXT)
})

test('the dev server shows the same, and follows .env and app.html', async () => {
  app.change({ '.env': dotenv(ROUNDS[0]), 'src/app.html': SHELL })
  const server = await app.serve('vite dev --host HOST --port PORT')
  const shown = async () => bakedIn(await server.text('/'))
  await expectServed(server, ROUNDS[0])

  app.write({ '.env': dotenv(ROUNDS[1]) })
  await expect.poll(shown).toMatchObject({ shell: ROUNDS[1].TEXT })
  await expectServed(server, ROUNDS[1])

  app.write({ 'src/app.html': `${SHELL}<p data-baked="added">$<COLOR></p>` })
  await expect.poll(shown).toMatchObject({ added: ROUNDS[1].COLOR })

  // Vite's watcher drops a change that comes within 50 ms of the last one.
  await setTimeout(200)
  app.write({ 'src/app.html': `${SHELL}$<ABSENT?>` })
  await expect.poll(async () => (await server.get('/')).body).toContain('ABSENT is not set')
})
