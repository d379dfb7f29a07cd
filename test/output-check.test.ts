import { createHash } from 'node:crypto'
import { cpSync, linkSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import zlib, { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib'
import CopyPlugin from 'copy-webpack-plugin'
import * as esbuild from 'esbuild'
import HtmlPlugin from 'html-webpack-plugin'
import { createFsFromVolume, Volume } from 'memfs'
import { rolldown } from 'rolldown'
import { rollup, watch } from 'rollup'
import copy from 'rollup-plugin-copy'
import * as vite from 'vite'
import { viteStaticCopy } from 'vite-plugin-static-copy'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { BUNDLERS, build, buildThen, compilerFor, configFor, inFolder, runBuild } from './support/bundlers.ts'
import { execute } from './support/processes.ts'
import { type Project, project, REPOSITORY, readTree } from './support/project.ts'

const MAIN = { 'src/main.js': 'console.log(1)' }
const WORKER = `// worker\nconst id = '$<ID?need>'`

describe.each(BUNDLERS)('%s', (bundler) => {
  test('bakes what a late plugin copies, with its precompressed copies, and fails for its source if a value is missing', async () => {
    const app = project({ ...MAIN, 'static/sw.js': WORKER })
    const copyIt = () => {
      cpSync(app.path('static/sw.js'), app.path('dist/sw.js'), { preserveTimestamps: true })
      app.write({ 'dist/sw.js.gz': gzipSync(WORKER), 'dist/sw.js.br': brotliCompressSync(WORKER) })
    }
    expect(await buildThen(bundler, app, { vars: { ID: "it's" } }, copyIt)).toEqual([])
    const read = (ending: string) => readFileSync(app.path(`dist/sw.js${ending}`))
    const baked = `// worker\nconst id = 'it\\'s'`
    expect([read(''), gunzipSync(read('.gz')), brotliDecompressSync(read('.br'))].map(String)).toEqual([
      baked,
      baked,
      baked,
    ])
    await expect(buildThen(bundler, app, {}, copyIt)).rejects.toThrow('static/sw.js:2:13: ID is not set: need')
    expect(app.read('static/sw.js')).toBe(WORKER)
    // The failed build has left an unbaked copy.
    await setTimeout(30)
    expect(await buildThen(bundler, app, { vars: { ID: 1 } }, copyIt)).toEqual([])
  })

  test('bakes what a plugin copies before envbake has begun', async () => {
    const app = project({ ...MAIN, 'static/a.txt': '$<ID>' })
    const copyIt = () => {
      cpSync(app.path('static'), app.path('dist'), { recursive: true })
      // A large folder takes a while.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
    }
    const early = /pack/.test(bundler)
      ? { apply: ({ hooks }) => hooks.beforeRun.tap('early', copyIt) }
      : bundler === 'esbuild'
        ? { name: 'early', setup: ({ onStart }) => onStart(copyIt) }
        : { name: 'early', enforce: 'pre', buildStart: copyIt }
    const extra = { plugins: [early], ...(bundler === 'vite' && { build: { emptyOutDir: false } }) }
    expect((await build(bundler, app, { vars: { ID: 1 } }, extra)).files['a.txt']).toBe('1')
  })

  test('fails for what a plugin has changed on the way, required or not, and names the output', async () => {
    const app = project({ ...MAIN, 'README.md': 'Write `$<ID?need>` or `$<ID>`.' })
    const files = { 'dist/sw.js': `(()=>{f("$<ID>")})()`, 'dist/a.html': '<a href="${VITE_API}/a">' }
    const { message } = await buildThen(bundler, app, { vars: { ID: 'canary' } }, () => app.write(files)).catch(
      (e) => e,
    )
    expect(message).toContain('dist/a.html: VITE_API was not baked')
    expect(message).toContain('dist/sw.js: ID was not baked')
    expect(message).not.toMatch(/canary|README/)
  })

  test('raises no alarm for escapes, excluded files, kept names, packages, old files and values', async () => {
    const app = project({
      'src/main.js': `import a from '../node_modules/dep/a.js'; import b from './excluded.js'; console.log(a, b, '$$<ESCAPED?>', '$<VALUE>')`,
      'src/excluded.js': `export default '$<EXCLUDED?>'`,
      'node_modules/dep/a.js': `export default '$<PACKAGED?> \${PORT:-80}'`,
      'static/excluded.txt': 'a copy with $<COPIED?>',
      'static/kept.txt': 'text with $KEPT',
      'dist/old.txt': '$<OLD?>',
      'README.md': 'We use $<ESCAPED?>, $<EXCLUDED?>, $<PACKAGED?>, ${PORT:-80}, $<COPIED?>, $KEPT and $<INNER?>.',
    })
    await setTimeout(30)
    const copyThem = () => {
      cpSync(app.path('static/excluded.txt'), app.path('dist/excluded.txt'))
      app.write({ 'dist/kept.txt': `${app.read('static/kept.txt')}!` })
      // Another build's output, with the same bytes as this one's.
      cpSync(app.path('dist/main.js'), app.path('release/main.js'))
    }
    const options = { exclude: '**/excluded.*', variables: [], vars: { VALUE: '$<INNER?>' } }
    const extra = bundler === 'vite' ? { build: { emptyOutDir: false } } : {}
    expect(await buildThen(bundler, app, options, copyThem, extra)).toEqual([])
    expect(readTree(app.path('dist'))).toMatchObject({
      'old.txt': '$<OLD?>',
      'excluded.txt': 'a copy with $<COPIED?>',
      'main.js': expect.stringContaining('$<INNER?>'),
    })
  })

  test('fails for a copy that a script made before the build, until `publicDir` takes over', async () => {
    const app = project({ ...MAIN, 'static/a.txt': '$<ID>', 'dist/a.txt': '$<ID>' })
    await setTimeout(30)
    const extra = bundler === 'vite' ? { build: { emptyOutDir: false } } : {}
    const run = (options) => buildThen(bundler, app, { vars: { ID: 1 }, ...options }, () => {}, extra)
    await expect(run({})).rejects.toThrow(/static\/a.txt:1:1: ID was not baked.*before the build.*publicDir/)
    await run({ publicDir: 'static' })
    expect(app.read('dist/a.txt')).toBe('1')
  })

  test('says in one line what it baked, and nothing if it baked nothing', async () => {
    const app = project({ 'src/main.js': `console.log('$<A:-1> $<B:-2>')`, 'public/a.txt': '$<B> $<C:+$<D>>$<E>' })
    const said = async (options) => {
      const lines: string[] = []
      const config = configFor(bundler, app, options)
      await inFolder(app.root, async () => {
        if (bundler === 'vite')
          await vite.build({
            ...config,
            customLogger: { ...vite.createLogger('silent'), info: (line) => lines.push(line) },
          })
        else if (/pack/.test(bundler)) {
          const stats = await new Promise((resolve) => compilerFor(bundler, config).run((_, done) => resolve(done)))
          lines.push(...stats.toString({ colors: false }).split('\n'))
        } else if (bundler === 'esbuild') {
          const spy = vi.spyOn(console, 'error').mockImplementation((line) => lines.push(line))
          await esbuild.build({ ...config, logLevel: 'info' }).finally(() => spy.mockRestore())
        } else
          await runBuild(bundler, { ...config, onLog: (level, { message }) => level === 'info' && lines.push(message) })
      })
      return lines.flatMap((line) => /baked .*/.exec(line) ?? [])
    }
    const vars = { B: 'canary', C: 'canary', D: 'canary', E: '' }
    expect(await said({ vars, publicDir: 'public' })).toEqual(['baked A (default), B, C, D, E (empty) into 2 files'])
    expect(await said({ exclude: '**' })).toEqual([])
  })

  test('looks at output that is held in memory', async () => {
    const app = project({ ...MAIN, 'banner.txt': '/*! $<ID?need> */' })
    const banner = app.read('banner.txt')
    const generate = async () => {
      if (bundler === 'vite')
        await vite.build(
          configFor(bundler, app, {}, { build: { write: false, rolldownOptions: { output: { banner } } } }),
        )
      else if (bundler === 'esbuild')
        await runBuild(bundler, configFor(bundler, app, {}, { write: false, banner: { js: banner } }))
      else if (/pack/.test(bundler)) {
        const plugins = [
          { apply: (compiler) => new compiler.webpack.BannerPlugin({ banner, raw: true }).apply(compiler) },
        ]
        const compiler = compilerFor(bundler, configFor(bundler, app, {}, { plugins }))
        compiler.outputFileSystem = createFsFromVolume(new Volume())
        const stats = await new Promise((resolve) => compiler.run((_, done) => resolve(done)))
        if (stats.hasErrors()) throw new Error(stats.toString('errors-only'))
      } else {
        const { output, ...input } = configFor(bundler, app)
        await (await { rollup, rolldown }[bundler](input)).generate({ ...output, banner })
      }
    }
    await expect(inFolder(app.root, generate)).rejects.toThrow('dist/main.js: ID was not baked')
    expect(readTree(app.root)).not.toHaveProperty(['dist/main.js'])
  })
})

describe('a copy', () => {
  const hash = (algorithm: string, encoding) => createHash(algorithm).update(WORKER).digest(encoding)

  test.each([
    ['its name', { 'dist/sw-B7x_k2Qd.js': WORKER }],
    [
      'an integrity value',
      { 'dist/sw.js': WORKER, 'dist/a.html': `<script integrity="sha384-${hash('sha384', 'base64')}">` },
    ],
    ['a precache entry', { 'dist/sw.js': WORKER, 'dist/list.js': `[{url:"sw.js",revision:"${hash('md5', 'hex')}"}]` }],
    ['a digest in the middle of a word', { 'dist/sw.js': WORKER, 'dist/list.js': `"cafe${hash('sha1', 'hex')}"` }],
  ])('is reported, and left as it is, if %s depends on its bytes', async (_, files) => {
    const app = project({ ...MAIN, 'static/sw.js': WORKER })
    await expect(buildThen('rollup', app, { vars: { ID: 1 } }, () => app.write(files))).rejects.toThrow(
      'static/sw.js:2:13: ID was not baked, because a hash',
    )
    expect(app.read(Object.keys(files)[0])).toBe(WORKER)
  })

  test('is baked beside one that is listed by its digest, which stays', async () => {
    const files = { 'a.txt': 'a $<ID>', 'b.txt': 'b $<ID>', 'c.txt': 'c $<ID>' }
    const below = (folder) => Object.fromEntries(Object.entries(files).map(([name, text]) => [folder + name, text]))
    const list = createHash('sha256').update(files['b.txt']).digest('hex')
    const app = project({ ...MAIN, ...below('static/') })
    const copyThem = () => app.write({ ...below('dist/'), 'dist/list.txt': list })
    await expect(buildThen('rollup', app, { vars: { ID: 1 } }, copyThem)).rejects.toThrow(
      /^static\/b.txt:1:3: ID was not baked, because a hash.*$/,
    )
    expect(Object.keys(below('dist/')).map((name) => app.read(name))).toEqual(['a 1', 'b $<ID>', 'c 1'])
  })

  test('is baked beside a script with megabytes of base64', async () => {
    const app = project({ ...MAIN, 'static/a.txt': '$<ID>' })
    const files = { 'dist/a.txt': '$<ID>', 'dist/inlined.js': `"${'QUJD'.repeat(3_000_000)}"` }
    expect(await buildThen('rollup', app, { vars: { ID: 1 } }, () => app.write(files))).toEqual([])
    expect(app.read('dist/a.txt')).toBe('1')
  })

  test.each([
    ['a list', { port: 80 }],
    ['a function', (name) => (name === 'port' ? '80' : undefined)],
  ])('is baked for a lower-case name that %s in vars sets', async (_, vars) => {
    const app = project({ ...MAIN, 'static/a.txt': '${portal} ${port}', 'static/b.txt': '$portal $port' })
    await buildThen('rollup', app, { vars }, () => cpSync(app.path('static'), app.path('dist'), { recursive: true }))
    expect([app.read('dist/a.txt'), app.read('dist/b.txt')]).toEqual(['${portal} 80', '$portal 80'])
  })

  test.each([
    ['a symbolic', symlinkSync],
    ['a hard', linkSync],
  ])('takes the place of %s link to its source', async (_, link) => {
    const app = project({ ...MAIN, 'static/a.txt': '$<ID>' })
    await buildThen('rollup', app, { vars: { ID: 1 } }, () => link(app.path('static/a.txt'), app.path('dist/a.txt')))
    expect([app.read('static/a.txt'), app.read('dist/a.txt')]).toEqual(['$<ID>', '1'])
  })

  test('fails the build behind a linked folder, or among the sources', async () => {
    const app = project({ ...MAIN, 'static/a.txt': '$<ID>' })
    const link = () => symlinkSync(app.path('static'), app.path('dist/static'))
    await expect(buildThen('rollup', app, { vars: { ID: 1 } }, link)).rejects.toThrow('only links to its folder')
    // The sources must be older than this build by more than a tick of the file clock, or they count as its output.
    await setTimeout(30)
    const output = { dir: app.root }
    const among = buildThen('rollup', app, { vars: { ID: 1 } }, () => app.write({ 'b.txt': '$<ID>' }), { output })
    await expect(among).rejects.toThrow('among the sources')
    expect([app.read('static/a.txt'), app.read('b.txt')]).toEqual(['$<ID>', '$<ID>'])
  })

  test('is baked if it comes from elsewhere in the repository', async () => {
    const repository = project({ '.git/HEAD': '', 'common/a.txt': '$<ID>' })
    const app = project(MAIN, repository.path('apps'))
    await buildThen('rollup', app, { vars: { ID: 1 } }, () =>
      cpSync(repository.path('common/a.txt'), app.path('dist/a.txt')),
    )
    expect([app.read('dist/a.txt'), repository.read('common/a.txt')]).toEqual(['1', '$<ID>'])
  })

  test('is baked in each form and encoding, also if its source is a module too', async () => {
    const files = {
      'a.txt': '$APP_ID',
      'b.json': '"${APP_NONE:-d}"',
      'c.txt': '$$APP_NONE',
      'd.txt': '$lower',
      'e.txt': Buffer.from('\uFEFFid=$<APP_ID>', 'utf16le'),
      'f.txt': '%APP_ID%',
      'main.js': `console.log('$<APP_ID>')`,
    }
    const app = project(Object.fromEntries(Object.entries(files).map(([name, text]) => [`src/${name}`, text])))
    const copyAll = () => cpSync(app.path('src'), app.path('dist/src'), { recursive: true })
    const vars = { APP_ID: 1, lower: 2 }
    await buildThen('rollup', app, { vars, variables: ['APP_NONE'] }, copyAll)
    expect(Object.values(readTree(app.path('dist/src')))).toEqual([
      '1',
      '"d"',
      '$APP_NONE',
      '2',
      `${Buffer.from('\uFEFFid=1', 'utf16le')}`,
      '%APP_ID%',
      `console.log('1')`,
    ])
    await buildThen('rollup', app, { vars, syntax: /%(\w+)%/ }, copyAll)
    expect(app.read('dist/src/f.txt')).toBe('1')
  })
})

describe('real plugins', () => {
  const STATIC = {
    'static/index.html': '<p>$<ID?need></p>',
    'static/a.css': 'a{content:"$<ID>"}',
    'static/a.json': '"$<ID>"',
  }
  const BAKED = { 'index.html': '<p>&lt;"</p>', 'a.css': 'a{content:"<\\""}', 'a.json': '"<\\""' }

  test("rollup-plugin-copy: a starter's page, style and JSON, beside a script in a folder of its own", () => {
    const app = project({
      ...MAIN,
      ...STATIC,
      'rollup.config.js': `
        import envbake from 'envbake/rollup'
        import copy from 'rollup-plugin-copy'
        const plugins = [envbake(), copy({ targets: [{ src: 'static/*', dest: 'dist' }] })]
        export default { input: 'src/main.js', output: { file: 'dist/js/main.js' }, plugins }`,
    })
    const run = (env) => execute(join(REPOSITORY, 'node_modules/.bin/rollup'), ['-c'], { cwd: app.root, env })
    expect(run({})).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('static/index.html:1:4: ID is not set'),
    })
    expect(run({ ID: '<"' })).toMatchObject({ status: 0, stderr: expect.stringContaining('baked ID into 3 files') })
    expect(readTree(app.path('dist'))).toMatchObject(BAKED)
  })

  test('rollup-plugin-copy in watch mode: a file that it copies only once follows .env', async () => {
    const app = project({ ...MAIN, 'static/a.txt': '$<APP_ID>', '.env': 'APP_ID=1' })
    await inFolder(app.root, async () => {
      const plugins = [copy({ targets: [{ src: 'static/*', dest: 'dist' }], copyOnce: true })]
      const watcher = watch(configFor('rollup', app, {}, { plugins, logLevel: 'warn' }))
      onTestFinished(() => watcher.close())
      await expect.poll(() => app.read('dist/a.txt')).toBe('1')
      const readAndEdit = () => {
        app.write({ '.env': 'APP_ID=2' })
        return app.read('dist/a.txt')
      }
      await expect.poll(readAndEdit, { interval: 500 }).toBe('2')
    })
  })

  test('vite-plugin-static-copy', async () => {
    const app = project({ ...MAIN, ...STATIC })
    const plugins = () => viteStaticCopy({ targets: [{ src: 'static/*', dest: 'copied' }] })
    const { files } = await build('vite', app, { vars: { ID: '<"' } }, { plugins: plugins() })
    const copied = Object.entries(files).map(([name, text]) => [name.split('/').at(-1), text])
    expect(Object.fromEntries(copied)).toMatchObject(BAKED)
    await expect(build('vite', app, {}, { plugins: plugins() })).rejects.toThrow('static/index.html:1:4: ID is not set')
  })

  test("html-webpack-plugin's favicon", async () => {
    const app = project({ ...MAIN, 'icon.svg': '<svg>$<ID></svg>' })
    const { files } = await build(
      'webpack',
      app,
      { vars: { ID: 1 } },
      { plugins: [new HtmlPlugin({ favicon: 'icon.svg' })] },
    )
    expect(files['icon.svg']).toBe('<svg>1</svg>')
  })
})

