import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, watch } from 'node:fs'
import { tmpdir } from 'node:os'
import { gunzipSync, gzipSync } from 'node:zlib'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { bakeFile } from '../packages/bake/src/internal.ts'
import { placeOf } from '../packages/deploy/src/fill/places.ts'
import { loadSource } from '../packages/variables/src/internal.ts'
import { build } from './support/bundlers.ts'
import { built, digestOf, FILLER, fill, host, runFiller, UNPRIVILEGED } from './support/deploy.ts'
import { execute, printedBy } from './support/processes.ts'
import { project, readTree } from './support/project.ts'

test('the filler is small, imports only what Node and njs both have, and runs from a read-only copy with no node_modules', async () => {
  const app = await built()
  const source = app.read(FILLER)
  expect(Buffer.byteLength(source.slice(0, source.lastIndexOf('fillFromCommandLine(JSON')))).toBeLessThan(145_000)
  expect(source.match(/(?<=^import .* from ")[^"]+|\b(?:require|import)\(/gm).sort()).toEqual(['crypto', 'fs', 'zlib'])

  const alone = project({}, tmpdir())
  cpSync(app.path('dist'), alone.path('dist'), { recursive: true })
  chmodSync(alone.root, 0o777)
  execute('chmod', ['-R', 'a-w', alone.path('dist')])
  const before = readTree(alone.path('dist'))
  const run = (NAME) => runFiller(alone, ['--out-dir', 'site'], { NAME }, host, UNPRIVILEGED)
  const [first, second] = [run('one'), run('two')]
  execute('chmod', ['-R', 'u+w', alone.path('dist')])
  expect([first.stderr, second]).toEqual([
    '',
    { status: 0, stderr: '', stdout: expect.stringMatching(/\nenvbake-fill: site has 3 files of this build\n$/) },
  ])
  expect([readdirSync(alone.path('site')), printedBy(alone, 'site/main.js')]).toEqual([
    ['index.html', 'main.js', 'plain.txt'],
    'two',
  ])
  expect(readTree(alone.path('dist'))).toEqual(before)
})

describe('values', () => {
  test('come from -v, then the files, then the environment', async () => {
    const app = await built(
      { 'src/main.js': `console.log('$<ONE> $<TWO> $<THREE> $<NAME>')` },
      { deploy: ['NAME', 'ONE', 'TWO', 'THREE'] },
    )
    app.write({ 'a.env': 'ONE=file\nTWO=first\nNAME="${THREE}+$ONE"', 'b.env': '\uFEFFTWO=second\r\n' })
    const env = { ONE: 'env', TWO: 'env', THREE: 'env' }
    expect(runFiller(app, ['--out-dir', 'site', '--var=ONE=a=b', '-fa.env', '-f', 'b.env'], env).stderr).toBe('')
    expect(printedBy(app, 'site/main.js')).toBe('a=b second env env+a=b')
  })

  test('are all checked at once, with their source, and nothing is written', async () => {
    const variables = {
      NAME: { deploy: true, description: 'the shop' },
      SIZE: { deploy: true, type: 'integer', min: 1, max: 9 },
      MODE: { deploy: true, values: ['on', 'off'] },
      CODE: { deploy: true, pattern: /^[a-z]+$/ },
      TONE: { deploy: true },
      NOTE: { deploy: true, optional: true },
    }
    const files = {
      'src/main.js': `f($SIZE, $MODE)\nf($CODE, '$<NOTE?say why>')`,
      'public/a.css': 'a { color: $<TONE> }',
    }
    const app = await built(files, { deploy: undefined, variables })
    const { status, stderr } = runFiller(app, ['--out-dir', 'site'], {
      SIZE: '7777',
      MODE: 'hunter',
      CODE: 'HUNTER',
      TONE: 'hunter}',
    })
    expect([status, existsSync(app.path('site'))]).toEqual([1, false])
    expect(stderr.trim().split('\n')).toEqual([
      'src/main.js:2:3: CODE must be a text that matches /^[a-z]+$/',
      "src/main.js:1:10: MODE must be one of 'on', 'off'",
      'public/index.html:1:8: NAME is not set: the shop; give it a value, or pass --unset empty',
      'src/main.js:1:3: SIZE must be an integer of at least 1 and at most 9',
      'src/main.js:2:11: NOTE is not set: say why',
      expect.stringMatching(/^public\/a.css:1:12: TONE cannot go here: its value would end the declaration/),
      'envbake-fill: nothing was written',
    ])
  })

  test('cannot bring in a declared secret, by a reference or by its value', async () => {
    const app = await built({}, { variables: { NAME: {}, KEY: { secret: true } } })
    app.write({ 'a.env': 'KEY=short\nNAME=me:$KEY', 'b.env': 'KEY=${NONE:?}\nNAME=plain' })
    const stderr = expect.stringMatching(/^(?!.*(?:canary|short)).*NAME takes in KEY, which is declared secret/s)
    expect([
      runFiller(app, ['-o', 'site', '-f', 'a.env']),
      runFiller(app, ['-o', 'site'], { KEY: 'canary/canary', NAME: '?key=canary%2Fcanary' }),
      existsSync(app.path('site')),
    ]).toMatchObject([{ status: 1, stderr }, { status: 1, stderr }, false])
    expect(runFiller(app, ['--check', '-f', 'b.env'])).toMatchObject({ status: 0, stderr: '' })
  })

  test('that were typed wrongly are refused', async () => {
    const variables = { NAME: {}, API: { deploy: true, type: 'url', optional: true } }
    const [declared, plain] = [await built({}, { variables }), await built()]
    plain.write({ 'a.env': 'NAME=#0a7d55', 'wide.env': Buffer.from('\uFEFFNAME=a', 'utf16le') })
    expect([
      runFiller(declared, ['--check'], { NAME: 'a', API: '"https://a.example"' }),
      runFiller(declared, ['--check'], { NAME: 'a', API: 'https://a.example/v1"' }),
      runFiller(declared, ['--check'], { NAME: '"Ada"' }),
      runFiller(plain, ['--check'], { NAME: '"https://a.example"' }),
      runFiller(plain, ['--check', '-f', 'a.env']),
      runFiller(plain, ['--check', '-f', 'wide.env']),
    ]).toMatchObject([
      { status: 1, stderr: expect.stringMatching(/API .*quotes/) },
      { status: 1, stderr: expect.stringMatching(/API must be a URL/) },
      { status: 1, stderr: expect.stringMatching(/NAME has quotes/) },
      { status: 1, stderr: expect.stringMatching(/NAME has quotes/) },
      { status: 1, stderr: expect.stringMatching(/^a\.env:1.*NAME/) },
      { status: 1, stderr: 'envbake-fill: wide.env is not UTF-8; save it as UTF-8\n' },
    ])
  })

  test("must be there, unless unset is 'empty'", async () => {
    expect(runFiller(await built(), ['--check'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('src/main.js:1:14: NAME is not set'),
    })
    expect(fill(await built({}, { unset: 'empty' }))['index.html']).toBe('<title></title>')
  })

  test('may be missing under --unset empty, and the error for a missing one offers a near name', async () => {
    const files = { 'src/main.js': `console.log(process.env.API || '/api', $<PORT>, '[$<NAME>]')` }
    const app = await built(files, { deploy: ['NAME', 'API', 'PORT'] }, { minify: true })
    app.write({ 'a.env': 'NAEM=a\nAPI=b\nPORT=1' })
    expect(runFiller(app, ['--check', '-f', 'a.env']).stderr).toContain(
      'NAME is not set, and has no default (a.env has NAEM); give it a value, or pass --unset empty',
    )
    expect(runFiller(app, ['-o', 'site', '--unset', 'empty']).stdout).toContain('API: left unset\n')
    expect(printedBy(app, 'site/main.js')).toBe('/api undefined []')
  })

  test('from -v must name a variable, or one that a file refers to', async () => {
    const app = await built()
    app.write({ 'a.env': 'NAME=old.${DOMAIN}' })
    const run = (...args: string[]) => runFiller(app, ['--check', '-f', 'a.env', '-v', 'DOMAIN=test', ...args])
    expect([run(), run('-v', 'NAEM=new')]).toMatchObject([
      { status: 0 },
      {
        status: host.wrongCall,
        stderr: 'envbake-fill: NAEM is no deploy-time variable of this build; did you mean NAME?\n',
      },
    ])
  })

  test('that are shaped like a credential must be declared with secret: false', async () => {
    const NAME = 'https://user:pw12345678@a.test'
    const apps = [
      await built(),
      await built({}, { variables: { NAME: { type: 'url' } } }),
      await built({}, { variables: { NAME: { secret: false } } }),
    ]
    const refused = {
      status: 1,
      stderr: expect.stringMatching(/^(?!.*pw123).*NAME holds a URL with a password.*secret: false/s),
    }
    expect(apps.map((app) => runFiller(app, ['--check'], { NAME }))).toMatchObject([refused, refused, { status: 0 }])
  })

  test('are printed with their sources, and --record has them as JSON', async () => {
    const variables = {
      FLAG: {},
      FILE: {},
      NAME: {},
      SIZE: { type: 'integer', default: 3 },
      TONE: { optional: true },
      NOTE: { optional: true },
      SPARE: { default: 'x' },
    }
    const files = {
      'src/main.js': `f('$<FLAG> $<FILE> $<NAME> $<SIZE> $<TONE:-red> $<NOTE>')`,
      'public/a.json': '["$<NAME>"]',
    }
    const app = await built(files, { variables, deploy: Object.keys(variables) }, { entryNames: '[name]-[hash]' })
    app.write({ 'prod.env': 'FILE=file' })
    const run = (NAME: string) => {
      const { stdout } = runFiller(
        app,
        ['-o', 'site', '-f', 'prod.env', '-v', 'FLAG=flag', '--record', 'log/fill.json'],
        { NAME },
      )
      return { stdout, record: JSON.parse(app.read('log/fill.json')) }
    }
    const { stdout, record } = run('a')
    expect(stdout.trim().split('\n')).toEqual([
      'FILE: from prod.env',
      'FLAG: from -v',
      'NAME: from the environment',
      'NOTE: left unset',
      'SIZE: from its default',
      'SPARE: from its default; nothing reads it',
      'TONE: from its default',
      'changed under the same name, so keep out of long caches: a.json, index.html',
      'envbake-fill: site has 4 files of this build',
    ])
    expect(record.variables).toEqual({
      FILE: { value: 'file', source: 'prod.env' },
      FLAG: { value: 'flag', source: '-v' },
      NAME: { value: 'a', source: 'environment' },
      NOTE: { value: null, source: 'unset' },
      SIZE: { value: '3', source: 'default' },
      SPARE: { value: 'x', source: 'default' },
      TONE: { value: 'red', source: 'default' },
    })
    expect(run('b').record.build).toBe(record.build)
    app.write({ 'public/plain.txt': 'the next release' })
    await build(
      'esbuild',
      app,
      { variables, deploy: Object.keys(variables), publicDir: 'public' },
      { entryNames: '[name]-[hash]' },
    )
    expect(run('a').record.build).not.toBe(record.build)
  })

  test('are recorded with the default that an empty value gives way to', async () => {
    const app = await built({ 'src/main.js': `f('$<NAME-a> $<TONE:-red>')` }, { deploy: ['NAME', 'TONE'] })
    runFiller(app, ['-o', 'site', '--record', 'fill.json'], { NAME: '', TONE: '' })
    expect(JSON.parse(app.read('fill.json')).variables).toEqual({
      NAME: { value: '', source: 'environment' },
      TONE: { value: 'red', source: 'default' },
    })
  })

  test('of declared variables are literals of their types in code, and their plain texts in strings', async () => {
    const variables = {
      NAME: { deploy: true, default: '007' },
      BETA: { deploy: true, type: 'boolean' },
      SIZE: { deploy: true, type: 'integer' },
      NOTE: { deploy: true, optional: true },
    }
    const code = `console.log(JSON.stringify([$NAME, $BETA ? 'on' : 'off', $SIZE, typeof $NOTE, '$BETA $SIZE [$NOTE]']))`
    const app = await built({ 'src/main.js': code }, { variables }, { minify: true })
    fill(app, { NAME: '', BETA: 'NO', SIZE: '024' })
    expect(JSON.parse(printedBy(app, 'site/main.js'))).toEqual(['007', 'off', 24, 'undefined', 'false 24 []'])
  })

  test('cannot name a file that the bundler would have had to find', async () => {
    const app = await built({ 'public/index.html': '<img src="$<NAME>/a.png">' })
    expect(runFiller(app, ['--check'], { NAME: './img' }).stderr).toContain(
      'give a whole URL, or a path that starts with "/"',
    )
    expect(['', '/img', 'https://a.example'].map((NAME) => fill(app, { NAME })['index.html'])).toEqual([
      '<img src="/a.png">',
      '<img src="/img/a.png">',
      '<img src="https://a.example/a.png">',
    ])
  })

  test('outside the quotes of CSS are accepted only if a direct build accepts them', () => {
    const parts = [
      'url(',
      'URL(',
      'a',
      '(',
      ')',
      '[',
      ']',
      '"',
      "'",
      '\\',
      '/',
      '*',
      ';',
      '{',
      '}',
      ' ',
      '\n',
      '\r',
      '\f',
      '\\75 ',
      'rl(',
      '\x01',
    ]
    const place = placeOf({}, ['css-value'])
    const isFilled = (text: string) => {
      try {
        return place.write([{ text, variable: 'AB' }], { before: ' ', after: ' ' }).length > 0
      } catch {
        return false
      }
    }
    const isBaked = (AB: string) =>
      bakeFile('a { b: $<AB> }', { filename: 'a.css', recipe: {}, source: loadSource({ vars: { AB }, env: false }) })
        .errors.length === 0
    const values = fc.array(fc.constantFrom(...parts), { maxLength: 6 }).map((each) => each.join(''))
    fc.assert(
      fc.property(values, (value) => !isFilled(value) || isBaked(value)),
      { seed: 1, numRuns: 20_000 },
    )
    expect(['url(a.png), url("b;c")', '"A B", serif', 'calc(1px * (2 + 3))', '[a] 1fr'].filter(isFilled)).toHaveLength(
      4,
    )
  })
})

test('--check and --list write nothing, and a wrong call has its own status', async () => {
  const app = await built({}, { variables: { NAME: { description: 'the shop', default: 'Ada' } } })
  expect(runFiller(app, ['--check', '--out-dir', 'site', '--record', 'site'])).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^NAME: from its default\n.*\nenvbake-fill: the site can be filled\n$/),
    stderr: '',
  })
  expect(runFiller(app, ['--list']).stdout).toBe(
    'NAME: a text, default Ada; the shop\n  public/index.html:1:8  $<NAME>\n  src/main.js:1:14  $<NAME>\n',
  )
  expect(existsSync(app.path('site'))).toBe(false)
  for (const args of [
    [],
    ['--outdir', 'a'],
    ['--check', '-v', 'hunter'],
    ['--check', 'NAME=hunter'],
    ['--check=hunter'],
    ['-o', '--check'],
    ['--check', '--unset', 'hunter'],
  ])
    expect(runFiller(app, args)).toMatchObject({
      status: host.wrongCall,
      stderr: expect.stringMatching(/^envbake-fill: (?!.*hunter).*\n$/),
    })
})

