import { existsSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { doneFirst } from '../support/compiler-order.ts'
import { AGES, useApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL, SECRET } from './support/guard.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

// Not 1.0.0, which has Rspack 0.4.
const VERSIONS = { oldest: '1.0.1', newest: '2.3.10' }
const FILES = {
  'rsbuild.config.js': `
    import envbake from 'envbake/rsbuild'
    export default {
      plugins: [envbake()],
      html: { template: 'public/index.html' },
      performance: { buildCache: true },
      server: { publicDir: [{ name: 'public', ignore: ['draft.txt'] }, { name: 'local', copyOnBuild: false }] },
      environments: {
        web: {},
        node: { source: { entry: { index: './src/server.js' } }, output: { target: 'node', distPath: { root: 'dist/server' }, filename: { js: '[name].cjs' }, module: false } },
      },
    }`,
  'public/index.html': '<head><meta data-baked="attribute" content="$<TEXT>"></head><p data-baked="text">$<TEXT></p>',
  'public/data.json': '{"text":"$<TEXT>"}',
  'public/favicon.svg': '<svg><text data-baked="icon">$<TEXT></text></svg>',
  'public/draft.txt': '$<COLOR>',
  'local/note.txt': '$<COLOR>',
  'src/index.js': `import './style.css'; import './shared.ts'`,
  'src/server.js': `import './shared.ts'`,
  'src/shared.ts': `const text: string = '$<TEXT?>'; console.log(text, '$<COLOR>')`,
  'src/style.css': '@import "./part.css";',
  'src/part.css': 'p { color: $<COLOR> }',
}

async function expectBaked(read, { TEXT }) {
  const page = await read('index.html')
  expect(bakedIn(page)).toEqual(each(['attribute', 'text'], TEXT))
  expect(page).toContain('<script')
  expect(JSON.parse(await read('data.json'))).toEqual({ text: TEXT })
  expect(bakedIn(await read('favicon.svg'))).toEqual({ icon: TEXT })
}

describe.each(AGES)('%s', (age) => {
  const app = useApp(`rsbuild-${age}`, { '@rsbuild/core': VERSIONS[age] }, FILES)

  if (age === 'newest')
    testExample(app, 'rsbuild build', 'dist', {
      'rsbuild.config.ts': example('// rsbuild.config'),
      'src/index.js': `console.log('$<TITLE>')`,
    })

  test.each(ROUNDS)('build %# has its values', async (values) => {
    expect(await app.succeed('rsbuild build', values)).not.toContain('not baked')
    await expectBaked((name: string) => app.read(`dist/${name}`), values)
    const [style, script] = filesWith(app.tree('dist'), values.COLOR).filter((name) => name.startsWith('static/'))
    expect(style).toMatch(/\.css$/)
    for (const file of [`dist/${script}`, 'dist/server/index.cjs'])
      expect(await app.succeed(`node ${file}`)).toBe(`${values.TEXT} ${values.COLOR}\n`)
    // Rsbuild 1.0 knows no `ignore`, so it copies the draft, which then has to be baked.
    if (age === 'oldest') expect(app.read('dist/draft.txt')).toBe(values.COLOR)
    const absent = ['dist/note.txt', 'dist/server/data.json', ...(age === 'newest' ? ['dist/draft.txt'] : [])]
    expect(absent.filter((file) => existsSync(app.path(file)))).toEqual([])
  })

  test('a missing required variable fails the build, in a script and in a public file', async () => {
    app.change({ 'public/robots.txt': '$<SITE?>' })
    const output = await app.fail('rsbuild build', { COLOR: 'red' })
    expect(output).toMatch(/src\/shared\.ts:1:\d+: TEXT is not set/)
    expect(output).toContain('public/robots.txt:1:1: SITE is not set')
  })

  test('a credential may be in server code, and fails in browser code', async () => {
    const values = { ...ROUNDS[0], ...CREDENTIAL }
    app.change({ 'src/server.js': `console.log('$<DATABASE>')` })
    await app.succeed('rsbuild build', values)
    app.change({ 'src/index.js': `console.log('$<DATABASE>')` })
    expect(await app.fail('rsbuild build', values)).toMatch(/src\/index\.js:1:\d+: .*DATABASE/)
  })

  test('the config file applies', async () => {
    const { variables } = JSON.parse(CONFIG_FILE['envbake.config.json'])
    app.change({
      'envbake.config.js': `export default ({ mode }) => ({ variables: { ...${JSON.stringify(variables)}, MODE: { default: mode } } })`,
      'public/mode.txt': '$MODE',
    })
    await app.succeed('rsbuild build')
    expect(app.read('dist/mode.txt')).toBe('production')
    await expectBaked((name: string) => app.read(`dist/${name}`), CONFIGURED)
  })

  test("the .env files are those of Rsbuild's --env-mode", async () => {
    app.change({
      '.env.staging': 'TEXT=staging\nCOLOR=red',
      '.env.production': 'SIZE=1',
      'public/mode.txt': '$<TEXT> $<SIZE:-none>',
    })
    await app.succeed('rsbuild build --env-mode staging')
    expect(app.read('dist/mode.txt')).toBe('staging none')
  })

  test('a variable for deployment is filled in, also in public files', async () => {
    app.change({ 'envbake.config.json': '{"deploy":["TEXT"]}', 'src/server.js': '' })
    await app.succeed('rsbuild build', { COLOR: 'red' })
    await app.succeed('node dist/envbake-fill.mjs --out-dir .site', ROUNDS[1])
    await expectBaked((name: string) => app.read(`.site/${name}`), ROUNDS[1])
  })

  test("a deploy-time variable is filled in where code reads it in Rsbuild's own way", async () => {
    app.change({
      'envbake.config.json': '{"deploy":["PUBLIC_API"]}',
      '.env': 'PUBLIC_API=https://development.test',
      'src/index.js': 'console.log(import.meta.env.PUBLIC_API, process.env.PUBLIC_API)',
    })
    expect(await app.succeed('rsbuild build --environment web', ROUNDS[0])).not.toMatch(/warn/i)
    await app.succeed('node dist/envbake-fill.mjs --out-dir .site', { PUBLIC_API: '/filled' })
    const [script] = filesWith(app.tree('.site'), '/filled')
    expect(await app.succeed(`node .site/${script}`)).toBe('/filled /filled\n')
  })

  test('the dev server shows the same, and follows .env and public files', async () => {
    app.change({ '.env': 'COLOR=teal', 'src/index.js': FILES['src/index.js'], 'local/note.txt': '$<COLOR>' })
    const server = await app.serve('rsbuild dev --host HOST --port PORT', { TEXT: ROUNDS[0].TEXT })
    await expectBaked((name: string) => server.text(`/${name}`), ROUNDS[0])
    expect(await server.text('/static/css/index.css')).toContain('teal')
    expect(await server.text('/note.txt')).toBe('teal')

    const expectNote = (text: string, expected: string) => {
      app.write({ 'local/note.txt': text })
      const note = () => {
        // Rsbuild 1.0 does not always start a build for a public file, so there a source changes too.
        if (age === 'oldest') app.write({ 'src/index.js': `${FILES['src/index.js']} // ${Date.now()}` })
        return server.text('/note.txt')
      }
      return expect.poll(note, { interval: 1000 }).toBe(expected)
    }
    await expectNote('plain', 'plain')
    await expectNote('again $<COLOR>', 'again teal')

    app.write({ '.env': 'COLOR=plum' })
    await expect.poll(() => server.text('/static/css/index.css')).toContain('plum')
    await expect.poll(() => server.text('/note.txt')).toBe('again plum')
  })

  test('a declared secret in a page fails the build', async () => {
    app.change({
      ...CONFIG_FILE,
      'rsbuild.config.js': FILES['rsbuild.config.js'].replace('html: {', 'html: { title: process.env.HIDDEN,'),
    })
    expect(await app.fail('rsbuild build', SECRET)).toMatch(/index\.html:\d+:\d+: HIDDEN is declared secret/)
  })

  test('a warning of the output check is shown, once', async () => {
    const config = FILES['rsbuild.config.js'].replace('envbake()', `envbake({ include: ['**', 'absent/*'] })`)
    app.change({ 'rsbuild.config.js': config })
    const output = await app.succeed('rsbuild build --environment web', ROUNDS[0])
    expect(output.match(/\[envbake\].*absent/g), output).toHaveLength(1)
  })

  describe.each(['web', 'node'])('when the environment %s is done first', (first) => {
    const configWith = (setting: string) => ({
      'rsbuild.config.js': FILES['rsbuild.config.js']
        .replace('html: {', `${setting}, html: {`)
        .replace('export default {', `export default { tools: { rspack: { plugins: [(${doneFirst})('${first}')] } },`),
    })

    const withSecret = {
      ...CONFIG_FILE,
      ...configWith('source: { define: { LATE: JSON.stringify(process.env.HIDDEN) } }'),
    }

    test('an error of the output check fails the build, and is shown once', async () => {
      app.change({ ...withSecret, 'src/index.js': 'console.log(LATE)' })
      const output = await app.fail('rsbuild build', SECRET)
      expect(output.match(/HIDDEN is declared secret/g), output).toHaveLength(1)
    })

    test("a declared secret may be in the server's code, whose folder lies in the browser's", async () => {
      app.change({ ...withSecret, 'src/server.js': 'console.log(LATE)' })
      await app.succeed('rsbuild build', SECRET)
      expect(filesWith(app.tree('dist'), SECRET.HIDDEN)).toEqual(['server/index.cjs'])
    })
  })

  test('an app with no placeholder is as it is without envbake', async () => {
    const plain = Object.fromEntries(
      Object.entries(FILES).map(([name, text]) => [name, text.replace(/\$<[^>]+>/g, 'red')]),
    )
    // Rspack makes a module's number of its loaders too.
    plain['rsbuild.config.js'] = plain['rsbuild.config.js'].replace(
      'html:',
      `tools: { rspack: { optimization: { moduleIds: 'named' } } }, html:`,
    )
    app.change({ ...plain, 'rsbuild.config.js': plain['rsbuild.config.js'].replace('envbake()', '') })
    await app.succeed('rsbuild build')
    const without = app.tree('dist')
    app.write(plain)
    await app.succeed('rsbuild build')
    expect(app.tree('dist')).toEqual(without)
  })

  if (age === 'oldest') {
    test('a public file that is copied outside the output of each environment fails the build', async () => {
      app.change({
        'rsbuild.config.js': FILES['rsbuild.config.js'].replace(
          'web: {}',
          `web: { output: { distPath: { root: 'dist/web' } } }`,
        ),
      })
      onTestFinished(() => app.remove('dist'))
      expect(await app.fail('rsbuild build', ROUNDS[0])).toMatch(
        /public\/data\.json:1:10: TEXT was not baked.*upgrade Rsbuild/,
      )
    })

    test("without Rspack's hook, a placeholder is an error", async () => {
      const config = `
      import envbake from 'envbake/rsbuild'
      const { name, setup } = envbake()
      export default { plugins: [{ name, setup: (api) => setup({ ...api, modifyRspackConfig: undefined }) }] }`
      app.change({ 'rsbuild.config.js': config })
      expectMissing(await app.fail('rsbuild build', ROUNDS[0]), 'Rsbuild', VERSIONS.oldest, 'nothing is baked')
    })

    test('without the hook that gives the compiler, a placeholder or a declared secret is an error', async () => {
      const config = FILES['rsbuild.config.js'].replace(
        'envbake()',
        `{ name: 'envbake', setup: (api) => envbake().setup({ ...api, onAfterCreateCompiler: undefined }) }`,
      )
      app.change({ 'rsbuild.config.js': config })
      expectMissing(await app.fail('rsbuild build', ROUNDS[0]), 'Rsbuild', VERSIONS.oldest, 'nothing is baked')
      app.change(CONFIG_FILE)
      expect(await app.fail('rsbuild build', SECRET)).toMatch(/HIDDEN is a secret, but .*onAfterCreateCompiler/)
    })
  }
})

describe("with Rsbuild 1's provider for webpack", () => {
  // The provider loads a file that later versions of webpack lack.
  const app = useApp(
    'rsbuild-webpack',
    { '@rsbuild/core': '1.6.1', '@rsbuild/webpack': '1.6.1', webpack: '5.102.1' },
    {},
  )

  test('a placeholder is an error', async () => {
    app.write({
      'rsbuild.config.js': `
        import { webpackProvider } from '@rsbuild/webpack'
        import envbake from 'envbake/rsbuild'
        export default { provider: webpackProvider, plugins: [envbake()] }`,
      'src/index.js': `console.log('$<TEXT>')`,
    })
    expectMissing(await app.fail('rsbuild build', ROUNDS[0]), 'Rsbuild', '1.6.1', 'nothing is baked')
  })
})
