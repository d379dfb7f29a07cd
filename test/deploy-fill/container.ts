// The recipes of docs/docker.md, with a folder in the place of the image.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, cpSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished } from 'vitest'
import { listen } from '../browser/support/sites.ts'
import { build } from '../support/bundlers.ts'
import { findProgram, newPage } from '../support/chromium.ts'
import { integrityOf } from '../support/deploy.ts'
import { blockOf, pageOf } from '../support/manual.ts'
import { execute } from '../support/processes.ts'
import { type Project, project } from '../support/project.ts'

/** A build with an integrity value and a gzip copy, in a folder that has no node_modules and that any user may write. */
export async function image(): Promise<Project> {
  const app = project({
    'index.html':
      '<meta charset="utf-8"><link rel="icon" href="data:,"><title>$<SHOP></title><script type="module" src="/main.js"></script>',
    'main.js': `fetch(import.meta.env.VITE_API_URL + '/items').then((answer) => answer.text()).then((items) => {
      document.body.textContent = '$<SHOP>: ' + items
    })`,
    'public/about/index.html': '<title>About $<SHOP></title>',
    'public/assets/app-settings.json': '["$<SHOP>"]',
  })
  await build('vite', app, { deploy: ['SHOP', 'VITE_*'] }, { entry: 'index.html', base: './', build: { minify: true } })
  const folder = project({}, tmpdir())
  chmodSync(folder.root, 0o777)
  cpSync(app.path('dist'), folder.path('dist'), { recursive: true })
  const page = app
    .read('dist/index.html')
    .replace(/src="(.*?)"/, (found, url) => `${found} integrity="${integrityOf(app.read(`dist/${url}`))}"`)
  folder.write({ 'dist/index.html': page, 'dist/index.html.gz': gzipSync(page) })
  return folder
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** As nginx's images do it: only the names that the environment has are replaced. */
const FILL_TEMPLATE = `envsubst "$(printf '\${%s} ' $(env | cut -d= -f1))" < site.conf.template > site.conf`

/** `entryPoint` is a shell command that runs the guide's `script`, and then its own arguments. */
export async function expectServed(script: string, entryPoint: string, user = {}) {
  const { root, write, path } = await image()
  const address = `127.0.0.1:${await freePort()}`
  const api = await listen((_, response) => response.setHeader('access-control-allow-origin', '*').end('bread'))
  const moved = (name: string) => blockOf('docker.md', `# ${name}`).replace(/\/(?:app|tmp)\//g, `${root}/`)
  const [subPath] = /rewrite \^.*?;/.exec(pageOf('docker.md'))
  const server = moved('site.conf.template').replace('listen 8080;', `listen ${address};\n${subPath}`)
  expect(server.match(/listen .*/g)).toEqual([`listen ${address};`])
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${root}/temp;`)
  write({
    [script]: moved(script),
    'site.conf.template': server,
    'nginx.conf': `daemon off; pid ${root}/nginx.pid; events {}
      http { types { text/html html; text/javascript js; } access_log off; ${folders.join(' ')} include ${root}/site.conf; }`,
  })
  chmodSync(path(script), 0o755)
  const command = [
    '-ec',
    `${FILL_TEMPLATE}\n${entryPoint}`,
    'sh',
    findProgram('nginx'),
    '-e',
    'stderr',
    '-c',
    path('nginx.conf'),
  ]
  expect(execute('sh', command, { cwd: root, ...user })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('SHOP is not set'),
  })

  const page = await newPage()
  for (const [SHOP, start] of [
    [`Bob's "<Bread>"`, '/'],
    ['Zoë & Co', '/team/app/'],
  ]) {
    const env = { PATH: process.env.PATH, SHOP, VITE_API_URL: `${api}/v1` }
    const container = spawn('sh', command, { cwd: root, env, stdio: ['ignore', 'ignore', 'inherit'], ...user })
    onTestFinished(() => void container.kill())
    await expect.poll(async () => (await fetch(`http://${address}/`)).headers.get('content-encoding')).toBe('gzip')
    await page.goto(`http://${address}${start}`)
    await expect.poll(() => page.textContent('body')).toBe(`${SHOP}: bread`)
    expect(await page.title()).toBe(SHOP)

    const script = (await page.getAttribute('script', 'src')).slice('./'.length)
    const answerTo = async (name: string) => {
      const { status, headers } = await fetch(`http://${address}${start}${name}`)
      return [status, headers.get('cache-control'), headers.get('content-security-policy')]
    }
    const policy = `connect-src 'self' ${api}/v1/`
    expect(
      await Promise.all([script, 'assets/app-settings.json', 'a/route', 'assets/gone-Ab12Cd34.js'].map(answerTo)),
    ).toEqual([
      [200, 'max-age=31536000, immutable', policy],
      [200, 'no-cache', policy],
      [200, 'no-cache', policy],
      [404, null, null],
    ])
    await page.goto(`http://${address}${start}about/`)
    expect(await page.title()).toMatch(/^About /)
    expect(
      await page.evaluate(
        (url) =>
          fetch(url).then(
            () => 'sent',
            () => 'blocked',
          ),
        `${api}/other`,
      ),
    ).toBe('blocked')
    container.kill()
    await once(container, 'exit')
  }
}