describe('names', () => {
  const CHUNKS = {
    'package.json': '{"type":"module"}',
    'public/my-settings.json': '["$<NAME>"]',
    'src/main.js': `for (const load of [() => import('./named.js'), () => import('./port.js'), () => import('./fixed.js')]) load().then((it) => console.log(it.default))`,
    'src/named.js': `export const again = () => import('./main.js')\nexport default '$<NAME>'`,
    'src/port.js': `export default '$<PORT>'`,
    'src/fixed.js': `export default 'fixed'`,
  }
  const HASHED = { entryFileNames: '[name]-[hash].js' }
  test.each([
    ['rollup', { output: HASHED }],
    ['rolldown', { output: HASHED }],
    ['esbuild', { splitting: true, entryNames: '[name]-[hash]' }],
  ])(
    '%s: a hashed file is renamed if it depends on a value, also in a cycle, and nothing is deleted',
    async (bundler, extra) => {
      const app = project(CHUNKS)
      const { files } = await build(bundler, app, { publicDir: 'public', deploy: ['NAME', 'PORT'] }, extra)
      const first = fill(app, { NAME: 'a', PORT: '1' })
      const stems = (site, other) =>
        Object.keys(site)
          .filter((name) => !(name in other) && !name.startsWith('chunk'))
          .map((name) => name.split('-')[0])
      expect(stems(first, files)).toEqual(['main', 'named', 'port'])
      expect(Object.keys(first).filter((name) => first[name] === files[name])).toContainEqual(
        expect.stringMatching(/^fixed/),
      )
      expect(fill(app, { NAME: 'a', PORT: '1' }, 'again')).toEqual(first)

      const both = fill(app, { NAME: 'b', PORT: '1' })
      expect(stems(both, first)).toEqual(['main', 'named'])
      expect(both).toMatchObject({ ...first, 'my-settings.json': '["b"]' })
      const main = Object.keys(both).find((name) => name.startsWith('main') && !(name in first))
      expect(printedBy(app, `site/${main}`).split('\n').sort()).toEqual(['1', 'b', 'fixed'])
    },
  )
})

