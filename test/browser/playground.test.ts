import { cpSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createServer, preview } from 'vite'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/chromium.ts'
import { execute } from '../support/processes.ts'
import { project, REPOSITORY } from '../support/project.ts'

const NAME = `Bob's "Bread & Butter"`
const BAKED = {
  'config.js: api': 'https://bakery.example/api',
  'config.js: name': NAME,
  'config.js: release': '2.4.0',
  'config.js: pageSize': '24',
  'Page title': `${NAME} · envbake playground`,
  'style.css': '#b4492b',
  'logo.svg': NAME,
  'app.webmanifest': NAME,
  'robots.txt': 'Sitemap: https://bakery.example/sitemap.xml',
  'Service worker': 'shop-v2.4.0',
}
const LOCAL = { host: '127.0.0.1', port: 0 }

let browser: Awaited<ReturnType<typeof launchChromium>>

beforeAll(async () => {
  browser = await launchChromium()
})
afterAll(() => browser?.close())

function playground() {
  const app = project()
  cpSync(join(REPOSITORY, 'playground'), app.root, { recursive: true, filter: (path) => !/(dist|\.local)$/.test(path) })
  return app
}

async function open(server) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 760 } })
  onTestFinished(async () => {
    await page.close()
    await server.close()
  })
  await page.goto(server.resolvedUrls.local[0])
  const readTable = () =>
    page.$$eval('#baked tr', (rows) =>
      Object.fromEntries(rows.map((row) => [...row.cells].map((cell) => cell.textContent))),
    )
  return { page, table: () => expect.poll(readTable) }
}

test('the three builds show the baked values, and the fourth those of each fill', async () => {
  const app = playground()
  const PATH = join(REPOSITORY, 'node_modules/.bin') + delimiter + process.env.PATH
  const { status, stdout, stderr } = execute(process.execPath, ['demo.js'], { cwd: app.root, env: { PATH } })
  expect([status, stderr, stdout.includes('null')]).toEqual([0, '', false])
  for (const bundler of ['vite', 'rollup', 'webpack']) {
    const server = await preview({
      root: app.root,
      configFile: false,
      build: { outDir: `dist/${bundler}` },
      preview: LOCAL,
    })
    await (await open(server)).table().toEqual(BAKED)
  }
  for (const [site, name, host, accent] of [
    ['staging', 'Test kitchen', 'staging', 'slategray'],
    ['production', "Zoë's <Bakery>", 'eu', '#2b7a4b'],
  ]) {
    const server = await preview({
      root: app.root,
      configFile: false,
      build: { outDir: `dist/${site}` },
      preview: LOCAL,
    })
    const named = Object.entries(BAKED).map(([label, value]) => [label, value.replace(NAME, name)])
    const filled = {
      ...Object.fromEntries(named),
      'config.js: api': `https://${host}.bakery.example/api`,
      'style.css': accent,
    }
    await (await open(server)).table().toEqual(filled)
  }
})

test('the dev server shows the same, follows .env, and recovers from a missing variable', async () => {
  const app = playground()
  const server = await createServer({
    root: app.root,
    logLevel: 'silent',
    cacheDir: app.path('node_modules/.vite'),
    server: LOCAL,
  })
  const { page, table } = await open(await server.listen())
  await table().toEqual(BAKED)
  await page.screenshot({ path: join(REPOSITORY, '.tmp/playground.png') })

  const env = app.read('.env')
  app.write({ '.env': env.replace('2.4.0', '2.5.0').replace('#b4492b', 'teal') })
  await table().toEqual({
    ...BAKED,
    'config.js: release': '2.5.0',
    'Service worker': 'shop-v2.5.0',
    'style.css': 'teal',
  })

  app.write({ '.env': env.replace(/^API_URL.*/m, '') })
  await expect
    .poll(() => page.locator('vite-error-overlay .message').textContent())
    .toContain('src/config.js:1:21: API_URL is not set: set it to the address')
  await page.screenshot({ path: join(REPOSITORY, '.tmp/overlay.png') })

  app.write({ '.env': env })
  await table().toEqual(BAKED)
  expect(await page.locator('vite-error-overlay').count()).toBe(0)

  // A failing page is replaced by Vite's error page, which has to find its way back too.
  app.write({ 'index.html': app.read('index.html').replace('<main>', () => '$<GREETING?><main>') })
  await expect.poll(() => page.locator('vite-error-overlay .message').textContent()).toContain('GREETING is not set')
  app.write({ '.env': `${env}GREETING=hello` })
  await table().toEqual(BAKED)

  expect(await page.textContent('#result')).toBe('Hello, Ada!\nhttp://localhost/?q=rye%20%26%20spelt\nmenu is pdf')
  await page.fill('#template', '${CITY?where to}')
  expect(await page.textContent('#result.failed')).toContain('1:1: CITY is not set: where to')
  await page.fill('#variables', 'CITY=Oslo')
  expect(await page.textContent('#result')).toBe('Oslo')
})
