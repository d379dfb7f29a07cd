import { existsSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { type App, installApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL } from './support/guard.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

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
        node: { source: { entry: { index: './src/server.js' } }, output: { target: 'node', distPath: 'server' } },
      },
    }`,
  'public/index.html': '<head><meta data-baked="attribute" content="$<TEXT>"></head><p data-baked="text">$<TEXT></p>',
  'public/data.json': '{"text":"$<TEXT>"}',
  'public/favicon.svg': '<svg><text data-baked="icon">$<TEXT></text></svg>',
  'public/draft.txt': '$<DRAFT:-draft>',
  'local/note.txt': '$<COLOR>',
  'src/index.js': `import './style.css'; import './shared.ts'`,
  'src/server.js': `import './shared.ts'`,
  'src/shared.ts': `const text: string = '$<TEXT?>'; console.log(text, '$<COLOR>')`,
  'src/style.css': '@import "./part.css";',
  'src/part.css': 'p { color: $<COLOR> }',
}

let app: App
beforeAll(async () => {
  app = await installApp('rsbuild', { '@rsbuild/core': '2.3.10' }, FILES)
})

async function expectBaked(read, { TEXT }) {
  const page = await read('index.html')
  expect(bakedIn(page)).toEqual(each(['attribute', 'text'], TEXT))
  expect(page).toContain('<script')
  expect(JSON.parse(await read('data.json'))).toEqual({ text: TEXT })
  expect(bakedIn(await read('favicon.svg'))).toEqual({ icon: TEXT })
}

test.each(ROUNDS)('build %# has its values', async (values) => {
  expect(await app.succeed('rsbuild build', values)).not.toContain('not baked')
  await expectBaked((name: string) => app.read(`dist/${name}`), values)
  const [style, script] = filesWith(app.tree('dist'), values.COLOR)
  expect(style).toMatch(/\.css$/)
  for (const file of [`dist/${script}`, 'server/index.js'])
    expect(await app.succeed(`node ${file}`)).toBe(`${values.TEXT} ${values.COLOR}\n`)
  expect(['dist/draft.txt', 'dist/note.txt', 'server/data.json'].filter((file) => existsSync(app.path(file)))).toEqual(
    [],
  )
})

test('a missing required variable fails the build, in a script and in a public file', async () => {
  app.change({ 'public/robots.txt': '$<SITE?>' })
  const output = await app.fail('rsbuild build', { COLOR: 'red' })
  expect(output).toMatch(/src\/shared\.ts:1:\d+: TEXT is not set/)
  expect(output).toContain('public/robots.txt:1:1: SITE is not set')
})

test('a credential is a warning in server code, and fails in browser code', async () => {
  const values = { ...ROUNDS[0], ...CREDENTIAL }
  app.change({ 'src/server.js': `console.log('\${DATABASE}')` })
  expect(await app.succeed('rsbuild build', values)).toMatch(/src\/server\.js:1:\d+: .*DATABASE/)
  app.change({ 'src/index.js': `console.log('\${DATABASE}')` })
  expect(await app.fail('rsbuild build', values)).toMatch(/src\/index\.js:1:\d+: .*DATABASE/)
})

test('the config file applies', async () => {
  app.change(CONFIG_FILE)
  await app.succeed('rsbuild build')
  await expectBaked((name: string) => app.read(`dist/${name}`), CONFIGURED)
})

test("the .env files are those of Rsbuild's --env-mode", async () => {
  app.change({
    '.env.staging': 'TEXT=staging',
    '.env.production': 'COLOR=red',
    'public/mode.txt': '$<TEXT> $<COLOR:-none>',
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

test('the dev server shows the same, and follows .env and public files', async () => {
  app.change({ '.env': 'COLOR=teal', 'local/note.txt': '$<COLOR>' })
  const server = await app.serve('rsbuild dev --host HOST --port PORT', { TEXT: ROUNDS[0].TEXT })
  await expectBaked((name: string) => server.text(`/${name}`), ROUNDS[0])
  expect(await server.text('/static/css/index.css')).toContain('teal')
  expect(await server.text('/note.txt')).toBe('teal')

  app.write({ '.env': 'COLOR=plum' })
  await expect.poll(() => server.text('/static/css/index.css')).toContain('plum')
  await expect.poll(() => server.text('/note.txt')).toBe('plum')

  app.write({ 'local/note.txt': 'still $<COLOR>' })
  await expect.poll(() => server.text('/note.txt')).toBe('still plum')
  app.write({ 'local/note.txt': 'plain' })
  await expect.poll(() => server.text('/note.txt')).toBe('plain')
})