test.each([
  ['esbuild', { sourcemap: true, minify: true }],
  ['esbuild', { sourcemap: 'inline', minify: true }],
  ['vite', { sourcemap: true, build: { minify: true } }],
  ['webpack', { sourcemap: true, optimization: { minimize: true } }],
])('%s %j: the map leads back to the source', async (bundler, extra) => {
  const source = `import data from './data.json'\nfirst('$<NAME>', data, $<NAME@json>); second(\`$<NAME>\`)\nthird()`
  const app = project({ 'src/main.js': source, 'src/data.json': '{"name": "$<NAME>", "more": "to make it longer"}' })
  await build(bundler, app, { deploy: ['NAME'] }, extra)
  const site = fill(app, { NAME: 'a b' })
  const map = site['main.js.map'] ?? Buffer.from(site['main.js'].split('base64,').at(-1), 'base64').toString()
  const positionOf = (text: string, word: string) => {
    const lines = text.slice(0, text.indexOf(word)).split('\n')
    return { line: lines.length, column: lines.at(-1).length }
  }
  for (const word of ['first', 'second', 'third'])
    expect(originalPositionFor(new TraceMap(map), positionOf(site['main.js'], word))).toMatchObject(
      positionOf(source, word),
    )
  expect(map).not.toContain('envbake0')
})

