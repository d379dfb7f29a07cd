import { cpSync } from 'node:fs'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { build, buildThen } from './support/bundlers.ts'
import { printedBy } from './support/processes.ts'
import { project } from './support/project.ts'

afterEach(() => vi.unstubAllEnvs())

test.each(['esbuild', 'webpack'])(
  '%s finds a secret inside a value that is baked into a late copy',
  async (bundler) => {
    const app = project({ 'src/main.js': '1', 'static/a.txt': '$<LINK>' })
    const options = {
      variables: { PHRASE: { secret: true }, LINK: {} },
      vars: { PHRASE: 'sourdough-starter', LINK: '/a?key=sourdough-starter' },
    }
    const copyIt = () => cpSync(app.path('static'), app.path('dist'), { recursive: true })
    await expect(buildThen(bundler, app, options, copyIt)).rejects.toThrow('dist/a.txt:1:8: PHRASE is declared secret')
  },
)

test.each([
  'import.meta.env.VITE_PIN',
  '`/a?pin=${import.meta.env.VITE_PIN}`',
  '`/a?b=1&pin=${import.meta.env.VITE_PIN}&c=2`',
])('a declared secret of six characters is found where %s put it', async (read) => {
  const app = project({ 'src/main.js': `console.log(${read})`, '.env': 'VITE_PIN=k7x9q2' })
  const built = build('vite', app, { variables: { VITE_PIN: { secret: true } } })
  await expect(built).rejects.toThrow(/dist\/main.js:\d+:\d+: VITE_PIN is declared secret/)
})

describe('a credential that nothing declares', () => {
  const DATABASE = 'postgres://shop:k7x9q2w4@db.test/shop'
  const defining = (bundler: string, env: object) => {
    const define = { 'process.env': JSON.stringify(env) }
    const apply = (compiler) => new compiler.webpack.DefinePlugin(define).apply(compiler)
    return bundler === 'webpack' ? { plugins: [{ apply }] } : { define }
  }

  test.each(['vite', 'webpack', 'esbuild'])('fails a build of %s that defines process.env', async (bundler) => {
    vi.stubEnv('CI_PUSH', `ghp_${'a1B2'.repeat(9)}`)
    const app = project({ 'src/main.js': 'console.log(process.env)', '.env': `DATABASE=${DATABASE}` })
    const extra = defining(bundler, { CI_PUSH: process.env.CI_PUSH, DATABASE })
    const { message } = await build(bundler, app, {}, extra).catch((error) => error)
    expect(message).toMatch(/CI_PUSH holds a credential.*DATABASE holds a credential/s)
    expect(message).not.toMatch(/a1B2|k7x9/)
  })

  test('passes if the source spells it out', async () => {
    vi.stubEnv('DATABASE', DATABASE)
    const app = project({ 'src/main.js': `console.log('${DATABASE}')` })
    await build('vite', app)
    expect(printedBy(app)).toBe(DATABASE)
  })

  test('does not pass for being in a file that is no part of the app', async () => {
    vi.stubEnv('DATABASE', DATABASE)
    const app = project({ 'src/main.js': 'console.log(process.env)', 'compose.yml': `url: ${DATABASE}` })
    await expect(build('vite', app, {}, defining('vite', { DATABASE }))).rejects.toThrow('DATABASE holds a credential')
  })
})
