import { existsSync, readFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { runInNewContext } from 'node:vm'
import { gunzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { AGES, NODE_22, useApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL, SECRET } from './support/guard.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { bakedIn, dotenv, each, filesWith, ROUNDS, withoutPlaceholders } from './support/values.ts'

const PACKAGES = {
  oldest: {
    '@sveltejs/adapter-node': '5.2.12',
    '@sveltejs/kit': '2.20.0',
    '@sveltejs/vite-plugin-svelte': '5.0.3',
    svelte: '5.23.0',
    vite: '6.0.0',
  },
  newest: {
    ...NODE_22,
    '@sveltejs/adapter-node': '6.0.6',
    '@sveltejs/kit': '3.5.3',
    '@sveltejs/vite-plugin-svelte': '7.3.3',
    svelte: '5.61.1',
    vite: '8.4.4',
  },
}
const SHELL = `<!doctype html>
<html>
  <head>
    <meta data-baked="shell attribute" content="$<TEXT?>">
    <link data-version="%sveltekit.version%" rel="icon" href="$<CDN:-%sveltekit.assets%>/icon.svg">
    %sveltekit.head%
  </head>
  <body><p data-baked="shell">$<TEXT></p><p data-baked="escape" title="$$<TEXT>"></p><div>%sveltekit.body%</div></body>
</html>`
const SHELL_WITHOUT_CDN = SHELL.replace('$<CDN:-%sveltekit.assets%>', '')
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
/** Before 2.62, the options can only be in a file of their own. The error page is not where it would be by default. */
function configFiles(age: string, plugins = 'envbake()') {
  const options = `{ adapter: adapter(), version: { name: 'v<1' }, files: { errorTemplate: 'src/failed.html' } }`
  const adapter = `import adapter from '@sveltejs/adapter-node'`
  return {
    ...(age === 'oldest' && { 'svelte.config.js': `${adapter}\nexport default { kit: ${options} }` }),
    'vite.config.js': `${adapter}
      import { sveltekit } from '@sveltejs/kit/vite'
      import envbake from 'envbake/vite'
      export default { plugins: [sveltekit(${age === 'oldest' ? '' : options}), ${plugins}] }`,
  }
}
const FILES = {
  'src/app.html': SHELL,
  'src/failed.html': '<p data-baked="error">$<TEXT></p><p data-baked="status">%sveltekit.status%</p>',
  'src/hooks.server.js': `
    export const handle = ({ event, resolve }) => {
      if (event.url.pathname === '/broken') throw new Error('on purpose')
      return resolve(event)
    }`,
  'src/service-worker.js': `import { said } from './said.js'; console.log(said)`,
  // A minifier would decide this comparison if the worker were baked after its build.
  'src/said.js': `export const said = ['$<TEXT?>', '$<COLOR>'[0] === '#']`,
  'src/routes/+page.svelte': PAGE,
  'src/routes/+page.server.js': LOAD,
  // Vite 6.0's manifest mixes up two components with the same styles.
  'src/routes/fixed/+page.svelte': PAGE.replace('color:', 'background:'),
  'src/routes/fixed/+page.server.js': `${LOAD}\nexport const prerender = true`,
  'static/data.json': `{"text":"$<TEXT>","padding":"${'so that it is worth compressing '.repeat(50)}"}`,
  'static/icon.svg': '<svg/>',
}
const LABELS = ['shell attribute', 'shell', 'markup', 'attribute', 'script', 'load', 'fetched']
const HTML = { accept: 'text/html' }

async function expectServed(server, { TEXT }) {
  for (const path of ['/', '/fixed']) {
    const page = await server.text(path)
    expect(bakedIn(page)).toEqual({ ...each(LABELS, TEXT), escape: '$<TEXT>' })
    expect(page).toContain('href="./icon.svg"')
  }
  expect(bakedIn((await server.get('/broken', HTML)).body)).toEqual({ error: TEXT, status: '500' })
  expect(JSON.parse(await server.text('/data.json')).text).toBe(TEXT)
}

describe.each(AGES)('%s', (age) => {
  const app = useApp(`sveltekit-${age}`, PACKAGES[age], { ...FILES, ...configFiles(age) })

  if (age === 'newest')
    testExample(app, 'vite build', '.svelte-kit/output/prerendered', {
      'vite.config.ts': example('sveltekit()'),
      'src/app.html': `${example('%sveltekit.assets%')}%sveltekit.head%<div>%sveltekit.body%</div>`,
      'src/routes/+page.svelte': `<p>{'$<TITLE>'}</p>`,
      'src/routes/+page.js': 'export const prerender = true',
      'static/icon.svg': '<svg/>',
    })
  const version = PACKAGES[age]['@sveltejs/kit']

  test.each(ROUNDS)('build %# has its values', async (values) => {
    expect(await app.succeed('vite build', values)).not.toMatch(/transformIndexHtml|not baked|cannot find/)
    await expectServed(await app.serve('vite preview --host HOST --port PORT', values), values)
    expect(JSON.parse(gunzipSync(readFileSync(app.path('build/client/data.json.gz'))).toString()).text).toBe(
      values.TEXT,
    )
    expect(filesWith(app.tree('build/client'), values.COLOR)).toContainEqual(expect.stringMatching(/\.css$/))
    const logged = []
    const globals = { location: { pathname: '/' }, console: { log: (said) => logged.push(...said) } }
    runInNewContext(app.read('build/client/service-worker.js'), globals)
    expect(logged).toEqual([values.TEXT, true])
    const server = await app.serve('node build')
    expect(bakedIn(await server.text('/fixed'))).toMatchObject(each(LABELS, values.TEXT))
    expect(bakedIn((await server.get('/broken', HTML)).body).error).toBe(values.TEXT)
  })

  test('a missing required variable fails the build, with its place in app.html', async () => {
    app.change({ 'src/app.html': SHELL.replace('TEXT?', 'ONLY_HERE?') })
    expect(await app.fail('vite build', ROUNDS[0])).toMatch(/src\/app\.html:4:49: ONLY_HERE is not set/)
  })

  test('a missing required variable fails the build, also if only the service worker has it', async () => {
    app.change({ 'src/said.js': `export const said = '$<ONLY_HERE?need>'` })
    expect(await app.fail('vite build', ROUNDS[0])).toMatch(/src\/said\.js:1:22: ONLY_HERE/)
  })

  test('the config file applies, and its secret is found in a prerendered page', async () => {
    app.change({
      ...CONFIG_FILE,
      'src/routes/leak/+page.svelte': '<script>let { data } = $props()</script>{data.text}',
      'src/routes/leak/+page.server.js':
        'export const prerender = true; export const load = () => ({ text: process.env.HIDDEN })',
      'src/app.html': SHELL_WITHOUT_CDN,
    })
    app.remove('build')
    const output = await app.fail('vite build', SECRET)
    expect(output).toMatch(/leak\.html.*HIDDEN|HIDDEN.*leak\.html/)
    expect(output).not.toContain(SECRET.HIDDEN)
    expect(existsSync(app.path('build')), 'the adapter has run').toBe(false)
    expect(bakedIn(app.read('.svelte-kit/output/prerendered/pages/fixed.html'))).toMatchObject(
      each(LABELS, CONFIGURED.TEXT),
    )
  })

  test('static/ is baked in an app with no client code', async () => {
    app.change({ 'src/routes/+layout.js': 'export const csr = false' })
    await app.succeed('vite build', ROUNDS[0])
    expect(JSON.parse(app.read('build/client/data.json')).text).toBe(ROUNDS[0].TEXT)
    expect(bakedIn(app.read('.svelte-kit/output/prerendered/pages/fixed.html')).fetched).toBe(ROUNDS[0].TEXT)
  })

  test('with no placeholder, the build is that without envbake', async () => {
    app.change(withoutPlaceholders({ ...FILES, 'src/app.html': SHELL_WITHOUT_CDN }))
    const built = async () => {
      await app.succeed('vite build')
      return app.tree('.svelte-kit/output')
    }
    const withEnvbake = await built()
    app.change(configFiles(age, ''))
    expect(withEnvbake).toEqual(await built())
  })

  test('the dev server shows the same, and follows .env and app.html', async () => {
    app.change({ '.env': dotenv(ROUNDS[0]), 'src/app.html': SHELL })
    const server = await app.serve('vite dev --host HOST --port PORT')
    const shown = async () => bakedIn(await server.text('/'))
    await expectServed(server, ROUNDS[0])

    app.write({ '.env': dotenv(ROUNDS[1]) })
    await expect.poll(server.output).toContain('server restarted')
    await expect.poll(shown).toMatchObject({ shell: ROUNDS[1].TEXT })
    await expectServed(server, ROUNDS[1])

    app.write({ 'src/app.html': `${SHELL}<p data-baked="added">$<COLOR></p>` })
    await expect.poll(shown).toMatchObject({ added: ROUNDS[1].COLOR })

    // Vite's watcher drops a change that comes within 50 ms of the last one.
    await setTimeout(200)
    app.write({ 'src/app.html': `${SHELL}$<ABSENT?>` })
    await expect.poll(async () => (await server.get('/')).body).toContain('ABSENT is not set')
  })

  if (age === 'oldest') {
    test('a version that compiles app.html, reads static/ and builds the worker in other ways fails where that matters', async () => {
      app.takeAway('@sveltejs/kit/src/core/sync/write_server.js', 'nonce, env })', 'env, nonce })')
      app.takeAway('@sveltejs/kit/src/runtime/server/fetch.js', 'state.read(file)', 'state.read(`${file}`)')
      app.takeAway('@sveltejs/kit/src/exports/vite/build/*.js', 'vite_config.define', '{ ...vite_config.define }')
      expectMissing(await app.fail('vite build', ROUNDS[0]), 'SvelteKit', version, 'a load function gets them')

      app.change({
        'static/data.json': '{}',
        'src/app.html': SHELL_WITHOUT_CDN.replace('TEXT?', 'SHOP'),
        'src/said.js': `export const said = '$<WORKER>'`,
      })
      const values = { ...ROUNDS[0], SHOP: 'a', WORKER: 'b' }
      expect(await app.fail('vite build', values)).toMatch(/service-worker\.js.*WORKER was not baked/)
      app.write({ 'src/said.js': FILES['src/said.js'].replace(/\$<[^>]+>/g, 'red') })
      expect(await app.fail('vite build', values)).toContain('SHOP was not baked')
    })
  }

  if (age === 'newest') {
    test('a value cannot add a slot to the shell', async () => {
      const TEXT = '%sveltekit.body%'
      const server = await app.serve('vite dev --host HOST --port PORT', { COLOR: 'red', TEXT })
      await expectServed(server, { TEXT })
    })

    test('a credential may be in server code, and fails in the shell', async () => {
      const values = { ...ROUNDS[0], ...CREDENTIAL }
      app.change({ 'src/routes/db/+server.js': `export const GET = () => new Response('$<DATABASE>'.slice(0, 8))` })
      await app.succeed('vite build', values)
      app.change({ 'src/app.html': `${SHELL}$<DATABASE>` })
      expect(await app.fail('vite build', values)).toMatch(/app\.html:9:\d+: .*DATABASE/)
    })

    test("deploy is refused, with a pointer to SvelteKit's own variables", async () => {
      app.change({ 'envbake.config.json': '{"deploy":["TEXT"]}', 'src/app.html': SHELL_WITHOUT_CDN })
      expect(await app.fail('vite build', ROUNDS[0])).toMatch(/TEXT cannot wait.*\$app\/env\/public/)
    })

    test('a placeholder in src/env.js, which SvelteKit runs itself, fails the build', async () => {
      app.change({
        'src/env.js': `export const variables = { SHOP: { description: '$<TEXT>', schema: (given) => given } }`,
      })
      expect(await app.fail('vite build', ROUNDS[0])).toMatch(/src\/env\.js:1:\d+: TEXT was not baked.*process\.env/)
    })
  }
})
