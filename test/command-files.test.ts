import { chmodSync, existsSync, readFileSync, statSync, symlinkSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import zlib, { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY, readTree } from './support/project.ts'

const COMMAND = join(REPOSITORY, 'dist/envbake.cjs')

const envbake = (args: string[], options = {}) =>
  execute(COMMAND, args, { input: '', env: { PORT: '80', TEXT: 'a"b' }, ...options })

describe('a text that is piped, named or in a folder', () => {
  const outcomes = (name: string, text: string, flags: string[] = []) => {
    const app = project({ [`site/${name}`]: text })
    const run = (...args) => envbake([...args, ...flags], { cwd: app.root, input: text })
    const inFolder = run('-i', 'site', '--out-dir', 'out')
    if (inFolder.status === 0) inFolder.stdout = app.read(`out/${name}`)
    return [run(), run('-i', `site/${name}`), inFolder].map(({ status, stdout, stderr }) =>
      status === 0 ? stdout : `fails: ${stderr.match(/--(?:only|forms|lang \w+)/)}`,
    )
  }
  const thrice = (result: string) => [result, result, result]

  test.each([
    ['a plain name', 'a.conf', '$PORT $$PORT', [], thrice('80 $PORT')],
    ["nginx's names", 'nginx.conf', '$PORT $host', [], ['fails: --only', 'fails: --only', '80 $host']],
    ['the same with a start', 'nginx.conf', '$PORT $host $$', ['--only', 'PO*'], thrice('80 $host $$')],
    ['a lower-case default', 'a.conf', '${port:-1}', [], ['1', '1', 'fails: --only']],
    ['a doubled dollar', 'a.txt', '$$host', [], ['$host', '$host', 'fails: --only']],
    ['a shell script', 'run.sh', 'echo $PORT $1', [], ['echo 80 $1', 'echo 80 $1', 'fails: --only']],
    ['the same, expanded', 'run.sh', 'echo $PORT $1', ['--lang', 'none'], thrice('echo 80 $1')],
    ['the same, kept', 'run.sh', 'echo $PORT $<PORT>', ['--forms', 'angle'], thrice('echo $PORT 80')],
    ['a quote in a string', 'a.json', '"$TEXT"', [], ['fails: --lang with', '"a\\"b"', '"a\\"b"']],
    ['the same through a filter', 'a.json', '${TEXT@json}', [], thrice('"a\\"b"')],
    ['a quote that ends no string', 'a.txt', "Bob's '$TEXT'", [], thrice(`Bob's 'a"b'`)],
    ['a template with a language', 'a.json.template', '"$TEXT"', ['--lang', 'json'], thrice('"a\\"b"')],
    ['a literal in env.template.js', 'env.template.js', 'port = `${PORT}`', [], thrice('port = `80`')],
    ['the same in env.js.template', 'env.js.template', 'port = `${PORT}`', [], thrice('port = `80`')],
  ])('gives one result, or an error with a flag: %s', (_, name, text, flags, results) => {
    expect(outcomes(name, text, flags)).toEqual(results)
  })

  test('is refused at the line that differs', () => {
    const { root } = project({ 'site/a.txt': '$TEXT\n\n$$host' })
    const { stderr } = envbake(['-i', 'site', '--check'], { cwd: root, env: { TEXT: 'a\nb' } })
    expect(stderr).toMatch(/^error: site\/a.txt:3:1: .*--lang none\n$/)
  })

  test('is baked in a template literal of env.js.template under --lang js', () => {
    const { root } = project({ 'env.js.template': 'api = `${API}`' })
    expect(envbake(['-i', 'env.js.template', '--lang', 'js', '-vAPI=a`b'], { cwd: root }).stdout).toBe('api = `a\\`b`')
  })
})

test('a second --in-place says that the folder has no placeholder', () => {
  const app = project({ 'site/a.txt': '$<API>' })
  const run = (value: string) => envbake(['-i', 'site', '--in-place', `-vAPI=${value}`], { cwd: app.root })
  expect(run('one')).toMatchObject({ status: 0, stderr: '' })
  expect(run('two')).toMatchObject({ status: 0, stderr: expect.stringContaining('no placeholder to replace in site') })
})

describe('a killed --in-place', () => {
  const TEMPLATE = '$$<API> $<API>'
  const FILES = { 'site/a.txt': TEMPLATE, 'site/a.txt.gz': gzipSync(TEMPLATE), 'site/sub/b.txt': TEMPLATE }
  /** Kills the command just before one of the calls by which it changes the disk. */
  const KILLER = `const fs = require('node:fs')
    let left = Number(process.env.STEP)
    for (const name of ['writeFileSync', 'linkSync', 'renameSync', 'rmSync']) {
      const real = fs[name]
      fs[name] = (...args) => (left-- === 0 ? process.kill(process.pid, 'SIGKILL') : real(...args))
    }
    require('node:module').syncBuiltinESMExports()`
  const IN_PLACE = ['-i', 'site', '--in-place']
  const killAt = (app, STEP: number) =>
    execute(process.execPath, ['-r', './killer.cjs', COMMAND, ...IN_PLACE, '-vAPI=old'], {
      cwd: app.root,
      env: { STEP },
    })
  const killed = (step: number) => {
    const app = project({ ...FILES, 'killer.cjs': KILLER })
    return killAt(app, step).status === null ? app : undefined
  }
  const expectBakedOnce = (app, more = {}) => {
    expect(envbake([...IN_PLACE, '-vAPI=new'], { cwd: app.root })).toMatchObject({ status: 0, stderr: '' })
    const copy = `${gunzipSync(readFileSync(app.path('site/a.txt.gz')))}`
    const baked = '$<API> new'
    expect({ ...readTree(app.path('site')), 'a.txt.gz': copy }).toEqual({
      'a.txt': baked,
      'a.txt.gz': baked,
      'sub/b.txt': baked,
      ...more,
    })
  }
  const halfBaked = () => {
    const app = killed(8)
    expect([app.read('site/a.txt'), app.read('site/sub/b.txt')]).toEqual(['$<API> old', TEMPLATE])
    return app
  }

  test('is undone by the next run, at whichever step it was killed', () => {
    let step = 0
    for (let app = killed(step); app; app = killed(++step)) expectBakedOnce(app)
    expect(step).toBeGreaterThan(10)
  })

  test('is undone also if the run that undid it was killed', () => {
    const app = halfBaked()
    expect(killAt(app, 6).status).toBe(null)
    expectBakedOnce(app)
  })

  test('does not bring back a file that has been replaced since', () => {
    const app = halfBaked()
    app.write({ 'site/sub/b.txt': 'next $<API>' })
    expectBakedOnce(app, { 'sub/b.txt': 'next new' })
  })

  test.each([
    ['only reads', ['-i', 'site', '--out-dir', 'out'], 'run that again first'],
    ['has only some of its files', ['-i', 'site/a.txt', '--in-place'], 'with all of its inputs'],
  ])('stops a run that %s', (_, args, cure) => {
    const app = halfBaked()
    expect(envbake([...args, '-vAPI=new'], { cwd: app.root })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(cure),
    })
    expectBakedOnce(app)
  })
})

