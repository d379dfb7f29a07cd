import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { AGES, NODE_22, useApp } from './support/app.ts'
import { configByMode, DECLARING, SECRET } from './support/declared.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { bakedIn, dotenv, each, filesWith, ROUNDS, withoutPlaceholders } from './support/values.ts'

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
/** In Astro 5.0, an SVG is a component only by this flag. */
const FLAGS = { oldest: '{ svg: true }', newest: '{}' }
const STRAIGHT_QUOTES = {
  oldest: '{ smartypants: false }',
  newest: `{ processor: (await import('@astrojs/markdown-satteri')).satteri({ features: { smartPunctuation: false } }) }`,
}
const article = (label: string, more = '') =>
  `---\n${more}title: "$<TEXT>"\n---\n\nIt costs $PRICE: <span data-baked="${label}">$<TEXT></span>\n`
const FILES = {
  'src/logo.svg': '<svg width="1" height="1" fill="$<COLOR>"><text data-baked="svg">${TEXT:?}</text></svg>',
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
    import Logo from '../logo.svg'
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
    <Logo />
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
const LABELS = ['text', 'attribute', 'front', 'prop', 'a', 'b', 'c', 'd', 'a-body', 'b-body', 'svg']

async function expectServed(server, { TEXT, COLOR }) {
  const page = await server.text('/')
  expect(bakedIn(page)).toEqual(each(LABELS, TEXT))
  expect(page).toContain(`fill="${COLOR}"`)
  expect(page).toMatch(new RegExp(`color: ?${COLOR}`))
  for (const path of ['/page', '/page-x']) {
    expect(bakedIn(await server.text(path))).toEqual(each(['title', 'body'], TEXT))
    expect(await server.text(path)).toContain('$PRICE')
  }
  expect(bakedIn(await server.text('/plain'))).toEqual(each(['title', 'body'], TEXT))
  expect(await server.text('/text.txt')).toBe(TEXT)
  expect(JSON.parse(await server.text('/data.json'))).toEqual({ text: TEXT })
}

describe.each(AGES)('%s', (age) => {
  const config = (plugin = `envbake({ variables: ['TEXT'] })`, settings = '') => ({
    'astro.config.mjs': `
    import mdx from '@astrojs/mdx'
    import envbake from 'envbake/astro'
    export default { ${settings} integrations: [mdx(), ${plugin}], markdown: ${STRAIGHT_QUOTES[age]}, experimental: ${FLAGS[age]}, devToolbar: { enabled: false } }`,
  })
  const app = useApp(`astro-${age}`, PACKAGES[age], { ...FILES, ...config() })

  if (age === 'newest')
    testExample(app, 'astro build', 'dist', {
      'astro.config.ts': example('// astro.config'),
      'src/pages/index.astro': `<p>{'$<TITLE>'}</p>`,
    })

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
    expect(output.match(/baked .* files/g)).toEqual(['baked COLOR, TEXT into 11 files'])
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

  test('the guard lets a secret into server code, and fails on one for the browser', async () => {
    const values = { ...ROUNDS[0], DB_PASSWORD: SECRET }
    app.change({ 'src/pages/text.txt.ts': `export const GET = () => new Response(String('$<DB_PASSWORD>'.length))` })
    await app.succeed('astro build', values)
    expect(app.read('dist/text.txt')).toBe(String(SECRET.length))
    app.change({
      'src/leak.ts': `console.log('$<DB_PASSWORD>')`,
      'src/pages/leak.astro': '<script src="../leak.ts"></script>',
    })
    expect(await app.fail('astro build', values)).toMatch(/src\/leak\.ts:1:\d+: DB_PASSWORD/)
  })

  test("the config file gives typed values, and finds a secret's value in a prerendered page", async () => {
    app.change({
      ...configByMode(),
      ...config('envbake()'),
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

  test('a placeholder that a later integration writes fails the build', async () => {
    const write = `({ dir }) => process.getBuiltinModule('fs').writeFileSync(new URL('feed.txt', dir), shop)`
    const later = config(`envbake({ variables: ['TEXT'] }), { name: 'feed', hooks: { 'astro:build:done': ${write} } }`)
    app.change({
      'shop.js': `export const shop = '$<SHOP?>'`,
      'astro.config.mjs': `import { shop } from './shop.js'${later['astro.config.mjs']}`,
    })
    expect(await app.fail('astro build', { ...ROUNDS[0], SHOP: 'a' })).toMatch(/dist\/feed\.txt.*SHOP was not baked/)
  })

  test('deploy is refused', async () => {
    app.change(config(`envbake({ deploy: ['TEXT'], variables: [] })`))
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

    // When a JSON file restarts Astro 5.0, it loses its content config, and envbake can only fail.
    const settings = '{ "vars": { "TEXT": "configured" } }'
    app.change(
      age === 'oldest' ? { 'envbake.config.js': `export default ${settings}` } : { 'envbake.config.json': settings },
    )
    await vi.waitFor(() => expectServed(server, { ...later, TEXT: 'configured' }), patiently)
    // Astro 5 has copied the root's .env into the environment, which would win over a later folder.
    const name = age === 'oldest' ? 'envbake.config.js' : 'envbake.config.json'
    const folders = `${age === 'oldest' ? 'export default ' : ''}{ "envDir": [".", "local"] }`
    app.change({ 'local/.env': dotenv({ TEXT: 'local' }) })
    app.write({ [name]: folders })
    await vi.waitFor(() => expectServed(server, { ...later, TEXT: 'local' }), patiently)
    expect(server.output()).not.toContain('has not loaded the collections')
  })

  test('a site with no placeholder is as it is without envbake', async () => {
    const plain = Object.entries(FILES).map(([name, text]) => [
      name,
      text.replace(/\$<\w+\??>|\$\{TEXT:\?\}|\$PRICE/g, 'red'),
    ])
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

    test("without the loaders' entry types, only a collection with a placeholder is an error", async () => {
      app.takeAway('astro/dist/content/**/*.js', 'entryTypes', 'kindsOfEntry')
      expectMissing(await app.fail('astro sync', ROUNDS[0]), 'Astro', version, 'collections are not baked')
      const entries = Object.keys(FILES).filter((name) => /posts|people/.test(name))
      app.change(withoutPlaceholders(Object.fromEntries(entries.map((name) => [name, FILES[name]]))))
      expect(await app.succeed('astro sync', ROUNDS[0])).not.toContain('cannot find')
    })

    test('without the last hook, a declared secret is an error', async () => {
      app.takeAway('astro/dist/integrations/hooks.js', 'astro:build:done', 'astro:build:over')
      app.change({ ...DECLARING, ...config('envbake()') })
      const output = await app.fail('astro build', { ...ROUNDS[0], DB_PASS: SECRET })
      expectMissing(output, 'Astro', version, 'the output is not checked or searched for secrets')
    })
  }
})

describe('Astro 7.0.4, which loads its content with only a part of the Tailwind plugin', () => {
  const packages = { ...NODE_22, astro: '7.0.4', '@tailwindcss/vite': '4.3.2', tailwindcss: '4.3.2' }
  const app = useApp('astro-tailwind', packages, {
    'astro.config.mjs': `
      import tailwindcss from '@tailwindcss/vite'
      import envbake from 'envbake/astro'
      export default { integrations: [envbake()], vite: { envPrefix: 'SHOP_', plugins: [tailwindcss()] } }`,
    'src/style.css': `@import 'tailwindcss/utilities';`,
    'src/pages/index.astro': `---\nimport '../style.css'\n---\n<html><head></head><p class="z-$<SHOP_LEVEL>"></p></html>`,
    'public/level.txt': '$SHOP_LEVEL',
  })

  test("says nothing of a missing hook, bakes a class, and lists the names with Vite's prefix", async () => {
    expect(await app.succeed('astro build', { SHOP_LEVEL: '37' })).not.toContain('cannot find')
    expect(Object.values(app.tree('dist')).join()).toContain('.z-37{')
    expect(app.read('dist/level.txt')).toBe('37')
  })
})