describe("Vite's other routes are reported", () => {
  test('a partial that a plugin adds to the page', async () => {
    const app = project({ 'index.html': '<body></body>', 'parts/footer.html': '<footer>\n$<ID></footer>' })
    const plugins = [{ name: 'parts', transformIndexHtml: (html) => html + app.read('parts/footer.html') }]
    const built = build('vite', app, { vars: { ID: 1 } }, { entry: 'index.html', plugins })
    await expect(built).rejects.toThrow('dist/index.html: ID was not baked')
  })

  test("the config's own base and define, with a non-zero exit", () => {
    const config = (base: string) => ({
      'vite.config.js': `import envbake from 'envbake/vite'\nexport default { base: '${base}', plugins: [envbake()] }`,
    })
    const app = project({
      ...MAIN,
      'index.html': '<script type="module" src="/src/main.js"></script>',
      ...config('/$VITE_BASE/'),
    })
    const run = () =>
      execute(join(REPOSITORY, 'node_modules/.bin/vite'), ['build'], {
        cwd: app.root,
        env: { VITE_BASE: 'x', APP_BASE: 'x', NO_COLOR: '1' },
      })
    expect(run()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/dist\/index.html: VITE_BASE was not baked.*process.env.VITE_BASE/),
    })
    app.write({
      'vite.config.js': config('/')['vite.config.js'].replace('base', `define: { A: '"$<APP_BASE?>"' }, base`),
      'src/main.js': 'console.log(A)',
    })
    expect(run()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('.js: APP_BASE was not baked'),
    })
  })

  test.each([
    ['Lightning CSS', 'a.css', 'a{background:url(./a.svg?inline)}', { transformer: 'lightningcss' }],
    ["Less's data-uri()", 'a.less', 'a{background:data-uri("./a.svg")}', {}],
  ])('an asset that %s inlines', async (_, name, text, css) => {
    const app = project({
      'src/main.js': `import './${name}'`,
      [`src/${name}`]: text,
      'src/a.svg': '<svg><text>$<ID?></text></svg>',
    })
    await expect(build('vite', app, { vars: { ID: 1 } }, { css })).rejects.toThrow('.css: ID was not baked')
  })
})

