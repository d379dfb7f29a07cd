// One build of a Next app, filled in at each start.
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { UNPRIVILEGED } from '../support/deploy.ts'
import { blockOf } from '../support/manual.ts'
import { readTree } from '../support/project.ts'
import { dropTurbopackCacheAfterEach } from './next/cache.ts'
import { config, SHOP } from './next/shop.ts'
import { STOCK, serveStock, stockPaths } from './next/stock.ts'
import { answersOf, browse, follow, openHome } from './next/visit.ts'
import { type App, NODE_22, useApp } from './support/app.ts'
import { SECRET } from './support/declared.ts'
import { CREDENTIAL } from './support/guard.ts'
import { HOST, serve, start } from './support/running.ts'
import { bakedIn, filesWith, ROUNDS } from './support/values.ts'

const REACT = { react: '19.3.1', 'react-dom': '19.3.1' }
const DEPLOY = `deploy: ['NEXT_PUBLIC_*']`

const valuesOf = (SITE: string, STAGE: string, { TEXT, COLOR }) => ({
  NEXT_PUBLIC_SITE: SITE,
  NEXT_PUBLIC_STAGE: STAGE,
  NEXT_PUBLIC_TEXT: TEXT,
  NEXT_PUBLIC_COLOR: COLOR,
})
const FILLS = [valuesOf('https://one.test', 'prod', ROUNDS[0]), valuesOf('https://two.test/b', 'qa', ROUNDS[1])]
/** All that the build is given. It has no colour, which no code needs while Next prerenders. */
const STAND_INS = 'NEXT_PUBLIC_SITE=https://stand-in.test\nNEXT_PUBLIC_STAGE=stand-in\nNEXT_PUBLIC_TEXT="a\nstand-in"\n'

const PATHS = [
  '',
  '/api',
  '/private',
  '/live/1',
  '/old',
  '/posts/a',
  '/plain.txt',
  '/nowhere',
  '/items/caf%C3%A9%20100',
]
/** Each exists only for one value. */
const COMPUTED_PATHS = ['prod', 'qa', 'stand-in'].flatMap((stage) => [`/items/${stage}`, `/posts/b/${stage}`])

const DOCKERFILE = blockOf('next.md', 'FROM node')

/** Does what the manual's Dockerfile says, far from the app and its packages. Its user can write only to one folder. */
function imageOf(app: App) {
  const root = mkdtempSync(join(tmpdir(), 'envbake-image-'))
  onTestFinished(() => rmSync(root, { recursive: true, force: true }))
  const [cwd, run] = [join(root, 'app'), join(root, 'run')]
  for (const [, from, to] of DOCKERFILE.matchAll(/^COPY (\S+) (\S+)$/gm))
    cpSync(app.path(from), join(cwd, to.endsWith('/') ? to + basename(from) : to), {
      recursive: true,
      verbatimSymlinks: true,
    })
  mkdirSync(run)
  chmodSync(run, 0o777)
  chmodSync(root, 0o755)
  const PATH = `${dirname(process.execPath)}:/usr/bin:/bin`
  const place = (env) => ({ cwd, ...UNPRIVILEGED, env: { PATH, HOSTNAME: HOST, ...env } })
  const command = ['sh', '-c', /^CMD (.*)$/m.exec(DOCKERFILE)[1].replaceAll('/tmp/run', run)]
  const execute = (words: string[], env) => {
    const { ended, stop } = start(words, place(env))
    onTestFinished(stop)
    return ended
  }
  return {
    run,
    serve: (env) => serve(command, place(env)),
    failToStart: (env) => execute(command, env),
    node: (args: string[], env) => execute(['node', ...args], env),
  }
}

async function visit(server, page, base: string) {
  return {
    answers: await answersOf(server, base, [...PATHS, ...COMPUTED_PATHS]),
    ...(await browse(page, server.url + base)),
  }
}

async function visitDirectBuild(app: App, flag: string, base: string, values, page) {
  app.write(config('', `basePath: '${base}'`))
  await app.succeed(`next build${flag}`, values)
  for (const folder of ['.next/static', 'public'])
    cpSync(app.path(folder), app.path(`.next/standalone/${folder}`), { recursive: true })
  const server = await app.serve('node .next/standalone/server.js', { HOSTNAME: HOST })
  const seen = await visit(server, page, base)
  await page.goto('about:blank')
  await server.stop()
  return seen
}

/** The fill has fetched the data, so no visitor waits for it. */
async function expectStock(server, base: string, stock) {
  const { data, requests } = stock
  for (const path of stockPaths(data)) {
    const { status, headers, body } = await server.get(base + path)
    const seen = { status, cache: headers.get('x-nextjs-cache'), ...bakedIn(body) }
    expect(seen, path).toEqual({ status: 200, cache: 'HIT', stock: data })
  }
  expect(stock.requests).toBe(requests)
}

