import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { AGES, NODE_22, useApp } from './support/app.ts'
import { configByMode, DECLARING, SECRET } from './support/declared.ts'
import { expectMissing } from './support/needs.ts'
import { bakedIn, dotenv, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = {
  // Vite 6.0 is what it came with, and knows no hook filters.
  oldest: {
    astro: '5.0.0',
    vite: '6.0.11',
    '@astrojs/mdx': '4.0.0',
    '@astrojs/node': '9.0.0',
    '@astrojs/cloudflare': '12.0.0',
  },
  newest: { ...NODE_22, astro: '7.4.1', '@astrojs/mdx': '8.1.0', '@astrojs/node': '11.1.6' },
}
const STRAIGHT_QUOTES = {
  oldest: '{ smartypants: false }',
  newest: `{ processor: (await import('@astrojs/markdown-satteri')).satteri({ features: { smartPunctuation: false } }) }`,
}
const article = (label: string, more = '') =>
  `---\n${more}title: "$<TEXT>"\n---\n\nIt costs $PRICE: <span data-baked="${label}">$<TEXT></span>\n`
const FILES = {
  'src/content.config.ts': `
    import { defineCollection } from 'astro:content'
    import { file, glob } from 'astro/loaders'
    export const collections = {
      posts: defineCollection({ loader: glob({ pattern: '*', base: 'src/posts' }) }),
      people: defineCollection({ loader: file('src/people.yaml') }),
    }`,
  'src/posts/a.md': article('a-body'),
  'src/posts/b.mdx': article('b-body'),
  'src/posts/c.json': '{"title":"$<TEXT>"}',
  'src/people.yaml': '- id: d\n  title: $<TEXT>\n',
  'src/Card.astro': '<p data-baked="prop">{Astro.props.text}</p>',
  'src/Layout.astro': '<meta charset="utf-8"><p data-baked="title">{Astro.props.frontmatter.title}</p><slot />',
  'src/pages/index.astro': `---
    import { getCollection, render } from 'astro:content'
    import Card from '../Card.astro'
    const text = '$<TEXT?>'
    const entries = [...(await getCollection('posts')), ...(await getCollection('people'))]
    // Astro loads the entries at once, and lists them as they finish.
    entries.sort((a, b) => a.id.localeCompare(b.id))
    const bodies = await Promise.all(entries.filter(({ body }) => body).map(render))
    ---
    <meta charset="utf-8">
    <p data-baked="text">$<TEXT></p>
    <p data-baked="attribute" title="$<TEXT>"></p>
    <p id="handler" onclick="this.title = '$<TEXT>'">click</p>
    <p data-baked="front">{text}</p>
    <Card text="$<TEXT>" />
    {entries.map(({ id, data }) => <p data-baked={id}>{data.title}</p>)}
    {bodies.map(({ Content }) => <Content />)}
    <script>document.title = '$<TEXT>'</script>
    <style>p { color: $<COLOR> }</style>`.replace(/^ +/gm, ''),
  'src/pages/page.md': article('body', 'layout: ../Layout.astro\n'),
  'src/pages/page-x.mdx': article('body', 'layout: ../Layout.astro\n'),
  'src/pages/plain.html':
    '<meta charset="utf-8"><p data-baked="body">$<TEXT></p><p data-baked="title" title="$<TEXT>"></p>',
  'src/pages/text.txt.ts': `export const GET = () => new Response('$<TEXT>')`,
  'public/data.json': '{"text":"$<TEXT>"}',
}
const SECRET_ON_SERVER = {
  'src/pages/secret.ts': `export const GET = () => new Response(String('${SECRET}' === process.env.GIVEN))`,
}
const onServer = (adapter: string, options = '') =>
  `output: 'server', adapter: (await import('@astrojs/${adapter}')).default(${options}),`
const LABELS = ['text', 'attribute', 'front', 'prop', 'a', 'b', 'c', 'd', 'a-body', 'b-body']

async function expectServed(server, { TEXT, COLOR }) {
  const page = await server.text('/')
  expect(bakedIn(page)).toEqual(each(LABELS, TEXT))
  expect(page).toContain(COLOR)
  for (const path of ['/page', '/page-x']) {
    expect(bakedIn(await server.text(path))).toEqual(each(['title', 'body'], TEXT))
    expect(await server.text(path)).toContain('$PRICE')
  }
  expect(bakedIn(await server.text('/plain'))).toEqual(each(['title', 'body'], TEXT))
  expect(await server.text('/text.txt')).toBe(TEXT)
  expect(JSON.parse(await server.text('/data.json'))).toEqual({ text: TEXT })
}

describe.each(AGES)('%s', (age) => {
  const config = (plugin = 'envbake()', settings = '') => ({
    'astro.config.mjs': `
    import mdx from '@astrojs/mdx'
    import envbake from 'envbake/astro'
    export default { ${settings} integrations: [mdx(), ${plugin}], markdown: ${STRAIGHT_QUOTES[age]}, devToolbar: { enabled: false } }`,
  })
  const app = useApp(`astro-${age}`, PACKAGES[age], { ...FILES, ...config() })

  test.each(ROUNDS)('build %# has its values', async (values) => {
    const output = await app.succeed('astro build', { ...values, PRICE: '1' })
    const server = await app.serve('astro preview --host HOST --port PORT')
    await expectServed(server, values)
    const page = await newPage()
    await page.goto(server.url)
    expect(await page.title()).toBe(values.TEXT)
    await page.click('#handler')
    expect(await page.getAttribute('#handler', 'title')).toBe(values.TEXT)
    expect(filesWith(app.tree('dist'), '$<TEXT')).toEqual([])
    expect(output.match(/baked .* files/g)).toEqual(['baked COLOR, TEXT into 10 files'])
    expect(output).not.toMatch(/was not baked|cannot find/)
  })

  test.each([
    ['src/pages/index.astro', { 'src/pages/index.astro': '$<NEED?>' }],
    ['src/posts/a.md', { 'src/posts/a.md': '$<NEED?>' }],
    ['src/people.yaml', { 'src/people.yaml': '- id: $<NEED?>' }],
  ])('a missing required variable in %s fails the build', async (file, change) => {
    app.change(change)
    expect(await app.fail('astro build', ROUNDS[0])).toMatch(new RegExp(`${file}:\\d+:\\d+: NEED is not set`))
  })

  test('the guard warns of a secret in server code, and fails on one for the browser', async () => {
    const values = { ...ROUNDS[0], DB_PASSWORD: SECRET }
    app.change({ 'src/pages/text.txt.ts': `export const GET = () => new Response(\`\${'\${DB_PASSWORD:-}'.length}\`)` })
    expect(await app.succeed('astro build', values)).toMatch(/text\.txt\.ts:1:\d+: DB_PASSWORD/)
    app.change({
      'src/leak.ts': `console.log('\${DB_PASSWORD:-}')`,
      'src/pages/leak.astro': '<script src="../leak.ts"></script>',
    })
    expect(await app.fail('astro build', values)).toMatch(/src\/leak\.ts:1:\d+: DB_PASSWORD/)
  })

  test("the config file gives typed values, and finds a secret's value in a prerendered page", async () => {
    app.change({
      ...configByMode(),
      'src/pages/leak.astro': '<p data-baked="size">{$SIZE + 1 + $MODE}</p>{process.env.DB_PASS}',
      // A static site may have a folder of the server's name.
      'src/pages/server.astro': '{process.env.DB_PASS}',
    })
    const output = await app.fail('astro build', { ...ROUNDS[0], DB_PASS: SECRET })
    expect(bakedIn(app.read('dist/leak/index.html'))).toEqual({ size: '25production' })
    expect(output).toMatch(/dist\/server\/index\.html.*DB_PASS/)
    expect(output).toMatch(/leak\/index\.html.*DB_PASS|DB_PASS.*leak\/index\.html/)
    expect(output).not.toContain(SECRET)
  })

  test('a server renders the values, and its own code may hold a secret', async () => {
    app.change({
      ...DECLARING,
      ...config('envbake()', onServer('node', `{ mode: 'standalone' }`)),
      ...SECRET_ON_SERVER,
    })
    await app.succeed('astro build', { ...ROUNDS[1], DB_PASS: SECRET })
    expect(filesWith(app.tree('dist/server'), SECRET)).toHaveLength(1)
    await expectServed(await app.serve('node dist/server/entry.mjs'), ROUNDS[1])
  })

  test('deploy is refused', async () => {
    app.change(config(`envbake({ deploy: ['TEXT'] })`))
    expect(await app.fail('astro build', ROUNDS[0])).toMatch(/"deploy".*Astro.*build once for each environment/)
  })

  test('the dev server shows the values, and follows .env, an edit and a new config file', async () => {
    const later = { TEXT: '<b> "{1}" \\ &', COLOR: '#abcdee' }
    app.change({
      '.env': dotenv({ TEXT: 'first', COLOR: '#123457' }),
      'src/pages/index.astro': FILES['src/pages/index.astro'],
    })
    const server = await app.serve('astro dev --host HOST --port PORT')
    const patiently = { timeout: 60_000, interval: 500 }
    await vi.waitFor(() => expectServed(server, { TEXT: 'first', COLOR: '#123457' }), patiently)
    app.write({ '.env': dotenv(later) })
    await vi.waitFor(() => expectServed(server, later), patiently)

    // Astro reads the file itself for a block that is asked for before its page.
    app.write({
      'src/pages/index.astro': `${FILES['src/pages/index.astro'].replace('document.title', 'window.name')}<p>edited</p>`,
    })
    // Astro 5.0 keeps the old blocks until it has compiled the page again.
    if (age === 'oldest') await expect.poll(() => server.text('/')).toContain('edited')
    const script = () => server.text('/src/pages/index.astro?astro&type=script&index=0&lang.ts')
    await vi.waitFor(async () => expect(await script()).toMatch(/window\.name = .<b> /), patiently)

    // When a JSON file restarts Astro 5.0, it loses its content config, and envbake can only warn.
    const settings = '{ "vars": { "TEXT": "configured" } }'
    app.change(
      age === 'oldest' ? { 'envbake.config.js': `export default ${settings}` } : { 'envbake.config.json': settings },
    )
    await vi.waitFor(() => expectServed(server, { ...later, TEXT: 'configured' }), patiently)
    expect(server.output()).not.toContain('has not loaded the collections')
  })

  test('a site with no placeholder is as it is without envbake', async () => {
    const plain = Object.entries(FILES).map(([name, text]) => [name, text.replace(/\$<\w+\??>|\$PRICE/g, 'red')])
    const sheets = `build: { inlineStylesheets: 'never' },`
    app.change({ ...Object.fromEntries(plain), ...config('', sheets) })
    await app.succeed('astro build')
    const without = app.tree('dist')
    expect(Object.keys(without).join()).toContain('.css')
    app.remove('node_modules/.astro')
    app.write(config('envbake()', sheets))
    expect(await app.succeed('astro build')).not.toContain('[envbake]')
    expect(bakedIn(app.read('dist/index.html'))).toEqual(each(LABELS, 'red'))
    expect(app.tree('dist')).toEqual(without)
  })

  if (age === 'oldest') {
    test("Cloudflare's adapter puts the server into the site, and it may still hold a secret", async () => {
      app.change({ ...DECLARING, ...config('envbake()', onServer('cloudflare')), ...SECRET_ON_SERVER })
      await app.succeed('astro build', { ...ROUNDS[0], DB_PASS: SECRET })
      expect(filesWith(app.tree('dist'), SECRET)).toEqual([expect.stringMatching(/^_worker\.js\//)])
    })

    test('a collection without a loader is named, unless it has no placeholder or is not loaded', async () => {
      app.change({
        'src/content.config.ts': FILES['src/content.config.ts'].replace(
          'posts:',
          `notes: defineCollection({ type: 'content' }), posts:`,
        ),
        'src/content/notes/a.md': '$<TEXT?>',
        'src/content/notes/b.md': 'It costs $PRICE.',
        'src/content/notes/c.mdx': '$<TEXT?>',
        'src/content/unused.md': '$<TEXT?>',
      })
      onTestFinished(() => app.remove('src/content'))
      const output = await app.fail('astro build', { ...ROUNDS[0], PRICE: '1' })
      expect(output).toMatch(/src\/content\/notes\/a\.md:1:1: TEXT was not baked.*give it a loader/)
      expect(output).not.toMatch(/(?:b\.md|c\.mdx|unused\.md):/)
    })
  }

  if (age === 'newest') {
    const { astro: version } = PACKAGES.newest

    test("without the loaders' entry types, there is a warning, and an error for a required placeholder", async () => {
      app.takeAway('astro/dist/content/**/*.js', 'entryTypes', 'kindsOfEntry')
      expectMissing(await app.succeed('astro sync', ROUNDS[0]), 'Astro', version, 'collections are not baked')
      app.change({ 'src/posts/a.md': '$<TEXT?>' })
      expect(await app.fail('astro build', ROUNDS[0])).toContain('src/posts/a.md:1:1: TEXT is used here, but')
    })

    test('without the last hook, a declared secret is an error', async () => {
      app.takeAway('astro/dist/integrations/hooks.js', 'astro:build:done', 'astro:build:over')
      app.change(DECLARING)
      const output = await app.fail('astro build', { ...ROUNDS[0], DB_PASS: SECRET })
      expectMissing(output, 'Astro', version, 'the output is not checked or searched for secrets')
    })
  }
})