test("esbuild's stdin is checked", async () => {
  const app = project({ 'src/main.js': `console.log('$<ID?>')` })
  const extra = { entryPoints: undefined, stdin: { contents: app.read('src/main.js') } }
  await expect(build('esbuild', app, { vars: { ID: 1 } }, extra)).rejects.toThrow('dist/stdin.js: ID was not baked')
})

test("what envbake keeps in Rollup's cache has no value", async () => {
  const app = project({ 'src/main.js': `console.log('$<ID>')`, 'static/a.txt': '$<ID>' })
  const { cache } = await build('rollup', app, { vars: { ID: 'canary' } })
  const metas = JSON.stringify(cache.modules.map(({ meta }) => meta))
  expect([metas.includes('"envbake"'), metas.includes('canary')]).toEqual([true, false])
})

test('a placeholder that no file has fails the build, unless `exclude` names the output', async () => {
  const output = { banner: '/*! $<APP_ID?need> */' }
  const run = (options) => build('rollup', project(MAIN), options, { output })
  for (const options of [{}, { include: 'src' }])
    await expect(run(options)).rejects.toThrow(/dist\/main.js: APP_ID was not baked.*"exclude"/)
  for (const exclude of ['dist', 'dist/main.js', 'main.js']) expect((await run({ exclude })).warnings).toEqual([])
})

