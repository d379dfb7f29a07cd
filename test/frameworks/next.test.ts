import { once } from 'node:events'
import { createServer } from 'node:http'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { type App, installApp, NODE_22 } from './support/app.ts'
import { DECLARING, SECRET } from './support/declared.ts'
import { HOST } from './support/running.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = {
  ...NODE_22,
  next: '16.5.2',
  react: '19.3.1',
  'react-dom': '19.3.1',
  '@next/mdx': '16.4.6',
  '@mdx-js/loader': '3.1.1',
  sass: '1.109.0',
  typescript: '6.0.3',
  '@types/node': '20.19.43',
  '@types/react': '19.3.4',
}
const config = (settings = '', options = '') => ({
  'next.config.mjs': `
    import mdx from '@next/mdx'
    import { withEnvbake } from 'envbake/next'
    export default withEnvbake(mdx()({ agentRules: false, experimental: { cpus: 1, agentUpgrade: false }, ${settings} }), { ${options} })`,
})
const FILES = {
  ...config(),
  'mdx-components.js': 'export const useMDXComponents = () => ({})',
  'app/layout.jsx': `
    import './style.css'
    export default ({ children }) => <html><head><meta data-baked="shell" content="$<TEXT>" /></head><body>{children}</body></html>`,
  'app/page.jsx': `
    import Client from './client.jsx'
    import data from './data.json'
    export default () => <><p data-baked="page">{'$<TEXT>'}</p><p data-baked="json">{data.text}</p><Client /></>`,
  'app/client.jsx': `'use client'\nexport default () => <><p data-baked="client">$<TEXT?></p><Article /></>\nimport Article from './article.mdx'`,
  'app/article.mdx': '<p data-baked="mdx">$<TEXT></p>',
  'app/data.json': '{"text":"$<TEXT>"}',
  'app/api/route.js': `export const dynamic = 'force-static'\nexport const GET = () => new Response('$<TEXT>')`,
  'app/style.css': '@import "./imported.css";\np { color: $<COLOR> }',
  'app/imported.css': 'b { background: $<COLOR> }',
}
const STATIC_FILES = { 'public/data.json': '{"text":"$<TEXT>"}', 'app/manifest.json': '{"name":"$<TEXT>"}' }
const BUNDLERS = ['--turbopack', '--webpack']
const LABELS = ['shell', 'page', 'json', 'client', 'mdx']

let app: App
beforeAll(async () => {
  app = await installApp('next', PACKAGES, FILES)
})

/** The dev server asks a registry for newer versions of Next, and has no switch for that. */
async function emptyRegistry() {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(0, HOST)
  onTestFinished(() => void server.close().closeAllConnections())
  await once(server, 'listening')
  return `http://${HOST}:${server.address().port}/`
}

async function expectServed(server, { TEXT, COLOR }) {
  const page = await server.text('/')
  expect(bakedIn(page)).toEqual(each(LABELS, TEXT))
  expect(await server.text('/api')).toBe(TEXT)
  const links = [...page.matchAll(/rel="stylesheet" href="([^"]+)"/g)]
  const styles = await Promise.all(links.map(([, href]) => server.text(href)))
  expect(styles.join('').replace(/\s/g, '')).toMatch(new RegExp(`background:${COLOR}.*color:${COLOR}`))
}

describe.each(BUNDLERS)('%s', (bundler) => {
  test.each(ROUNDS)(
    'build %# has its values, and names the files that Next serves from the sources',
    async (values) => {
      app.change(STATIC_FILES)
      const output = await app.succeed(`next build ${bundler}`, values)
      await expectServed(await app.serve('next start -H HOST -p PORT'), values)
      expect(filesWith(app.tree('.next/static'), '$<TEXT').filter((name) => !name.endsWith('.map'))).toEqual([])
      expect(output.match(/baked .* files/g)).toEqual(['baked COLOR, TEXT into 8 files'])
      expect(output).toMatch(/public\/data\.json:1:10: TEXT was not baked.*route handler/)
      expect(output).toMatch(/app\/manifest\.json:1:10: TEXT was not baked.*manifest\.ts/)
      expect(output.match(/was not baked/g)).toHaveLength(2)
      expect(app.read('public/data.json')).toBe(STATIC_FILES['public/data.json'])
    },
  )

  test('a missing required variable fails the build', async () => {
    expect(await app.fail(`next build ${bundler}`, { COLOR: 'red' })).toMatch(/app\/client\.jsx:2:\d+: TEXT is not set/)
  })

  test('the guard fails the build on a secret for the browser', async () => {
    app.change({ 'app/client.jsx': `'use client'\nexport default () => <p>{'\${DB_PASSWORD:-}'}</p>` })
    const output = await app.fail(`next build ${bundler}`, { ...ROUNDS[0], DB_PASSWORD: SECRET })
    expect(output).toMatch(/app\/client\.jsx:2:\d+: DB_PASSWORD/)
    expect(output).not.toContain(SECRET)
  })

  test('the dev server shows the values, and follows .env', async () => {
    app.change({ '.env': 'COLOR="#123457"', 'public/data.json': STATIC_FILES['public/data.json'] })
    const server = await app.serve(`next dev ${bundler} -H HOST -p PORT`, {
      TEXT: ROUNDS[0].TEXT,
      npm_config_registry: await emptyRegistry(),
    })
    await expectServed(server, ROUNDS[0])
    expect(server.output()).toContain('public/data.json:1:10: TEXT was not baked')
    app.write({ '.env': 'COLOR="#abcdee"' })
    await vi.waitFor(() => expectServed(server, { ...ROUNDS[0], COLOR: '#abcdee' }), { timeout: 60_000, interval: 500 })
  })
})