test.each([
  ['ROOT/site (x86)/**/*.json', { '!a.json': '80', '[id]/b.json': '80' }],
  ['site (x86)/[id]/*.json', { 'b.json': '80' }],
  ['site \\(x86\\)/*/*.json', { 'site (x86)/[id]/b.json': '80' }],
  ['site (x86)/!*', { '!a.json': '80' }],
])('the glob %s finds its files in folders with glob characters in their names', (glob, written) => {
  const app = project({ 'site (x86)/!a.json': '$PORT', 'site (x86)/[id]/b.json': '$PORT', 'site (x86)/c.txt': '' })
  const result = envbake(['-i', glob.replace('ROOT', app.root), '--out-dir', 'out'], { cwd: app.root })
  expect(result).toMatchObject({ status: 0, stderr: '' })
  expect(readTree(app.path('out'))).toEqual(written)
})

test('DEBUG=envbake tells what became of each file, and shows no value', () => {
  const app = project({
    'envbake.config.json': '{"exclude":"site/d.txt"}',
    'site/a.txt': '$<NAME>',
    'site/b.png': '$<NAME>',
    'site/c.txt': 'plain',
    'site/d.txt': '$<NAME>',
  })
  const options = { cwd: app.root, env: { DEBUG: 'envbake', NAME: 'canary' } }
  const { stderr } = envbake(['--config', '-i', 'site', '--in-place'], options)
  expect(stderr.match(/(?<=^envbake: )(?:baked|passed over) .*/gm)).toEqual([
    'baked site/a.txt: NAME',
    'passed over site/b.png: it is a binary or a source map',
    'passed over site/c.txt: it has no placeholder that changes it',
    'passed over site/d.txt: "include" or "exclude" leaves it out',
  ])
  expect(stderr).not.toContain('canary')
})