test('a wrapped file is reported although a baked one has the same line', async () => {
  const app = project({ 'src/main.js': `${WORKER}\nconsole.log(id)`, 'static/sw.js': WORKER })
  const wrap = () => app.write({ 'dist/sw.js': `(()=>{${WORKER}})()` })
  await expect(buildThen('rollup', app, { vars: { ID: 1 } }, wrap)).rejects.toThrow('dist/sw.js: ID')
})

test('an excluded asset that Vite merges with a selected one fails the build', async () => {
  const app = project({
    'src/main.js': `import a from './a.txt?url&no-inline'; import b from './b.txt?url&no-inline'; console.log(a, b)`,
    'src/a.txt': '$<ID>',
    'src/b.txt': '$<ID>',
  })
  const built = build('vite', app, { vars: { ID: 1 }, exclude: 'src/b.txt' })
  await expect(built).rejects.toThrow('src/b.txt: this file is excluded')
})

describe.each(['rollup', 'esbuild'])('a copy that is made once under %s', (bundler) => {
  /** Builds again and again with one instance, as a watcher does. */
  function builder(app: Project, folder: string, vars: object) {
    const extra = bundler === 'rollup' ? { output: { dir: app.path(folder) } } : { outdir: folder }
    const config = configFor(bundler, app, { vars }, extra)
    const copyOnce = vi.fn().mockImplementationOnce(() => cpSync(app.path('a.txt'), app.path(`${folder}/a.txt`)))
    config.plugins.unshift({
      name: 'once',
      ...(bundler === 'rollup' ? { writeBundle: copyOnce } : { setup: ({ onEnd }) => onEnd(() => void copyOnce()) }),
    })
    return () => setTimeout(30).then(() => inFolder(app.root, () => runBuild(bundler, config)))
  }

  test('is baked when its missing value arrives, and follows it', async () => {
    const app = project({ ...MAIN, 'a.txt': '$<APP_ID?>' })
    const run = builder(app, 'dist', {})
    await expect(run()).rejects.toThrow('APP_ID is not set')
    await expect(run()).rejects.toThrow('APP_ID is not set')
    for (const value of ['1', '2']) {
      app.write({ '.env': `APP_ID=${value}` })
      await run()
      expect(app.read('dist/a.txt')).toBe(value)
    }
  })

  test("keeps its value beside another configuration's", async () => {
    const app = project({ ...MAIN, 'a.txt': '$<ID>' })
    const runs = ['de', 'en'].map((ID) => builder(app, `dist/${ID}`, { ID }))
    for (const run of [...runs, ...runs]) await run()
    expect([app.read('dist/de/a.txt'), app.read('dist/en/a.txt')]).toEqual(['de', 'en'])
  })
})

