// A command of its own, since it installs Next: npm run build && node bench/next.js
import { strictEqual } from 'node:assert'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { REPOSITORY, report, run } from './measure.js'

const PACKAGES = ['next@16.5.2', 'react@19.3.1', 'react-dom@19.3.1']
const ROUNDS = process.argv.includes('--quick') ? 1 : 3
const REQUESTS = 500
const HOST = '127.0.0.1'
const API = 'https://api.example'

const cwd = mkdtempSync(join(tmpdir(), 'envbake-bench-'))
const env = { PATH: process.env.PATH, HOME: cwd, CI: 'true', NEXT_TELEMETRY_DISABLED: '1', NEXT_PUBLIC_API: API }

function writeApp(routes, options) {
  const files = {
    'next.config.mjs': `
      import { withEnvbake } from 'envbake/next'
      export default withEnvbake({ output: 'standalone', agentRules: false, experimental: { agentUpgrade: false } }, ${options})`,
    'app/layout.jsx': 'export default ({ children }) => <html><body>{children}</body></html>',
    'app/[id]/link.jsx': `'use client'\nexport default () => <a href={process.env.NEXT_PUBLIC_API}>API</a>`,
    'app/[id]/page.jsx': `
      import Link from './link.jsx'
      export const generateStaticParams = () => Array.from({ length: ${routes} }, (_, id) => ({ id: String(id) }))
      export default async ({ params }) => <p>{(await params).id} {process.env.NEXT_PUBLIC_API} <Link /></p>`,
  }
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), text)
  }
}

function timeBuild() {
  rmSync(join(cwd, '.next'), { recursive: true, force: true })
  return run(process.execPath, ['node_modules/next/dist/bin/next', 'build'], { cwd, env }).ms
}

async function freePort() {
  const server = createServer().listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** The time from a command to its first answer, and the mean time of the answers after it. */
async function timeServer(command) {
  const port = await freePort()
  const ask = async () => (await fetch(`http://${HOST}:${port}/0`)).text()
  const start = performance.now()
  const child = spawn('sh', ['-c', command], { cwd, env: { ...env, HOSTNAME: HOST, PORT: port }, stdio: 'ignore' })
  const ended = once(child, 'exit')
  try {
    let page
    while (page === undefined && child.exitCode === null) page = await ask().catch(() => setTimeout(10))
    const answered = performance.now()
    strictEqual(page?.includes(API), true, `${command} gave no filled page`)
    for (let count = 0; count < REQUESTS; count++) await ask()
    return { first: answered - start, later: (performance.now() - answered) / REQUESTS }
  } finally {
    child.kill('SIGKILL')
    await ended
  }
}

async function measure(routes) {
  const [builds, starts, direct, filled] = [[], [], [], []]
  writeApp(routes, '{}')
  for (let round = 0; round < ROUNDS; round++) builds.push(timeBuild())
  rmSync(join(cwd, 'direct'), { recursive: true, force: true })
  cpSync(join(cwd, '.next/standalone'), join(cwd, 'direct'), { recursive: true })
  writeApp(routes, `{ deploy: ['NEXT_PUBLIC_*'] }`)
  timeBuild()
  for (let round = 0; round < ROUNDS; round++) {
    rmSync(join(cwd, 'run'), { recursive: true, force: true })
    const { first, later } = await timeServer('node .next/envbake-fill.mjs --out-dir run && exec node run/server.js')
    starts.push(first)
    filled.push(later)
    direct.push((await timeServer('exec node direct/server.js')).later)
  }
  const app = `Next, ${routes.toLocaleString('en')} static routes`
  report(`${app}: from a start to the first answer`, '`next build`', starts, builds)
  report(`${app}: an answer of the filled app`, 'of a direct build', filled, direct)
}

try {
  const packed = run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', cwd], { cwd: REPOSITORY })
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }')
  run('npm', ['install', '--no-audit', '--no-fund', ...PACKAGES, `./${packed.stdout.trim()}`], { cwd })
  for (const routes of [10, 1000]) await measure(routes)
} finally {
  rmSync(cwd, { recursive: true, force: true })
}