test("a value with a line break moves the lines of a style sheet's map", async () => {
  const app = project({ 'src/a.css': 'a { grid-area: $<NAME> }\n.second { top: 0 }' })
  await build('esbuild', app, { deploy: ['NAME'] }, { entry: 'src/a.css', sourcemap: true, minify: true })
  const site = fill(app, { NAME: '1 /\n2' })
  const column = site['main.css'].split('\n')[1].indexOf('.second')
  expect(originalPositionFor(new TraceMap(site['main.css.map']), { line: 2, column })).toMatchObject({
    line: 2,
    column: 0,
  })
})

test('gzip copies and revisions are true again, also in files that were added after the build', async () => {
  const app = await built()
  const page = app.read('dist/index.html')
  app.write({
    'dist/404.html': page,
    'dist/index.html.gz': gzipSync(page),
    'dist/plain.txt.gz': gzipSync('plain'),
    [`${FILLER}.gz`]: gzipSync(app.read(FILLER)),
    'dist/sw.js': 'precache([{revision:"v1",url:"/base/"},{url:"plain.txt",revision:"v1"}])',
    'dist/main.js': `/* debug id */${app.read('dist/main.js')}`,
  })
  const site = fill(app, { NAME: 'a' })
  const bytes = (name) => readFileSync(app.path(`site/${name}`))
  expect([site['404.html'], gunzipSync(bytes('index.html.gz'))].map(String)).toEqual(Array(2).fill('<title>a</title>'))
  expect(Object.keys(site).filter((name) => name.startsWith('envbake'))).toEqual([])
  expect(bytes('plain.txt.gz')).toEqual(gzipSync('plain'))
  expect(site['sw.js']).toBe(
    `precache([{revision:"${digestOf('md5', '<title>a</title>', 'hex')}",url:"/base/"},{url:"plain.txt",revision:"v1"}])`,
  )
  expect(printedBy(app, 'site/main.js')).toBe('a')
})