/** Next's cache of fetched data holds each answer in base64. */
function tracesOf({ data, url }, files: Record<string, string>) {
  const inContent = [data, btoa(data), url].flatMap((text) => filesWith(files, text))
  return [...inContent, ...Object.keys(files).filter((name) => name.includes(data))]
}

function testFills(app: App, flag: string, base = '') {
  test('each of two fills answers as its direct build does, in one browser with its cache, and fetches its own data', async () => {
    const page = await newPage()
    const direct = []
    for (const values of FILLS) direct.push(await visitDirectBuild(app, flag, base, values, page))
    expect(direct[0].answers['/items/prod']).toMatchObject({ status: 200, 'x-nextjs-cache': 'HIT' })
    expect(direct[1].answers['/items/prod'].status).toBe(404)
    expect(direct[0].views[2]).toMatchObject({ title: ROUNDS[0].TEXT, wasLoadedOnce: true })
    expect(direct[0].logged).toEqual([])

    const [built, ...stocks] = await Promise.all(['stock-of-build', 'stock-of-one', 'stock-of-two'].map(serveStock))
    const open = {
      '.env': `${STAND_INS}NEXT_PUBLIC_API=${built.url}\n`,
      'public/env.json': '{"text":"$<NEXT_PUBLIC_TEXT>"}',
    }
    app.change({ ...config(DEPLOY, `basePath: '${base}'`), ...open, ...STOCK })
    expect(await app.succeed(`next build${flag}`)).toContain('run: node .next/envbake-fill.mjs --out-dir')
    expect(tracesOf(built, app.tree('.next/cache/fetch-cache'))).not.toEqual([])
    const requestsOfBuild = built.requests
    const image = imageOf(app)
    const first = await image.serve({ ...FILLS[0], NEXT_PUBLIC_API: stocks[0].url })
    await expectStock(first, base, stocks[0])
    expect(await visit(first, page, base)).toEqual(direct[0])
    expect(JSON.parse(await first.text(`${base}/env.json`))).toEqual({ text: ROUNDS[0].TEXT })
    const files = readTree(image.run)
    expect([
      ...filesWith(files, 'stand-in.test'),
      ...filesWith(files, '/stand-in'),
      ...filesWith(files, 'envbake07b22'),
    ]).toEqual([])
    expect(files['.env'].trim()).toBe('')
    expect(tracesOf(built, files)).toEqual([])

    // A tab that stays open loads the page anew when it first needs the server.
    await openHome(page, first.url + base)
    await first.stop()
    const second = await image.serve({ ...FILLS[1], NEXT_PUBLIC_API: stocks[1].url, PORT: new URL(first.url).port })
    expect(await follow(page, '/live/1', '#live')).toEqual({ ...direct[1].views[2], wasLoadedOnce: false })
    // Under stale-while-revalidate, the cache may give it a payload of the first fill, and then it loads anew again.
    const { views } = await browse(page, second.url + base)
    expect(views).toEqual(direct[1].views.map((view) => ({ ...view, wasLoadedOnce: expect.any(Boolean) })))
    expect(await visit(second, await newPage(), base)).toEqual(direct[1])
    await expectStock(second, base, stocks[1])
    expect(tracesOf(stocks[0], readTree(image.run))).toEqual([])
    expect(built.requests).toBe(requestsOfBuild)
  }, 900_000)
}

async function expectEarlyRefusal(app: App, message: RegExp, variables = {}) {
  const output = await app.fail('next build', variables)
  expect(output).toMatch(message)
  expect(output).not.toContain('Creating an optimized production build')
}

describe('Next 15 with webpack, under a base path', () => {
  const app = useApp('next-deploy-15', { ...REACT, next: '15.0.8' }, SHOP)
  testFills(app, '', '/shop')

  // Only canary versions take these two, and the variable is Next's own way to try them in another.
  test.each(['ppr', 'dynamicIO'])('experimental.%s is refused before the app is compiled', async (setting) => {
    app.change(config(DEPLOY, `experimental: { ${setting}: true }`))
    await expectEarlyRefusal(app, new RegExp(`an app that uses experimental.${setting}`), { __NEXT_TEST_MODE: '1' })
  })
})

describe('Next with Rspack', () => {
  const app = useApp('next-deploy-rspack', { ...REACT, next: '15.5.23', 'next-rspack': '15.5.23' }, SHOP)

  test('is refused before the app is compiled', async () => {
    app.write({
      'next.config.mjs': `
        import { withEnvbake } from 'envbake/next'
        import withRspack from 'next-rspack'
        export default withEnvbake(withRspack({ output: 'standalone' }), { ${DEPLOY} })`,
    })
    await expectEarlyRefusal(app, /an app that uses Rspack/)
  })
})