test('a source that is saved during a build into the root is not written, whatever has the same bytes', async () => {
  const repository = project({ '.git/HEAD': '', 'other/a.txt': '$<ID>' })
  const app = project(MAIN, repository.path('apps'))
  const extra = { output: { dir: app.root } }
  const built = buildThen('rollup', app, { vars: { ID: 1 } }, () => app.write({ 'a.txt': '$<ID>' }), extra)
  await expect(built).rejects.toThrow('build into a folder of its own')
  expect(app.read('a.txt')).toBe('$<ID>')
})

test.each([
  ['real minified libraries', 'x.$$FORM_ACTION($<127&&`${JSON.stringify(x)}`)', false],
  ['a placeholder', '"$<ID>"', true],
])('the sources are listed only if they must be: an output with %s', (_, added, isListed) => {
  const libraries = ['vue/dist/vue.global.prod.js', 'svelte/compiler/index.js', 'less/dist/less.min.js']
  const app = project({
    ...MAIN,
    'added.txt': [...libraries.map((path) => readFileSync(join(REPOSITORY, 'node_modules', path))), added].join('\n'),
    'build.mjs': `
      import fs from 'node:fs'
      import { syncBuiltinESMExports } from 'node:module'
      import { rollup } from 'rollup'
      import envbake from 'envbake/rollup'
      const bundle = await rollup({ input: 'src/main.js', plugins: [envbake({ env: false })], logLevel: 'silent' })
      const { readdirSync } = fs
      fs.readdirSync = (path, ...rest) => (console.log(path), readdirSync(path, ...rest))
      syncBuiltinESMExports()
      await bundle.write({ dir: 'dist', footer: fs.readFileSync('added.txt', 'utf8') })`,
  })
  const { status, stdout } = execute(process.execPath, ['build.mjs'], { cwd: app.root })
  expect([status, stdout.includes(app.path('src'))]).toEqual([Number(isListed), isListed])
})

test('large copies of one size are each baked from their own source', async () => {
  const page = (letter: string, value: string) => `${letter.repeat(20_000)} ${value}`
  const app = project({ ...MAIN, 'static/a.txt': page('a', '$<ID>'), 'static/b.txt': page('b', '$<ID>') })
  await buildThen('rollup', app, { vars: { ID: 1 } }, () =>
    cpSync(app.path('static'), app.path('dist'), { recursive: true }),
  )
  expect([app.read('dist/a.txt'), app.read('dist/b.txt')]).toEqual([page('a', '1'), page('b', '1')])
})

test('a source in the output folder is not taken for the copy of its own copy', async () => {
  const app = project(MAIN)
  const saveAndCopy = () => {
    app.write({ 'public/index.html': '$<ID>' })
    return setTimeout(30).then(() => cpSync(app.path('public'), app.path('release'), { recursive: true }))
  }
  const built = buildThen('rollup', app, { vars: { ID: 1 } }, saveAndCopy, { output: { dir: app.path('public/js') } })
  await expect(built).rejects.toThrow('build into a folder of its own')
  expect(app.read('public/index.html')).toBe('$<ID>')
})