test('integrity values and the hashes of a policy are those of the filled bytes', async () => {
  const app = project({
    'index.html':
      '<meta http-equiv="Content-Security-Policy" content="script-src \'INLINE\'"><script>f("$<NAME>")</script>' +
      '<script type="module" src="/src/main.js"></script>',
    'src/main.js': `console.log('$<NAME>')`,
  })
  const hashOf = (text: string) => `sha384-${digestOf('sha384', text, 'base64')}`
  const inlineOf = (page: string) => /<script>(.*?)<\/script>/s.exec(page)[1]
  const sign = {
    name: 'sign',
    writeBundle(_, bundle) {
      const page = app.read('dist/index.html')
      const script = app.read(`dist/${Object.keys(bundle).find((name) => name.endsWith('.js'))}`)
      const signed = page.replace('INLINE', hashOf(inlineOf(page))).replace(' src=', ` integrity="${hashOf(script)}"$&`)
      app.write({ 'dist/index.html': signed })
    },
  }
  await build('vite', app, { deploy: ['NAME'] }, { entry: 'index.html', plugins: [sign] })
  const site = fill(app, { NAME: 'filled' })
  const page = site['index.html']
  const scripts = [inlineOf(page), site[/ src="\/(.*?)"/.exec(page)[1]]]
  expect(scripts).toEqual(Array(2).fill(expect.stringContaining('filled')))
  expect(page.match(/sha384-[\w+/=]+/g).sort()).toEqual(scripts.map(hashOf).sort())
})

test('a file gets another second than the one that it replaces, so that its ETag changes', async () => {
  const app = await built()
  const seconds = ['a', 'b', 'c'].map(
    (NAME) => fill(app, { NAME }) && Math.floor(statSync(app.path('site/index.html')).mtimeMs / 1000),
  )
  expect(new Set(seconds).size).toBe(3)
})

test('pages are put in place after what they refer to, and a precache list after them', async () => {
  const app = await built({ 'public/z.txt': 'z', 'public/sw.js': 'precache([{url:"index.html",revision:"1"}])' })
  mkdirSync(app.path('site'))
  const order = new Set<string>()
  const watcher = watch(app.path('site'), (_, name) => name.startsWith('.') || order.add(name))
  fill(app, { NAME: 'a' })
  await expect.poll(() => [...order]).toEqual(['main.js', 'plain.txt', 'z.txt', 'index.html', 'sw.js'])
  watcher.close()
})

test("a placeholder's own backticks, braces and backslashes stay data in the filler's plan", async () => {
  const app = await built({ 'public/note.txt': '${NAME:-`${NAME:-a}` \\u0060}' })
  expect(runFiller(app, ['--list']).stdout).toContain('${NAME:-`${NAME:-a}` \\u0060}')
})
