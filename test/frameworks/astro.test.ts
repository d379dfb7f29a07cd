import { beforeAll, expect, test, vi } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { type App, installApp, NODE_22 } from './support/app.ts'
import { DECLARING, SECRET } from './support/declared.ts'
import { bakedIn, dotenv, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = { ...NODE_22, astro: '7.4.1', '@astrojs/mdx': '8.1.0', '@astrojs/node': '11.1.6' }
const config = (options = '') => ({
  'astro.config.mjs': `
    import mdx from '@astrojs/mdx'
    import envbake from 'envbake/astro'
    import { satteri } from '@astrojs/markdown-satteri'
    const processor = satteri({ features: { smartPunctuation: false } })
    export default { integrations: [mdx(), envbake({ ${options} })], markdown: { processor }, devToolbar: { enabled: false } }`,
})
const article = (label: string, more = '') =>
  `---\n${more}title: "$<TEXT>"\n---\n\nIt costs $PRICE: <span data-baked="${label}">$<TEXT></span>\n`
const FILES = {
  ...config(),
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
    const bodies = await Promise.all(entries.filter(({ body }) => body).map(render))
    ---
    <meta charset="utf-8">
    <p data-baked="text">$<TEXT></p>
    <p data-baked="attribute" title="$<TEXT>"></p>
    <p data-baked="front">{text}</p>
    <Card text="$<TEXT>" />
    {entries.map(({ id, data }) => <p data-baked={id}>{data.title}</p>)}
    {bodies.map(({ Content }) => <Content />)}
    <script>document.title = '$<TEXT>'</script>
    <style>p { color: $<COLOR> }</style>`.replace(/^ +/gm, ''),
  'src/pages/page.md': article('body', 'layout: ../Layout.astro\n'),
  'src/pages/page-x.mdx': article('body', 'layout: ../Layout.astro\n'),
  'src/pages/plain.html': '<meta charset="utf-8"><p data-baked="body">$<TEXT></p>',
  'src/pages/text.txt.ts': `export const GET = () => new Response('$<TEXT>')`,
  'public/data.json': '{"text":"$<TEXT>"}',
}
const LABELS = ['text', 'attribute', 'front', 'prop', 'a', 'b', 'c', 'd', 'a-body', 'b-body']

let app: App
beforeAll(async () => {
  app = await installApp('astro', PACKAGES, FILES)
})

async function expectServed(server, { TEXT, COLOR }) {
  const page = await server.text('/')
  expect(bakedIn(page)).toEqual(each(LABELS, TEXT))
  expect(page).toContain(COLOR)
  for (const path of ['/page', '/page-x']) {
    expect(bakedIn(await server.text(path))).toEqual(each(['title', 'body'], TEXT))
    expect(await server.text(path)).toContain('$PRICE')
  }
  expect(bakedIn(await server.text('/plain'))).toEqual({ body: TEXT })
  expect(await server.text('/text.txt')).toBe(TEXT)
  expect(JSON.parse(await server.text('/data.json'))).toEqual({ text: TEXT })
}

test.each(ROUNDS)('build %# has its values', async (values) => {
  const output = await app.succeed('astro build', { ...values, PRICE: '1' })
  const server = await app.serve('astro preview --host HOST --port PORT')
  await expectServed(server, values)
  const page = await newPage()
  await page.goto(server.url)
  expect(await page.title()).toBe(values.TEXT)
  expect(filesWith(app.tree('dist'), '$<TEXT')).toEqual([])
  expect(output.match(/baked .* files/g)).toEqual(['baked COLOR, TEXT into 10 files'])
  expect(output).not.toContain('was not baked')
})

test.each([
  ['src/pages/index.astro', {}],
  ['src/posts/a.md', { 'src/posts/a.md': '$<TEXT?>' }],
  ['src/people.yaml', { 'src/people.yaml': '- id: $<TEXT?>' }],
])('a missing required variable in %s fails the build', async (file, change) => {
  app.change(change)
  expect(await app.fail('astro build', { COLOR: 'red' })).toMatch(new RegExp(`${file}:\\d+:\\d+: TEXT is not set`))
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
  app.change({ ...DECLARING, 'src/pages/leak.astro': '<p data-baked="size">{$SIZE + 1}</p>{process.env.DB_PASS}' })
  const output = await app.fail('astro build', { ...ROUNDS[0], DB_PASS: SECRET })
  expect(bakedIn(app.read('dist/leak/index.html'))).toEqual({ size: '25' })
  expect(output).toMatch(/leak\/index\.html.*DB_PASS|DB_PASS.*leak\/index\.html/)
  expect(output).not.toContain(SECRET)
})

test('a server renders the values, and its own code may hold a secret', async () => {
  app.change({
    ...DECLARING,
    'astro.config.mjs': FILES['astro.config.mjs'].replace(
      'export default {',
      `import node from '@astrojs/node'\nexport default { output: 'server', adapter: node({ mode: 'standalone' }),`,
    ),
    'src/pages/secret.ts': `export const GET = () => new Response(String('${SECRET}' === process.env.GIVEN))`,
  })
  await app.succeed('astro build', { ...ROUNDS[1], DB_PASS: SECRET })
  expect(filesWith(app.tree('dist/server'), SECRET)).toHaveLength(1)
  await expectServed(await app.serve('node dist/server/entry.mjs'), ROUNDS[1])
})

test('deploy is refused', async () => {
  app.change(config(`deploy: ['TEXT']`))
  expect(await app.fail('astro build', ROUNDS[0])).toMatch(/"deploy".*Astro/)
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
  app.write({ 'src/pages/index.astro': FILES['src/pages/index.astro'].replace('document.title', 'window.name') })
  const script = () => server.text('/src/pages/index.astro?astro&type=script&index=0&lang.ts')
  await vi.waitFor(async () => expect(await script()).toMatch(/window\.name = .<b> /), patiently)

  app.change({ 'envbake.config.json': '{ "vars": { "TEXT": "configured" } }' })
  await vi.waitFor(() => expectServed(server, { ...later, TEXT: 'configured' }), patiently)
})