test("esbuild leaves the copies of a build that runs beside it to that build's values", async () => {
  const app = project({ ...MAIN, 'a.txt': '$<ID>' })
  const run = (ID: string, after: Promise<unknown>) => {
    const copyIt = () => cpSync(app.path('a.txt'), app.path(`dist/${ID}/a.txt`))
    const setup = ({ onStart, onEnd }) => {
      onStart(copyIt)
      onEnd(async () => void (await after))
    }
    const extra = { outdir: `dist/${ID}`, plugins: [{ name: 'copy', setup }] }
    return runBuild('esbuild', configFor('esbuild', app, { vars: { ID } }, extra))
  }
  await run('en', run('de', setTimeout(200)))
  expect([app.read('dist/de/a.txt'), app.read('dist/en/a.txt')]).toEqual(['de', 'en'])
})

test('a precompressed copy from an earlier build is renewed, and an archive that only has such a name is not', async () => {
  const archive = gzipSync('something else')
  const app = project({
    ...MAIN,
    'static/a.txt': '$<ID>',
    'static/a.txt.gz': archive,
    'dist/a.txt.br': brotliCompressSync('last week'),
  })
  await setTimeout(30)
  await buildThen('rollup', app, { vars: { ID: 1 } }, () =>
    cpSync(app.path('static'), app.path('dist'), { recursive: true }),
  )
  expect(readFileSync(app.path('dist/a.txt.gz'))).toEqual(archive)
  expect(`${brotliDecompressSync(readFileSync(app.path('dist/a.txt.br')))}`).toBe('1')
})

test.each(['$<V?>', '$<V?set it.>', '$<V:?>'])(
  'a copy with the unset one-letter name in %s fails the build',
  async (placeholder) => {
    const app = project({ ...MAIN, 'static/a.txt': placeholder })
    const copyIt = () => cpSync(app.path('static/a.txt'), app.path('dist/a.txt'))
    await expect(buildThen('rollup', app, { env: false }, copyIt)).rejects.toThrow('static/a.txt:1:1: V is not set')
  },
)

test('a module that is saved in the output folder during a build is not written, whatever has its bytes', async () => {
  const text = `console.log('$<ID>')`
  const app = project({ 'src/main.js': text, 'backup/main.js': text })
  const output = { dir: app.path('src'), entryFileNames: 'bundle.js' }
  await buildThen('rollup', app, { vars: { ID: 1 } }, () => app.write({ 'src/main.js': text }), { output })
  expect([app.read('src/main.js'), app.read('backup/main.js')]).toEqual([text, text])
})

test('a baked file is not taken for the copy of a source that has the same bytes', async () => {
  const app = project({ ...MAIN, 'public/a.txt': '$$<ID>', 'static/b.txt': '$<ID>' })
  const { files, warnings } = await build('rollup', app, { publicDir: 'public', vars: { ID: 'canary' } })
  expect([files['a.txt'], warnings]).toEqual(['$<ID>', []])
})

test('an excluded file that a plugin wraps accounts for its placeholder', async () => {
  const app = project({ ...MAIN, 'static/sw.js': WORKER, 'README.md': 'Write `$<ID?need>` there.' })
  const wrap = () => app.write({ 'dist/sw.js': `(()=>{${WORKER}})()` })
  expect(await buildThen('rollup', app, { exclude: 'static/sw.js' }, wrap)).toEqual([])
})

describe('there is no summary', () => {
  const BAKING = { 'src/main.js': `console.log('$<A:-1>')`, 'banner.txt': '/*! $<ID?need> */' }

  test("below esbuild's info level", async () => {
    const printed = vi.spyOn(console, 'error').mockReturnValue()
    onTestFinished(() => printed.mockRestore())
    await build('esbuild', project(BAKING), {}, { logLevel: 'warning' })
    expect(printed.mock.calls).toEqual([])
  })

  test('when the output check fails the build', async () => {
    const banner = BAKING['banner.txt']
    const plugins = [{ apply: (compiler) => new compiler.webpack.BannerPlugin({ banner, raw: true }).apply(compiler) }]
    const compiler = compilerFor('webpack', configFor('webpack', project(BAKING), {}, { plugins }))
    const stats = await new Promise((resolve) => compiler.run((_, done) => resolve(done)))
    expect(stats.toString({ colors: false }).match(/ID was not baked|baked A/g)).toEqual(['ID was not baked'])
  })
})

test.each([
  ['among the sources', '.', 'a.txt'],
  ['with a hash in its name', 'dist', 'dist/a-B7x_k2Qd.txt'],
])('a copy %s is not written either when its value arrives in a later build', async (_, folder, name) => {
  const app = project({ ...MAIN, 'static/a.txt': '$<APP_ID>' })
  const plugins = [{ name: 'copy', writeBundle: () => app.write({ [name]: '$<APP_ID>' }) }]
  const config = configFor('rollup', app, {}, { plugins, output: { dir: app.path(folder) } })
  const run = () => inFolder(app.root, () => runBuild('rollup', config))
  await expect(run()).rejects.toThrow('static/a.txt:1:1: APP_ID was not baked')
  app.write({ '.env': 'APP_ID=1' })
  await expect(run()).rejects.toThrow('static/a.txt:1:1: APP_ID was not baked')
  expect(app.read(name)).toBe('$<APP_ID>')
})

