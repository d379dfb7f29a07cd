import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer } from 'node:http'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { blockOf } from '../support/manual.ts'
import { dropTurbopackCacheAfterEach } from './next/cache.ts'
import { type App, NODE_22, useApp } from './support/app.ts'
import { configByMode, DECLARING, SECRET } from './support/declared.ts'
import { testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { HOST } from './support/running.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

const packages = (next: string, mdx: string, react = '19.3.1') => ({
  next,
  react,
  'react-dom': react,
  '@next/mdx': mdx,
  '@mdx-js/loader': '3.1.1',
})
const NEWEST = {
  ...NODE_22,
  ...packages('16.5.2', '16.4.6'),
  sass: '1.109.0',
  typescript: '6.0.3',
  '@types/node': '20.19.43',
  '@types/react': '19.3.4',
}

/** Only the newest Next knows the two switches, so a config asks for its version. */
const config = (settings = '', options = '', wrapper = 'withEnvbake') => ({
  'next.config.mjs': `
    import { createRequire } from 'node:module'
    import mdx from '@next/mdx'
    import { withEnvbake } from 'envbake/next'
    const isNewest = createRequire(import.meta.url)('next/package.json').version === '${NEWEST.next}'
    const quiet = { ...(isNewest && { agentRules: false }), experimental: { cpus: 1, ...(isNewest && { agentUpgrade: false }) } }
    export default ${wrapper}(mdx()({ ...quiet, ${settings} }), { ${options} })`,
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
const LEAKING_PAGE = { ...DECLARING, 'app/leak/page.jsx': 'export default () => <p>{process.env.DB_PASS}</p>' }
const WITH_SECRET = { ...ROUNDS[0], DB_PASS: SECRET }
const LABELS = ['shell', 'page', 'json', 'client', 'mdx']

const client = (code: string) => ({
  'app/client.jsx': `'use client'\nexport default () => <p data-baked="client">{${code}}</p>`,
})

/** The dev server of Next 16 asks a registry for newer versions, and has no switch for that. */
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

function testEndOfBuild(app: App, flag: string) {
  test('secrets, and placeholders in files that Next serves as they are, leave no build that starts', async () => {
    const leaking = { ...LEAKING_PAGE, 'public/env.js': `self.pass = '${SECRET}'` }
    app.change({ ...leaking, ...STATIC_FILES, ...config(`output: 'standalone'`) })
    const output = await app.fail(`next build${flag}`, WITH_SECRET)
    expect(output).toMatch(/\.next\/server\/app\/leak\.html:\d+:\d+: DB_PASS is declared secret/)
    expect(output).toMatch(/public\/env\.js:1:\d+: DB_PASS is declared secret/)
    expect(output).toMatch(/public\/data\.json:1:10: TEXT was not baked.*route handler/)
    expect(output).toMatch(/app\/manifest\.json:1:10: TEXT was not baked.*manifest\.ts/)
    expect(app.read('public/data.json')).toBe(STATIC_FILES['public/data.json'])
    expect(output).not.toContain(SECRET)
    expect(output).not.toMatch(/Invalid next\.config|Unrecognized key/)
    // Without it, `next start` refuses the build.
    expect(existsSync(app.path('.next/BUILD_ID'))).toBe(false)
    expect(existsSync(app.path('.next/standalone/server.js'))).toBe(false)
  })
}

/** What holds for each version and bundler. `flag` chooses the bundler. */
function testBundler(app: App, flag: string, ownRegistry?: string) {
  test('a build has its values, and an export over its cache has new ones, also in its static files', async () => {
    const first = await app.succeed(`next build${flag}`, ROUNDS[0])
    const server = await app.serve('next start -H HOST -p PORT')
    await expectServed(server, ROUNDS[0])
    await server.stop()
    expect(filesWith(app.tree('.next/static'), '$<TEXT').filter((name) => !name.endsWith('.map'))).toEqual([])
    expect(first.match(/baked .* files/g)).toEqual(['baked COLOR, TEXT into 8 files'])

    app.change({ ...STATIC_FILES, ...config(`output: 'export'`) })
    const { TEXT, COLOR } = ROUNDS[1]
    const output = await app.succeed(`next build${flag}`, ROUNDS[1])
    expect(bakedIn(app.read('out/index.html'))).toEqual(each(LABELS, TEXT))
    expect(app.read('out/api')).toBe(TEXT)
    expect(JSON.parse(app.read('out/data.json'))).toEqual({ text: TEXT })
    expect(JSON.parse(app.read('out/manifest.json'))).toEqual({ name: TEXT })
    const site = app.tree('out')
    expect(filesWith(site, `color:${COLOR}`)).not.toEqual([])
    expect([...filesWith(site, ROUNDS[0].COLOR), ...filesWith(site, '1st')]).toEqual([])
    expect(first + output).not.toMatch(/was not baked|cannot find|Invalid next\.config/)
  })

  test('a missing required variable fails the build', async () => {
    expect(await app.fail(`next build${flag}`, { COLOR: 'red' })).toMatch(/app\/client\.jsx:2:\d+: TEXT is not set/)
  })

  test('the guard fails the build on a secret for the browser', async () => {
    app.change(client(`'$<DB_PASSWORD>'`))
    const output = await app.fail(`next build${flag}`, { ...ROUNDS[0], DB_PASSWORD: SECRET })
    expect(output).toMatch(/app\/client\.jsx:2:\d+: DB_PASSWORD/)
    expect(output).not.toContain(SECRET)
  })

  testEndOfBuild(app, flag)

  test('the dev server shows the values, and follows .env, whatever NODE_ENV says', async () => {
    app.change({
      ...STATIC_FILES,
      '.env': 'COLOR="#123457"',
      '.env.production': 'COLOR=black',
      'public/a.txt': '$<COLOR>',
    })
    const registry = await emptyRegistry()
    if (ownRegistry)
      app.takeAway(
        ownRegistry,
        /https:\/\/[\w.]+\/(?=-\/package)/.exec(app.read(`node_modules/${ownRegistry}`))[0],
        registry,
      )
    const server = await app.serve(`next dev${flag} -H HOST -p PORT`, {
      TEXT: ROUNDS[0].TEXT,
      NODE_ENV: 'test',
      npm_config_registry: registry,
    })
    await expectServed(server, ROUNDS[0])
    expect(JSON.parse(await server.text('/data.json'))).toEqual({ text: ROUNDS[0].TEXT })
    expect(JSON.parse(await server.text('/manifest.json'))).toEqual({ name: ROUNDS[0].TEXT })
    expect(server.output()).not.toMatch(/was not baked|cannot find/)
    app.write({ '.env': 'COLOR="#abcdee"' })
    await vi.waitFor(() => expectServed(server, { ...ROUNDS[0], COLOR: '#abcdee' }), { timeout: 60_000, interval: 500 })
    expect(await server.text('/a.txt')).toBe('#abcdee')
  })
}

function testExportedSecret(app: App, flag = '') {
  test('a secret in a page of an export fails the build, which bakes public/ into its distDir', async () => {
    app.change({ ...LEAKING_PAGE, ...STATIC_FILES, ...config(`output: 'export', distDir: 'site'`) })
    onTestFinished(() => app.remove('site'))
    const output = await app.fail(`next build${flag}`, WITH_SECRET)
    expect(output).toMatch(/site\/leak\.html:\d+:\d+: DB_PASS is declared secret/)
    expect(JSON.parse(app.read('site/data.json'))).toEqual({ text: WITH_SECRET.TEXT })
  })
}

function testUnchanged(app: App) {
  test('an app with no placeholder is exported as it is without envbake', async () => {
    const plain = Object.entries(FILES).map(([name, text]) => [name, text.replace(/\$<\w+\??>/g, 'red')])
    const settings = `output: 'export', generateBuildId: () => 'same'`
    app.change({ ...Object.fromEntries(plain), ...config(settings, '', '((config) => config)') })
    await app.succeed('next build')
    const without = app.tree('out')
    app.write(config(settings))
    expect(await app.succeed('next build')).not.toContain('[envbake]')
    expect(app.tree('out')).toEqual(without)
  })
}

function testTurbopackRefused(app: App, command: string, version: string) {
  test('Turbopack is refused at the start, with the cure', async () => {
    const { output } = await app.run(command, ROUNDS[0])
    expect(output).toContain(`envbake needs Next 16.0 or later, but this is ${version}`)
    expect(output).toContain('leave out --turbopack')
    expect(output).not.toMatch(/^\s+at /m)
  })
}

describe('oldest with webpack', () => {
  const app = useApp('next-oldest', packages('14.2.0', '14.2.0', '18.3.1'), FILES)
  testBundler(app, '')
  testExportedSecret(app)
  testUnchanged(app)
  testTurbopackRefused(app, `next dev --turbo -H ${HOST} -p 0`, '14.2.0')

  test('deploy is refused', async () => {
    app.change(config(`output: 'standalone'`, `deploy: ['TEXT']`))
    expect(await app.fail('next build', ROUNDS[0])).toContain('envbake needs Next 15.0 or later, but this is 14.2.0')
  })
})

describe('Next 15', () => {
  const app = useApp('next-15', packages('15.3.0', '15.3.0'), FILES)
  testEndOfBuild(app, '')
  testTurbopackRefused(app, 'next build --turbopack', '15.3.0')
})

describe('oldest with Turbopack', () => {
  const app = useApp('next-16', packages('16.0.0', '16.0.0'), FILES)
  // Here the registry's address is in the code.
  testBundler(app, ' --turbopack', 'next/dist/server/dev/hot-reloader-shared-utils.js')
  testExportedSecret(app)
})

describe('newest', () => {
  const app = useApp('next-newest', NEWEST, FILES)
  dropTurbopackCacheAfterEach(app)
  testExample(app, 'next build --webpack', '.next/server/app', {
    'next.config.mjs': blockOf('next.md', '// next.config'),
    'app/layout.jsx': 'export default ({ children }) => <html><body>{children}</body></html>',
    'app/page.jsx': `export default () => <p>{'$<TITLE>'}</p>`,
  })
  describe('with Turbopack', () => testBundler(app, ' --turbopack'))
  describe('with webpack', () => testBundler(app, ' --webpack'))
  testUnchanged(app)
  // This flag sets NODE_ENV to development.
  testExportedSecret(app, ' --debug-prerender')

  test('an export into a distDir passes with a secret that only server code holds, and has public/ baked', async () => {
    app.change({
      ...DECLARING,
      ...STATIC_FILES,
      ...config(`output: 'export', distDir: 'site'`),
      'app/api/route.js': `export const dynamic = 'force-static'\nexport const GET = () => Response.json(process.env.DB_PASS === '${SECRET}')`,
    })
    onTestFinished(() => app.remove('site'))
    const output = await app.succeed('next build', WITH_SECRET)
    expect(output).not.toMatch(/was not baked|cannot find/)
    expect(app.read('site/api')).toBe('true')
    expect(bakedIn(app.read('site/index.html'))).toEqual(each(LABELS, WITH_SECRET.TEXT))
    expect(JSON.parse(app.read('site/data.json'))).toEqual({ text: WITH_SECRET.TEXT })
    expect(filesWith(app.tree('site'), SECRET)).toEqual([])
  })

  test("an export is baked before the project's own adapter runs", async () => {
    app.change({
      ...STATIC_FILES,
      ...config(`output: 'export', adapterPath: import.meta.dirname + '/adapter.mjs'`),
      'app/api/route.js': `${FILES['app/api/route.js']}\nconsole.log('$<DB_PASSWORD>'.length)`,
      'adapter.mjs': `
        import { copyFileSync } from 'node:fs'
        export default { name: 'own', onBuildComplete: () => copyFileSync('out/data.json', 'out/seen.json') }`,
    })
    const output = await app.succeed('next build', { ...ROUNDS[1], DB_PASSWORD: SECRET })
    expect(JSON.parse(app.read('out/seen.json'))).toEqual({ text: ROUNDS[1].TEXT })
    expect(output.match(/baked .* files|cannot find/g)).toHaveLength(1)
    // On a server, the guard lets this form pass.
    expect(output).toMatch(/baked .*DB_PASSWORD/)
  })

  test('Turbopack reads a Sass partial itself, so the build and the dev server fail', async () => {
    app.change({
      'app/layout.jsx': FILES['app/layout.jsx'].replace('style.css', 'style.scss'),
      'app/style.scss': '@use "partial";\np { color: $<COLOR> }',
      'app/_partial.scss': 'b { content: "$<TEXT?>" }',
      'app/_unused.scss': 'i { color: $<COLOR> }',
    })
    expect(await app.fail('next build', ROUNDS[0])).toMatch(/\.next\/static\/.*\.css: TEXT was not baked/)
    const { output } = await app.run(`next dev -H ${HOST} -p 0`, { npm_config_registry: await emptyRegistry() })
    expect(output).toContain('app/_partial.scss:1:15: TEXT was not baked')
    expect(output).not.toContain('COLOR was not baked')
  })

  test('a TypeScript config in a folder with parentheses may be a function, and finds the envbake.config beside it', async () => {
    onTestFinished(() => app.remove('app (copy)'))
    app.write({
      'app (copy)/next.config.ts': `
        import envbake from 'envbake/next'
        import type { NextConfig } from 'next'
        const config: NextConfig = { output: 'export', turbopack: { root: process.cwd() }, experimental: { cpus: 1, agentUpgrade: false } }
        export default envbake((_phase: string) => config) satisfies (phase: string) => Promise<NextConfig>`,
      'app (copy)/envbake.config.ts': DECLARING['envbake.config.ts'],
      'app (copy)/app/layout.tsx':
        'export default ({ children }: { children: React.ReactNode }) => <html><body>{children}</body></html>',
      'app (copy)/app/page.tsx': 'export default () => <p data-baked="size">{$SIZE.toFixed(1)}</p>',
      'app (copy)/public/size.txt': '$SIZE',
      'build-copy.sh': 'next build "app (copy)"',
    })
    await app.succeed('sh build-copy.sh', ROUNDS[0])
    expect(bakedIn(app.read('app (copy)/out/index.html'))).toEqual({ size: '24.0' })
    expect(app.read('app (copy)/out/size.txt')).toBe('24')
  })

  test.each(['--turbopack', '--webpack'])(
    'the config file gives typed values with %s, and a secret may be in server code',
    async (bundler) => {
      app.change({
        ...configByMode(),
        ...client('$SIZE + 1 + $MODE'),
        // Another wrapper moves the output, of which the config that envbake gets says nothing.
        ...config('', '', `((...given) => ({ ...withEnvbake(...given), distDir: 'moved' }))`),
        'app/api/route.js': `export const GET = () => new Response('${SECRET}')`,
      })
      onTestFinished(() => app.remove('moved'))
      const output = await app.succeed(`next build ${bundler}`, WITH_SECRET)
      expect(bakedIn(app.read('moved/server/app/index.html')).client).toBe('25production')
      expect(output).toMatch(/baked .*SIZE.* files/)
    },
  )

  test("a secret's value in code for the browser fails the build", async () => {
    app.change({ ...DECLARING, ...config('env: { LEAK: process.env.DB_PASS }'), ...client('process.env.LEAK') })
    const output = await app.fail('next build', WITH_SECRET)
    expect(output).toMatch(/\.next\/static\/.*: DB_PASS is declared secret/)
    expect(output).not.toContain(SECRET)
  })

  test("without the build's state, a project with a placeholder cannot be built", async () => {
    app.takeAway('next/dist/build/**/*.js', 'NextBuildContext.dir', 'NextBuildContext.folder')
    const output = await app.fail('next build', ROUNDS[0])
    expectMissing(output, 'Next', NEWEST.next, 'the output is not checked or searched for secrets')
  })

  test.each([
    ['an option that Turbopack cannot take', '', 'exclude: [/old/]', /"exclude".*envbake\.config/],
    ['deploy without a standalone server', '', `deploy: ['TEXT']`, /TEXT cannot be left open.*output: 'standalone'/],
  ])('%s is refused', async (_name, settings, options, message) => {
    app.change(config(settings, options))
    expect(await app.fail('next build', ROUNDS[0])).toMatch(message)
  })
})