describe('newest', () => {
  const app = useApp('next-deploy', { ...NODE_22, ...REACT, next: '16.5.2' }, SHOP)
  dropTurbopackCacheAfterEach(app)
  describe('with webpack', () => testFills(app, ' --webpack'))
  describe('with Turbopack', () => testFills(app, ''))

  test('a start that cannot be right fails, and leaves the last filled app whole', async () => {
    // This build is also that of an app with no Pages Router, in a monorepo.
    app.change({ ...config(DEPLOY, `outputFileTracingRoot: ${JSON.stringify(dirname(app.root))}`), '.env': STAND_INS })
    app.remove('pages')
    onTestFinished(() => {
      app.write(SHOP)
      // With any loader, Turbopack stalls for 100 seconds over a cache that has another root.
      app.remove('.next')
    })
    const server = `${basename(app.root)}/server.js`
    await app.succeed('next build')
    const image = imageOf(app)
    const fill = (...args: string[]) => image.node(['.next/envbake-fill.mjs', ...args], FILLS[0])
    const record = join(image.run, 'fill.json')
    expect(await fill('-o', image.run, '--record', record)).toEqual({
      status: 0,
      output: expect.stringContaining(`node ${image.run}/${server}`),
    })
    expect(JSON.parse(readFileSync(record, 'utf8')).variables.NEXT_PUBLIC_STAGE.value).toBe('prod')
    const before = readTree(image.run)

    const faults = [
      [{ NEXT_PUBLIC_SITE: undefined }, /app\/layout\.jsx:\d+:\d+: NEXT_PUBLIC_SITE is not set/],
      [{ NEXT_PUBLIC_STAGE: 'broken' }, /no such stage.*\/private cannot be rendered/s],
      [{ SERVER_NOTE: CREDENTIAL.DATABASE }, /SERVER_NOTE is a secret, and its value is in the rendered .*private/],
    ]
    for (const [fault, message] of faults)
      expect(await image.failToStart({ ...FILLS[1], ...fault })).toEqual({
        status: 1,
        output: expect.stringMatching(message),
      })
    expect(readTree(image.run)).toEqual(before)
    expect(readdirSync(image.run)).not.toContain('.envbake-draft')

    expect(await fill('-o', '.')).toEqual({ status: 2, output: expect.stringContaining('that no fill made') })
    for (const inside of ['.next/run', 'public/run'])
      expect(await fill('-o', inside)).toEqual({ status: 2, output: expect.stringContaining('only read') })
    expect((await image.node([`.next/standalone/${server}`], {})).output).toContain(
      'waits for its deploy-time variables',
    )
    expect(existsSync(app.path('.next/BUILD_ID'))).toBe(false)

    const last = await app.serve(`node ${image.run}/${server}`, { HOSTNAME: HOST })
    expect(await last.text('/items/prod')).toContain('https://one.test/here')
    expect(await last.get('/nowhere')).toMatchObject({ status: 404, body: expect.stringContaining('https://one.test') })
    expect(before[`${basename(app.root)}/.next/server/pages/500.html`]).toContain('<html')
  })

  test.each([
    ['an export', `output: 'export'`, /set output: 'standalone', or .* build once for each environment/],
    ['Cache Components', 'cacheComponents: true', /an app that uses cacheComponents/],
    ['a cache handler', `cacheHandler: '/cache.js'`, /an app that uses cacheHandler/],
    ['a deployment id', `deploymentId: 'a1'`, /an app that uses deploymentId/],
    ['locales', `i18n: { locales: ['en'], defaultLocale: 'en' }`, /an app that uses i18n/],
    ['an adapter', `adapterPath: '/adapter.js'`, /an app that uses adapterPath/],
    ['a cache in memory', 'experimental: { isrFlushToDisk: false }', /an app that uses experimental.isrFlushToDisk/],
    ['a name under env', `env: { NEXT_PUBLIC_SITE: 'a' }`, /an app that uses env.NEXT_PUBLIC_SITE/],
    [
      'a value in the config',
      'assetPrefix: process.env.NEXT_PUBLIC_SITE',
      /next\.config\.mjs:\d+:\d+: NEXT_PUBLIC_SITE .*only during the build/,
    ],
    [
      'a value that the config takes apart',
      'assetPrefix: (() => { const { NEXT_PUBLIC_SITE } = process.env; return NEXT_PUBLIC_SITE })()',
      /next\.config\.mjs:\d+:\d+: NEXT_PUBLIC_SITE .*only during the build/,
    ],
  ])('%s is refused before the app is compiled', async (_name, settings, message) => {
    app.change(config(DEPLOY, settings))
    await expectEarlyRefusal(app, message)
  })

  test("the manual's line and its commands start a filled app", async () => {
    onTestFinished(() => app.remove('run', '.next'))
    const [build, fillAndStart] = blockOf('next.md', '# once').split('\n')
    app.change({
      'next.config.mjs': `import { withEnvbake } from 'envbake/next'\n${blockOf('next.md', 'standalone')}`,
      '.env': STAND_INS,
      'build.sh': build,
      'start.sh': fillAndStart,
    })
    await app.succeed('sh build.sh')
    const server = await app.serve('sh start.sh', { ...FILLS[0], HOSTNAME: HOST })
    expect(await server.text('/items/prod')).toContain('https://one.test/here')
  })

  test('a version whose private manifest has another shape is refused at the build', async () => {
    app.change({ ...config(DEPLOY), '.env': STAND_INS })
    app.takeAway('next/dist/build/index.js', 'version: 4,', 'version: 5,')
    expect(await app.fail('next build')).toMatch(/cannot find prerender-manifest.json of version 4 .*16\.5\.2/)
    expect(existsSync(app.path('.next/envbake-fill.mjs'))).toBe(false)
  })

  test('a version that leaves a manifest out of the standalone app is refused at the build', async () => {
    app.change({ ...config(DEPLOY), '.env': STAND_INS })
    const others = `...requiredServerFiles.files.filter((file) => !file.endsWith('app-path-routes-manifest.json')),`
    app.takeAway('next/dist/build/index.js', '...requiredServerFiles.files,', others)
    expect(await app.fail('next build')).toMatch(/cannot find app-path-routes-manifest\.json in the standalone app/)
    expect(existsSync(app.path('.next/envbake-fill.mjs'))).toBe(false)
  })

  test('a version that leaves next-server.js out of the standalone app is refused at the build', async () => {
    app.change({ ...config(DEPLOY), '.env': STAND_INS })
    const next = 'const originalPagesDir ='
    const remove = `_fs.rmSync(distDir + '/standalone/node_modules/next/dist/server/next-server.js');`
    app.takeAway('next/dist/build/index.js', next, remove + next)
    expect(await app.fail('next build')).toMatch(/cannot find next-server\.js in the standalone app/)
    expect(existsSync(app.path('.next/envbake-fill.mjs'))).toBe(false)
  })

  test('a declared secret in what a browser gets fails the build, which leaves nothing to fill or start', async () => {
    const variables = {
      ...Object.fromEntries(Object.keys(FILLS[0]).map((name) => [name, {}])),
      DB_PASS: { secret: true },
    }
    app.change({
      ...config(DEPLOY, 'env: { LEAK: process.env.DB_PASS }'),
      '.env': STAND_INS,
      'envbake.config.json': JSON.stringify({ variables }),
      'app/late.jsx': 'export default () => <p title={process.env.LEAK}>{process.env.NEXT_PUBLIC_TEXT}</p>',
      'public/env.js': `self.pass = '${SECRET}'`,
    })
    const output = await app.fail('next build', { DB_PASS: SECRET, SERVER_NOTE: SECRET })
    expect(output).toMatch(/\.next\/static\/.*\.js:\d+:\d+: DB_PASS is declared secret/)
    expect(output).toMatch(/\.next\/server\/.*private\.html:\d+:\d+: DB_PASS is declared secret/)
    expect(output).toMatch(/public\/env\.js:1:14: DB_PASS is declared secret/)
    expect(output).not.toContain(SECRET)
    const starters = ['envbake-fill.mjs', 'standalone', 'BUILD_ID']
    expect(starters.filter((name) => existsSync(app.path(`.next/${name}`)))).toEqual([])
  })

  test('what else cannot wait fails the build, which leaves nothing to start', async () => {
    app.change({
      ...config(DEPLOY, `redirects: (await import('./redirects.mjs')).default`),
      'redirects.mjs': `export default async () => [{ source: '/a', destination: process.env.NEXT_PUBLIC_SITE, permanent: false }]`,
      '.env': STAND_INS,
      'pages/bare.jsx': `import data from '../data.json'\nexport default () => <p>{data.text}</p>`,
      'data.json': '{"text":"$<NEXT_PUBLIC_TEXT>"}',
      'pages/posts/[...steps].jsx': SHOP['pages/posts/[...steps].jsx']
        .replace('false', 'true')
        .replace('steps.join()', 'steps?.join()'),
    })
    const output = await app.fail('next build')
    expect(output).toMatch(/routes-manifest\.json: NEXT_PUBLIC_SITE .*the value that it had during the build/)
    expect(output).toMatch(/the page \/bare only as HTML.*getStaticProps/)
    expect(output).toMatch(/the page \/posts\/\[\.\.\.steps\] only as HTML.*'blocking'/)
    expect(output).toMatch(/data\.json:1:10: NEXT_PUBLIC_TEXT .*only scripts, style sheets and public/)
    expect(['envbake-fill.mjs', 'standalone'].filter((name) => existsSync(app.path(`.next/${name}`)))).toEqual([])
  })
})
