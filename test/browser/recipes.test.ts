import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, cpSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { parse } from 'yaml'
import { build } from '../support/bundlers.ts'
import { findProgram } from '../support/chromium.ts'
import { execute } from '../support/processes.ts'
import { project, REPOSITORY, readTree } from '../support/project.ts'
import { useChromium } from './support/sites.ts'

const newPage = useChromium()
const GUIDE = readFileSync(join(REPOSITORY, 'docs/deploying.md'), 'utf8')
const block = (mark: string) => [...GUIDE.matchAll(/^```\w+\n(.*?)^```/gms)].find(([, code]) => code.includes(mark))[1]

/** A build with a twin, in a folder that has no node_modules and that nginx's workers may read. */
async function artifact() {
  const app = project({
    'index.html':
      '<meta charset="utf-8"><link rel="icon" href="data:,"><title>$<SHOP></title><script type="module" src="/main.js"></script>',
    'main.js': `document.body.textContent = '$<SHOP>'`,
  })
  await build('vite', app, { deploy: ['SHOP'] }, { entry: 'index.html', build: { minify: true } })
  const image = project({}, tmpdir())
  chmodSync(image.root, 0o755)
  cpSync(app.path('dist'), image.path('dist'), { recursive: true })
  image.write({ 'dist/index.html.gz': gzipSync(app.read('dist/index.html')) })
  return image
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

test("the container's entry point fills the build at each start, and then runs nginx", async () => {
  const image = await artifact()
  const address = `127.0.0.1:${await freePort()}`
  const config = block('# nginx.conf').replaceAll('/tmp/', `${image.root}/`).replace('listen 8080', `listen ${address}`)
  expect(config.match(/listen .*/g)).toEqual([`listen ${address};`])
  image.write({ 'entrypoint.sh': block('# entrypoint.sh'), 'nginx.conf': config })
  const [, ...flags] = JSON.parse(/^CMD (.*)/m.exec(block('FROM node'))[1].replace('/app/', `${image.root}/`))
  const command = ['entrypoint.sh', findProgram('nginx'), ...flags]
  const env = { PATH: process.env.PATH, BUILD_DIR: image.path('dist'), SITE_DIR: image.path('site') }

  expect(execute('sh', command, { cwd: image.root, env })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('SHOP is not set'),
  })

  const { page, errors } = await newPage()
  for (const SHOP of [`Bob's "<Bread>"`, 'Zoë & Co']) {
    const container = spawn('sh', command, {
      cwd: image.root,
      env: { ...env, SHOP },
      stdio: ['ignore', 'ignore', 'inherit'],
    })
    onTestFinished(() => void container.kill())
    await expect.poll(async () => (await fetch(`http://${address}/`)).headers.get('content-encoding')).toBe('gzip')
    await page.goto(`http://${address}/`)
    expect([await page.title(), await page.textContent('body'), errors]).toEqual([SHOP, SHOP, []])
    container.kill()
    await once(container, 'exit')
  }
})

test("the static host's script and the init container's command give the same site", async () => {
  const image = await artifact()
  image.write({
    'env/staging.env': 'SHOP=Staging',
    'deploy.sh': `upload() { cp -R "$1" bucket; }\n${block('# deploy.sh')}`,
  })
  expect(execute('sh', ['deploy.sh', 'staging'], { cwd: image.root })).toMatchObject({ status: 0, stderr: '' })

  const [{ command }] = parse(block('initContainers')).spec.initContainers
  const [program, ...args] = command.map((word) => word.replace('/app/', '').replace('/site', 'volume'))
  expect(execute(program, args, { cwd: image.root, env: { SHOP: 'Staging' } })).toMatchObject({ status: 0, stderr: '' })
  expect(image.read('bucket/index.html')).toContain('<title>Staging</title>')
  expect(readTree(image.path('volume'))).toEqual(readTree(image.path('bucket')))
})