test("an export has its public and metadata files baked before the project's own adapter runs", async () => {
  app.change({
    ...STATIC_FILES,
    ...config(`output: 'export', adapterPath: import.meta.dirname + '/adapter.mjs'`),
    'app/api/route.js': `${FILES['app/api/route.js']}\nconsole.log('\${DB_PASSWORD:-}'.length)`,
    'adapter.mjs': `
      import { copyFileSync } from 'node:fs'
      export default { name: 'own', onBuildComplete: () => copyFileSync('out/data.json', 'out/seen.json') }`,
  })
  const { TEXT } = ROUNDS[1]
  const output = await app.succeed('next build', { ...ROUNDS[1], DB_PASSWORD: SECRET })
  expect(bakedIn(app.read('out/index.html'))).toEqual(each(LABELS, TEXT))
  expect(JSON.parse(app.read('out/seen.json'))).toEqual({ text: TEXT })
  expect(JSON.parse(app.read('out/manifest.json'))).toEqual({ name: TEXT })
  expect(output).not.toContain('was not baked')
  // On a server, the guard only warns.
  expect(output).toMatch(/app\/api\/route\.js:3:\d+: DB_PASSWORD/)
})

test('a required placeholder in public/ fails a build for a server', async () => {
  app.change({ 'public/a.txt': '$<TEXT?>' })
  expect(await app.fail('next build', ROUNDS[0])).toContain('public/a.txt:1:1: TEXT was not baked')
})

test('Turbopack reads a Sass partial itself, and the build and the dev server name it', async () => {
  app.change({
    'app/layout.jsx': FILES['app/layout.jsx'].replace('style.css', 'style.scss'),
    'app/style.scss': '@use "partial";\np { color: $<COLOR> }',
    'app/_partial.scss': 'b { content: "$<TEXT?>" }',
    'app/_unused.scss': 'i { color: $<COLOR> }',
  })
  expect(await app.fail('next build', ROUNDS[0])).toContain('app/_partial.scss:1:15: TEXT was not baked')
  const server = await app.serve('next dev -H HOST -p PORT', { npm_config_registry: await emptyRegistry() })
  await expect.poll(server.output).toContain('app/_partial.scss:1:15: TEXT was not baked')
  expect(server.output()).not.toContain('COLOR was not baked')
})

test('a TypeScript config in another folder may be a function, and finds the envbake.config beside it', async () => {
  onTestFinished(() => app.remove('site'))
  app.write({
    'site/next.config.ts': `
      import { withEnvbake } from 'envbake/next'
      import type { NextConfig } from 'next'
      const config: NextConfig = { output: 'export', turbopack: { root: process.cwd() }, experimental: { cpus: 1, agentUpgrade: false } }
      export default withEnvbake((_phase: string) => config) satisfies (phase: string) => Promise<NextConfig>`,
    'site/envbake.config.ts': DECLARING['envbake.config.ts'],
    'site/app/layout.tsx':
      'export default ({ children }: { children: React.ReactNode }) => <html><body>{children}</body></html>',
    'site/app/page.tsx': 'export default () => <p data-baked="size">{$SIZE.toFixed(1)}</p>',
    'site/public/size.txt': '$SIZE',
  })
  await app.succeed('next build site', ROUNDS[0])
  expect(bakedIn(app.read('site/out/index.html'))).toEqual({ size: '24.0' })
  expect(app.read('site/out/size.txt')).toBe('24')
})

describe('the config file', () => {
  const client = (code: string) => ({
    'app/client.jsx': `'use client'\nexport default () => <p data-baked="client">{${code}}</p>`,
  })

  test.each(BUNDLERS)('gives typed values with %s, and a secret may be in server code', async (bundler) => {
    app.change({
      ...DECLARING,
      ...client('$SIZE + 1'),
      'app/api/route.js': `export const GET = () => new Response('${SECRET}')`,
    })
    await app.succeed(`next build ${bundler}`, { ...ROUNDS[0], DB_PASS: SECRET })
    expect(bakedIn(app.read('.next/server/app/index.html')).client).toBe('25')
  })

  test("fails a build with a secret's value in a prerendered page", async () => {
    app.change({ ...DECLARING, 'app/leak/page.jsx': 'export default () => <p>{process.env.DB_PASS}</p>' })
    const output = await app.fail('next build', { ...ROUNDS[0], DB_PASS: SECRET })
    expect(output).toMatch(/\.next\/server\/app\/leak\.html:\d+:\d+: DB_PASS is declared secret/)
    expect(output).not.toContain(SECRET)
  })

  test("fails a build with a secret's value in code for the browser", async () => {
    app.change({ ...DECLARING, ...config('env: { LEAK: process.env.DB_PASS }'), ...client('process.env.LEAK') })
    const output = await app.fail('next build', { ...ROUNDS[0], DB_PASS: SECRET })
    expect(output).toMatch(/\.next\/static\/.*DB_PASS|DB_PASS.*\.next\/static\//)
    expect(output).not.toContain(SECRET)
  })
})

test.each([
  ['an option that Turbopack cannot take', 'exclude: [/old/]', /"exclude".*envbake\.config/],
  ['deploy', `deploy: ['TEXT']`, /"deploy".*Next/],
])('%s is refused', async (_name, options, message) => {
  app.change(config('', options))
  expect(await app.fail('next build', ROUNDS[0])).toMatch(message)
})