describe('what accounts for a placeholder', () => {
  const writing = (app: Project, name: string, text: string) => () => app.write({ [name]: text })

  test('not a baked module, of which a plugin also makes a manifest', async () => {
    const app = project({
      'src/main.js': `import { title } from './site.js'; console.log(title)`,
      'src/site.js': `export const title = '$<T:-x>'`,
    })
    const built = buildThen('vite', app, {}, writing(app, 'dist/manifest.json', '{"name":"$<T:-x>"}'))
    await expect(built).rejects.toThrow('dist/manifest.json: T was not baked')
  })

  const ESCAPE = { 'src/main.js': `console.log('Write $$<ID?need> here')` }
  const PAGE = '<p>Write $<ID?need> here</p>'
  const WRAPPED = `(()=>{${WORKER}})()`

  test.each([
    ['a README', { 'README.md': 'Use `$<ID?need>`.' }],
    ['a baked file', { 'src/main.js': `${ESCAPE['src/main.js']}\nconsole.log('$<ID?need>')` }],
    ['a test', { 'test/a.test.js': `expect('$<ID?need>')` }],
    ['a file with the same line', { 'a.txt': 'Write $<ID?need> here' }],
  ])('an escape that a page repeats fails no build, although %s has the placeholder', async (_, files) => {
    const app = project({ ...ESCAPE, ...files })
    expect(await buildThen('rollup', app, { vars: { ID: 1 } }, writing(app, 'dist/a.html', PAGE))).toEqual([])
  })

  test.each([
    ['an escape', ESCAPE, WRAPPED],
    ['an escape with another operator', { 'src/main.js': `console.log('$$<ID>')` }, 'f("$<ID?need>")'],
    ['an excluded test', { ...MAIN, 'test/a.js': `expect('$<ID?need>')` }, WRAPPED],
    ['a key named "source"', { 'src/main.js': `console.log('$<ID?need>')` }, `${WRAPPED};f({"source":1})`],
  ])('%s does not hide a file that a plugin wraps', async (_, files, text) => {
    const app = project({ ...files, 'static/sw.js': WORKER })
    const options = { vars: { ID: 1 }, exclude: 'test' }
    await expect(buildThen('rollup', app, options, writing(app, 'dist/all.js', text))).rejects.toThrow(
      'dist/all.js: ID was not baked',
    )
  })

  test("a compiler's template literal is no deploy-time placeholder, but one from a config outside `include` is", async () => {
    const app = project({ 'src/main.js': `console.log('$<API>')`, 'rollup.config.js': `const banner = '/*$<API>*/'` })
    const run = (include, banner) => build('rollup', app, { deploy: ['API'], include }, { output: { banner } })
    expect((await run(undefined, 'const f = (API) => `${API}/a`')).warnings).toEqual([])
    await expect(run('src', '/*$<API>*/')).rejects.toThrow('dist/main.js: API was not baked')
  })

  test('lets a module with an escape be in several chunks, and pages repeat it', async () => {
    const app = project({
      'src/a.js': `import './shared.js'`,
      'src/b.js': `import './shared.js'`,
      'src/shared.js': `console.log('$$<APP_ID?>')`,
      'src/unused.js': `console.log('$<APP_ID?>')`,
    })
    expect((await build('esbuild', app, {}, { entryPoints: ['src/a.js', 'src/b.js'] })).warnings).toEqual([])
    const pages = project({ 'src/main.js': `console.log('$$<APP_ID?>')` })
    expect(await buildThen('rollup', pages, {}, writing(pages, 'dist/a.html', '$<APP_ID?> $<APP_ID?>'))).toEqual([])
  })

  test('nothing, for these spellings that tools leave', async () => {
    const files = {
      'a.js': `f("$LISTED_A", '\${LISTED_B}', \`\\\${LISTED_C}\`, "$\\u003cD_D>", "$<E_E:-rgb(0,0,0)>", '$<lower:-x>')`,
      'a.html': '<p>$<f_f></f_f> $&lt;G_G&gt; $&#x3C;H_H></p><a href="%24%3CI_I%3E">',
      'a.css': `a{b:url(data:image/svg+xml;base64,${btoa('<svg>$<J_J></svg>')})}`,
    }
    const app = project(MAIN)
    const write = () =>
      app.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`dist/${name}`, text])))
    const { problems } = await buildThen('rollup', app, { variables: ['LISTED_*'] }, write).catch((error) => error)
    const names = 'D_D E_E F_F G_G H_H I_I J_J LISTED_A LISTED_B LISTED_C lower'
    expect(problems.map(({ variable }) => variable).sort()).toEqual(names.split(' '))
  })

  test.each([
    [
      'minified code',
      { vars: { A: 1, API: 1 } },
      'a.js',
      'let $A,API=$<ABC?1:0;$<ab?x:y,f=a=>$<t-1&&x>2?`${API}/a`:$A',
    ],
    ['a price before a tag', {}, 'a.html', '<p>$<span>5</span> $<b>6</b></p>'],
    ['a name that is not listed', {}, 'a.html', '<code>echo $HOME ${PORT:-80} $$FORM_ACTION</code>'],
    ['a name that is kept', { unset: 'keep' }, 'a.html', '<p>$<ABSENT> $VITE_ABSENT</p>'],
    ['a name outside `only`', { only: ['ID'] }, 'a.html', '<p>$<OTHER></p>'],
    ['a form that is turned off', { forms: ['angle'] }, 'a.html', '<p>$VITE_API</p>'],
  ])('%s needs no account', async (_, options, name, text) => {
    const app = project(MAIN)
    expect(await buildThen('rollup', app, options, writing(app, `dist/${name}`, text))).toEqual([])
  })

  test("a package's file that a plugin copies, and a value that Vite's own env brings", async () => {
    const app = project({
      'src/main.js': 'console.log(import.meta.env.VITE_HELP)',
      '.env': `VITE_HELP='write \\$<NAME>'`,
      'node_modules/dep/date.js': `text.replace(/(?<YEAR>\\d+)/, '$<YEAR>')`,
    })
    const copyIt = () => cpSync(app.path('node_modules/dep'), app.path('dist'), { recursive: true })
    expect(await buildThen('vite', app, {}, copyIt)).toEqual([])
    expect(app.read('dist/main.js')).toContain('$<NAME>')
  })
})