describe('precompressed copies', () => {
  const page = '<p>$PORT</p>'
  const site = (more = {}) =>
    project({
      'site/index.html': page,
      'site/index.html.gz': gzipSync(page),
      'site/index.html.br': brotliCompressSync(page),
      ...more,
    })

  test.each([
    [['-i', 'site', '--in-place'], 'site'],
    [['-i', 'site/index.html', '--in-place'], 'site'],
    [['-i', 'site/a.html', '--in-place'], 'site'],
    [['-i', 'site/*.gz', '-i', 'site/*.{br,html}', '--out-dir', 'out'], 'out'],
  ])('are renewed by %j', (args, folder) => {
    const app = site()
    symlinkSync('index.html', app.path('site/a.html'))
    chmodSync(app.path('site/index.html.gz'), 0o640)
    expect(envbake(args, { cwd: app.root })).toMatchObject({ status: 0, stderr: '' })
    const [gz, br] = ['gz', 'br'].map((ending) => app.path(`${folder}/index.html.${ending}`))
    expect(`${gunzipSync(readFileSync(gz))}${brotliDecompressSync(readFileSync(br))}`).toBe('<p>80</p><p>80</p>')
    expect(statSync(gz).mode & 0o777).toBe(0o640)
  })

  test.each([
    ['site/index.html.gz', gzipSync('an archive')],
    ['site/index.html.zst', Buffer.from('zstd')],
    ['site/lone.js.gz', gzipSync('f("$PORT")')],
  ])('%s cannot be renewed, so nothing changes', (name, content) => {
    const app = site({ [name]: content })
    const before = readTree(app.root)
    expect(envbake(['-i', 'site', '--in-place'], { cwd: app.root })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(name),
    })
    expect(readTree(app.root)).toEqual(before)
  })

  test.each([[['-i', 'site/index.html', '-o', 'out/index.html']], [['-i', 'site/*.html', '--out-dir', 'out']]])(
    'that an earlier run left in the output are renewed by %j',
    (args) => {
      const app = site({ 'out/index.html': '<p>1</p>', 'out/index.html.gz': gzipSync('<p>1</p>') })
      expect(envbake(args, { cwd: app.root })).toMatchObject({ status: 0, stderr: '' })
      expect(`${gunzipSync(readFileSync(app.path('out/index.html.gz')))}`).toBe('<p>80</p>')
    },
  )

  test('in Zstandard are renewed if this Node has it, and else left out or refused', () => {
    // One frame with one block that is stored as it is, since Node 20 cannot make one.
    const frame = Buffer.from([
      0x28,
      0xb5,
      0x2f,
      0xfd,
      0x20,
      page.length,
      page.length * 8 + 1,
      0,
      0,
      ...Buffer.from(page),
    ])
    const app = site({ 'site/index.html.zst': frame })
    const messages = [['--out-dir', 'out'], ['--in-place']].map(
      (args) => envbake(['-i', 'site', ...args], { cwd: app.root }).stderr,
    )
    const [copied, inPlace] = ['out', 'site'].map((folder) => app.path(`${folder}/index.html.zst`))
    if (zlib.zstdDecompressSync) {
      const texts = [copied, inPlace].map((path) => `${zlib.zstdDecompressSync(readFileSync(path))}`)
      expect([messages, texts]).toEqual([
        ['', ''],
        ['<p>80</p>', '<p>80</p>'],
      ])
    } else {
      expect(messages).toEqual(
        [/^warning: .*zst is left out/, /^error: .*zst: .*22\.15/].map((each) => expect.stringMatching(each)),
      )
      expect([existsSync(copied), readFileSync(inPlace)]).toEqual([false, frame])
    }
  })

  test.each(['--check', '--no-unset'])('stay under %s', (flag) => {
    const app = site({ 'site/z.txt': '$NONE' })
    const before = readTree(app.root)
    envbake(['-i', 'site', '--in-place', flag], { cwd: app.root })
    expect(readTree(app.root)).toEqual(before)
  })
})

test('a mounted ConfigMap is written once, with its templates escaped', () => {
  const app = project({ 'tpl/..2026_01_01.42/a.json.template': '"${TEXT}"', 'tpl/..2026_01_01.42/sub/b.txt': '$PORT' })
  symlinkSync('..2026_01_01.42', app.path('tpl/..data'))
  for (const name of ['a.json.template', 'sub']) symlinkSync(`..data/${name}`, app.path(`tpl/${name}`))
  expect(envbake(['-i', 'tpl', '--out-dir', 'out'], { cwd: app.root })).toMatchObject({ status: 0, stderr: '' })
  expect(readTree(app.path('out'))).toEqual({ 'a.json.template': '"a\\"b"', 'sub/b.txt': '80' })
})

describe('media', () => {
  const binary = Buffer.from('\xFF\x00\x01$PORT $$', 'latin1')

  test.each([['--in-place'], ['--check'], ['--list'], ['--in-place', '--dialect', 'envsubst']])(
    'are not read for %s',
    (...args) => {
      const app = project({ 'site/a.txt': '$PORT', 'site/a.mp4': '$PORT', 'site/model.dat': binary })
      // Sparse, and more than a Buffer holds.
      for (const name of ['a.mp4', 'model.dat']) truncateSync(app.path(`site/${name}`), 2 ** 36)
      expect(envbake(['-i', 'site', ...args], { cwd: app.root, timeout: 30_000 })).toMatchObject({
        status: 0,
        stderr: '',
      })
    },
  )

  test.each([
    [['-i', 'site', '--out-dir', 'out'], 0o444],
    [['-i', 'site/a.dat', '-o', 'out/a.dat'], 0o666 & ~process.umask()],
  ])('are copied by %j', (args, mode) => {
    const app = project({ 'site/a.dat': binary })
    chmodSync(app.path('site/a.dat'), 0o444)
    expect(envbake(args, { cwd: app.root }).status).toBe(0)
    expect([readFileSync(app.path('out/a.dat')), statSync(app.path('out/a.dat')).mode & 0o777]).toEqual([binary, mode])
  })
})
