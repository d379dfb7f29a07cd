import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, watch } from 'node:fs'
import { tmpdir } from 'node:os'
import { describe, expect, test } from 'vitest'
import { built, FILLER, fill, host, runFiller, UNPRIVILEGED } from './support/deploy.ts'
import { project, readTree } from './support/project.ts'

describe('a fault gives one sentence, and leaves the site as it was', () => {
  const ENV = { NAME: 'b' }
  const sentence = (text: string, status = 1) => ({ status, stdout: '', stderr: `envbake-fill: ${text}\n` })

  test('a killed fill, which the next one completes', async () => {
    const app = await built(
      Object.fromEntries(Array.from({ length: 400 }, (_, index) => [`public/${index}.txt`, '$NAME'])),
    )
    const first = fill(app, { NAME: 'a' })
    const child = spawn(host.command[0], [...host.command.slice(1), FILLER, '-o', 'site'], {
      cwd: app.root,
      env: { ...ENV, PATH: process.env.PATH },
    })
    const watcher = watch(app.path('site'), () => child.kill('SIGKILL'))
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL'])
    watcher.close()
    const whole = fill(app, ENV, 'whole')
    for (const name of Object.keys(first)) expect([first[name], whole[name]]).toContain(app.read(`site/${name}`))
    expect(fill(app, ENV)).toEqual(whole)
    expect(readdirSync(app.path('site')).filter((name) => name.startsWith('.'))).toEqual([])
  })

  test('a folder in the way of a file', async () => {
    const app = await built()
    app.write({ 'site/index.html/kept.txt': '' })
    expect(runFiller(app, ['-o', 'site'], ENV)).toEqual(sentence('cannot write site/index.html: it is a folder'))
    expect(readTree(app.path('site'))).toEqual({ 'index.html/kept.txt': '' })
  })

  test('a folder that cannot be written', async () => {
    const alone = project({}, tmpdir())
    cpSync((await built()).path('dist'), alone.path('dist'), { recursive: true })
    chmodSync(alone.root, 0o755)
    mkdirSync(alone.path('site'), 0o555)
    const run = runFiller(alone, ['-o', 'site'], ENV, host, UNPRIVILEGED)
    expect(run).toEqual(sentence('cannot write to site: permission is denied'))
  })

  test("an --out-dir inside the build's folder, also by a link", async () => {
    const app = await built()
    symlinkSync('dist', app.path('link'))
    for (const folder of ['dist', 'dist/a/b', 'link/site', './new/../dist/'])
      expect(runFiller(app, ['-o', folder], ENV)).toEqual(
        sentence(
          `--out-dir ${folder} is inside the build's folder, which is only read; name a place outside it`,
          host.wrongCall,
        ),
      )
  })

  test.each([
    ['the build lies in the site, and holds a folder of its own name', ['-o', '.'], () => {}],
    [
      'a folder of the site links into the build',
      ['-o', 'site'],
      (app) => symlinkSync('../dist/dist', app.path('site/dist')),
    ],
    [
      'a folder of the build links into the site',
      ['-o', 'site'],
      (app) => symlinkSync('../site', app.path('dist/more')),
    ],
    [
      'a file of the build links into the site',
      ['-o', 'site'],
      (app) => symlinkSync('../site/kept.txt', app.path('dist/kept.txt')),
    ],
    ['the record lies in the build', ['-o', 'site', '--record', 'dist/new/fill.json'], () => {}],
  ])('%s', async (_, args, link) => {
    const app = await built({ 'public/dist/index.html': '<p>$<NAME>', 'site/kept.txt': 'kept' })
    link(app)
    const before = readTree(app.path('dist'))
    expect(runFiller(app, args, ENV)).toMatchObject({
      status: host.wrongCall,
      stderr: expect.stringMatching(/is inside the build's folder|the build links to/),
    })
    expect([readTree(app.path('dist')), existsSync(app.path('site/main.js'))]).toEqual([before, false])
  })

  test.each([
    ['main.js had its markers changed', (app) => app.write({ 'dist/main.js': app.read('dist/main.js').slice(0, 120) })],
    [
      'index.html had its markers changed',
      (app) => app.write({ 'dist/index.html': app.read('dist/index.html').replace('<title>', '<script>') }),
    ],
    ['main.js was removed', (app) => rmSync(app.path('dist/main.js'))],
    ['page.js got its markers', (app) => app.write({ 'dist/page.js': JSON.stringify(app.read('dist/index.html')) })],
  ])('%s after the build', async (what, change) => {
    const app = await built()
    change(app)
    expect(runFiller(app, ['-o', 'site'], ENV)).toEqual(
      sentence(`${what} after the build, so the site cannot be filled; build again`),
    )
    expect(existsSync(app.path('site'))).toBe(false)
  })
})
