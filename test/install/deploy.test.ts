import { expect, test } from 'vitest'
import { listen, sendFile } from '../browser/support/sites.ts'
import { newPage } from '../support/chromium.ts'
import { fill } from '../support/deploy.ts'
import { blockOf } from '../support/manual.ts'
import { printedBy } from '../support/processes.ts'
import { project, readTree } from '../support/project.ts'
import { appWith, install, scratch, succeed, tarball } from './support.ts'

const LOCAL = 'http://localhost:4010'

const MAIN = `import { useEffect, useState, lazy } from 'react'
import { createRoot } from 'react-dom/client'
import { BrowserRouter, Link, Route, Routes, useParams } from 'react-router'
import './index.css'

const Home = lazy(() => import('./App.tsx'))

function Item() {
  const { id } = useParams()
  const [name, setName] = useState('')
  useEffect(() => {
    fetch(import.meta.env.VITE_API_URL + '/items/' + id).then((response) => response.text()).then(setName)
  }, [id])
  return <><p id="item">{name}</p><Link to="/">Home</Link></>
}

const App = () => <Routes><Route path="/" element={<Home />} /><Route path="/items/:id" element={<Item />} /></Routes>

createRoot(document.getElementById('root')!).render(${blockOf('deploying.md', 'basename')})`

test('one build of a new Vite app with a router serves deep links at / and at /team/app/, with two backends', async () => {
  const app = project({}, scratch)
  succeed('npm', 'create --yes vite@latest . -- --template react-ts --no-interactive'.split(' '), app.root)
  // The last major version that runs on Node 20.
  install(app, tarball, 'react-router@7')
  app.write({
    '.env': `VITE_API_URL=${LOCAL}`,
    'src/main.tsx': MAIN,
    'vite.config.ts': blockOf('deploying.md', 'BASE_PATH'),
    'index.html': app.read('index.html').replace('<head>', () => `<head>${blockOf('deploying.md', '<base')}`),
    'src/App.tsx': app.read('src/App.tsx').replaceAll('"/icons.svg', '"icons.svg'),
  })
  expect(succeed('npm', ['run', 'build'], app.root, { NODE_ENV: 'production' })).not.toMatch(
    /warn|deploy-time variable, but/i,
  )
  expect(Object.values(readTree(app.path('dist'))).join()).not.toContain(LOCAL)

  const page = await newPage()
  const failures: string[] = []
  page.on('pageerror', ({ message }) => failures.push(message))
  page.on('response', (response) => response.status() >= 400 && failures.push(response.url()))
  for (const [name, base] of [
    ['europe', '/'],
    ['asia', '/team/app/'],
  ]) {
    const backend = await listen(({ url }, response) =>
      response.writeHead(200, { 'access-control-allow-origin': '*' }).end(`${name} ${url}`),
    )
    fill(app, { VITE_API_URL: backend, ...(base !== '/' && { BASE_PATH: base }) }, name)
    // Only a route gets the page, so that a wrong address of a file shows as a 404.
    const host = await listen(({ url }, response) => {
      const path = url.startsWith(base) ? url.slice(base.length) : 'outside'
      sendFile(response, app.path(`${name}/${/^(?:items\/\d+)?$/.test(path) ? 'index.html' : path}`))
    })
    await page.goto(`${host}${base}items/7`)
    await expect.poll(() => page.locator('#item').textContent()).toBe(`${name} /items/7`)
    await page.getByText('Home').click()
    await page.waitForFunction(
      () => document.images.length > 0 && [...document.images].every((each) => each.naturalWidth > 0),
    )
    expect([page.url(), failures]).toEqual([host + base, []])
  }
})

test('older bundlers fill what code reads from the environment', () => {
  const vites = ['vite6@npm:vite@6.0.0', 'vite7@npm:vite@7']
  const others = ['webpack@5.75.0', '@rspack/core@1.0.0', 'esbuild@0.19.0', 'rollup@4.24.0', 'rolldown@1.0.0']
  const app = appWith(tarball, ...vites, ...others)
  app.write({
    'package.json': '{"type":"module"}',
    '.env': `VITE_API=${LOCAL}`,
    'main.js': 'console.log(import.meta.env.VITE_API, process.env.VITE_API)',
    'index.html': '<title>%VITE_API%</title><script type="module" src="/whole.ts"></script>',
    'whole.ts': `import './main.js'
      const { VITE_API, MODE } = import.meta.env
      console.log(VITE_API, MODE, import.meta.env && Object.entries(import.meta.env as object).at(-1)?.join('='))
      if (globalThis.Worker) new Worker(new URL('./main.js', import.meta.url))`,
  })
  const vite = `api.build({ plugins, build: { modulePreload: false, rollupOptions: { output: { entryFileNames: 'main.js' } } } })`
  const compile = (name: string) =>
    `new Promise((done) => api.${name}({ mode: 'production', entry: './main.js', plugins }, (error, stats) => done(console.log(error ?? stats.toString()))))`
  for (const [bundler, from, call] of [
    ['vite', 'vite6', vite],
    ['vite', 'vite7', vite],
    ['webpack', 'webpack', compile('default')],
    ['rspack', '@rspack/core', compile('rspack')],
    ['esbuild', 'esbuild', `api.build({ entryPoints: ['main.js'], outdir: 'dist', plugins })`],
    ['rollup', 'rollup', `(await api.rollup({ input: 'main.js', plugins })).write({ dir: 'dist' })`],
    ['rolldown', 'rolldown', `api.build({ input: 'main.js', plugins })`],
  ]) {
    app.write({
      'build.mjs': `import * as api from '${from}'; import envbake from 'envbake/${bundler}'; import { rmSync } from 'node:fs'
        rmSync('dist', { recursive: true, force: true })
        const plugins = [envbake({ deploy: ['VITE_API'] })]; await ${call}`,
    })
    succeed(process.execPath, ['build.mjs'], app.root, { NODE_ENV: 'production' })
    const folder = `site-${from.replace(/\W/g, '')}`
    const site = fill(app, { VITE_API: 'deployed' }, folder)
    expect(Object.values(site).join(), from).not.toContain(LOCAL)
    const whole = bundler === 'vite' ? '\ndeployed production VITE_API=deployed' : ''
    expect(printedBy(app, `${folder}/main.js`), from).toBe(`deployed deployed${whole}`)
    if (bundler === 'vite') expect(site['index.html']).toContain('<title>deployed</title>')
  }
})