test('Vite bakes what a plugin emits, whatever its extension, and its own style sheets only once', async () => {
  const app = project({
    'src/main.js': `import './a.css'; import('./b.js'); import('./c.js')`,
    'src/a.css': 'a{content:"$$<COLOR>"}',
    'src/b.js': `import './shared.js'`,
    'src/c.js': `import './shared.js'`,
    'src/shared.js': `import './shared.css'; console.log(1)`,
    'src/shared.css': 'b{content:"$$<COLOR>"}',
  })
  const source = 'a{color:$<COLOR>}'
  const emit = {
    name: 'emit',
    generateBundle() {
      for (const fileName of ['llms.md', 'llms.txt', 'theme.css']) this.emitFile({ type: 'asset', fileName, source })
      this.emitFile({ type: 'asset', name: 'named.css', source: `${source} ` })
    },
  }
  const { files, warnings } = await build('vite', app, { vars: { COLOR: 'red' } }, { plugins: [emit] })
  const sheets = Object.entries(files).flatMap(([name, text]) => (name.endsWith('.js') ? [] : text.trim()))
  expect(sheets.sort()).toEqual([...Array(4).fill('a{color:red}'), 'a{content:"$<COLOR>"}', 'b{content:"$<COLOR>"}'])
  expect(warnings).toEqual([])
})

test.each(['rollup', 'rolldown'])(
  '%s bakes an emitted style sheet and its precompressed copy, but no escape twice',
  async (bundler) => {
    const app = project({ 'src/main.js': `import './a.css'; console.log(1)`, 'src/a.css': 'a{color:$<COLOR>}' })
    const run = (sheetOf: (extracted: string) => string) => {
      let extracted = ''
      const styles = {
        name: 'styles',
        transform(code, id) {
          if (!id.endsWith('.css')) return null
          extracted = code
          return { code: '', moduleType: 'js' }
        },
        generateBundle() {
          this.emitFile({ type: 'asset', fileName: 'b.css', source: sheetOf(extracted) })
          this.emitFile({ type: 'asset', fileName: 'b.css.gz', source: gzipSync(sheetOf(extracted)) })
        },
      }
      return build(bundler, app, { vars: { COLOR: 'red' } }, { plugins: [styles] })
    }
    expect(await run(() => 'b{color:$<COLOR>}')).toMatchObject({ files: { 'b.css': 'b{color:red}' }, warnings: [] })
    expect(`${gunzipSync(readFileSync(app.path('dist/b.css.gz')))}`).toBe('b{color:red}')
    app.write({ 'src/a.css': 'a{content:"$$<COLOR>"}' })
    expect((await run((extracted) => `${extracted}b{}`)).files['b.css']).toBe('a{content:"$<COLOR>"}b{}')
  },
)

test.each(BUNDLERS)("%s asks about a template that is meant for a container's start", async (bundler) => {
  const template = 'globalThis.api = "${API_URL}"'
  const app = project({ ...MAIN, 'public/env.template.js': template, '.env': 'API_URL=http://localhost' })
  await expect(build(bundler, app, { publicDir: 'public' })).rejects.toThrow(/API_URL +public\/env.template.js:1:19/)
  expect((await build(bundler, app, { publicDir: 'public', variables: [] })).files['env.template.js']).toBe(template)
})

test.each(BUNDLERS)('%s ships no stale .zst copy of a public file', async (bundler) => {
  // A Zstandard frame with one raw block.
  const packed = Buffer.concat([Buffer.from('28b52ffd2005290000', 'hex'), Buffer.from('$<ID>')])
  const app = project({ ...MAIN, 'public/a.txt': '$<ID>', 'public/a.txt.zst': packed })
  const { files, warnings } = await build(bundler, app, { publicDir: 'public', vars: { ID: 1 } })
  if (zlib.zstdDecompressSync) {
    expect([`${zlib.zstdDecompressSync(readFileSync(app.path('dist/a.txt.zst')))}`, warnings]).toEqual(['1', []])
  } else {
    expect(Object.keys(files)).not.toContain('a.txt.zst')
    expect(warnings).toEqual([expect.stringMatching(/public\/a\.txt\.zst.*left out/)])
  }
})

test("the precompressed copy of a file that webpack's copy plugin adds is made anew", async () => {
  const app = project({ ...MAIN, 'static/a.txt': '$<ID>', 'static/a.txt.gz': gzipSync('$<ID>') })
  await build('webpack', app, { vars: { ID: 1 } }, { plugins: [new CopyPlugin({ patterns: ['static'] })] })
  expect(`${gunzipSync(readFileSync(app.path('dist/a.txt.gz')))}`).toBe('1')
})
