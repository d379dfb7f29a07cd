import { describe, expect, test } from 'vitest'
import { AGES, NODE_22, useApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL, SECRET } from './support/guard.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { bakedIn, each, filesWith, ROUNDS, withoutPlaceholders } from './support/values.ts'

const packagesOf = (version: string) => ({
  '@react-router/dev': version,
  '@react-router/node': version,
  '@react-router/serve': version,
  'react-router': version,
  react: '19.3.1',
  'react-dom': '19.3.1',
  isbot: '5.2.5',
})
const PACKAGES = {
  // On Vite 6.0.0, React Router's dev server hangs after any restart, also without envbake.
  oldest: { ...packagesOf('7.1.0'), vite: '6.0.11' },
  newest: { ...packagesOf('8.5.5'), ...NODE_22, vite: '8.4.4' },
}
const FILES = {
  'vite.config.js': `
    import { reactRouter } from '@react-router/dev/vite'
    import envbake from 'envbake/vite'
    const server = { host: process.env.HOST, port: Number(process.env.PORT) }
    export default { server, plugins: [reactRouter(), envbake()] }`,
  'app/routes.js': `export default [{ index: true, file: 'home.jsx' }]`,
  'app/root.jsx': `
    import { Links, Outlet, Scripts } from 'react-router'
    import './style.css'
    export default function Root() {
      return <html><head><meta data-baked="shell" content="$<TEXT>" /><Links /></head><body><Outlet /><Scripts /></body></html>
    }`,
  'app/home.jsx': `
    export const loader = () => ({ text: '$<TEXT>' })
    export default function Home({ loaderData }) {
      return <><p data-baked="text">$<TEXT?></p><p data-baked="loader">{loaderData.text}</p></>
    }`,
  'app/style.css': 'p { color: $<COLOR> }',
  'public/data.json': '{"text":"$<TEXT>"}',
}

async function expectServed(server, { TEXT }) {
  expect(bakedIn(await server.text('/'))).toEqual(each(['shell', 'text', 'loader'], TEXT))
  expect(JSON.parse(await server.text('/data.json'))).toEqual({ text: TEXT })
}

describe.each(AGES)('%s', (age) => {
  const app = useApp(`react-router-${age}`, PACKAGES[age], FILES)

  if (age === 'newest')
    testExample(app, 'react-router build', 'build/client', {
      'vite.config.js': FILES['vite.config.js'].replace(/plugins: \[.*\]/, example('reactRouter()')),
      'app/routes.js': 'export default []',
      'app/root.jsx': `export default () => <html><body>$<TITLE></body></html>`,
    })

  test.each(ROUNDS)('build %# has its values', async (values) => {
    expect(await app.succeed('react-router build', values)).not.toMatch(/not baked|cannot find/)
    await expectServed(await app.serve('react-router-serve build/server/index.js'), values)
    expect(filesWith(app.tree('build/client'), values.COLOR)).toEqual([expect.stringMatching(/\.css$/)])
    expect(filesWith(app.tree('build'), '$<TEXT')).toEqual([])
  })

  test('a missing required variable fails the build', async () => {
    expect(await app.fail('react-router build', { COLOR: 'red' })).toMatch(/app\/home\.jsx:4:\d+: TEXT is not set/)
  })

  test("a secret's value may be in server code, and fails the build in a prerendered page", async () => {
    const route = (answer: string) => ({
      'app/home.jsx': `export const loader = () => ${answer}; export default ({ loaderData }) => <p>{loaderData}</p>`,
    })
    app.change({
      'envbake.config.js': `
        export default ({ mode }) => ({ variables: { TEXT: { default: mode }, COLOR: { default: 'red' }, HIDDEN: { secret: true } } })`,
      ...route(`'${SECRET.HIDDEN}' === process.env.HIDDEN ? 'yes' : 'no'`),
      'react-router.config.js': 'export default { prerender: true }',
    })
    await app.succeed('react-router build', SECRET)
    expect(app.read('build/client/index.html')).toContain('<p>yes</p>')
    expect(bakedIn(app.read('build/client/index.html')).shell).toBe('production')
    app.write(route('process.env.HIDDEN'))
    const output = await app.fail('react-router build', SECRET)
    expect(output).toMatch(/build\/client\/index\.html:\d+:\d+: HIDDEN is declared secret/)
    expect(output).not.toContain(SECRET.HIDDEN)
  })

  test('a placeholder in routes.js, which React Router runs itself, fails the build', async () => {
    app.change({
      'react-router.config.js': 'export default { ssr: false }',
      'app/routes.js': `export default [{ path: '$<SECTION:?>/x', file: 'home.jsx' }]`,
      'app/home.jsx': `export default () => 'page'`,
    })
    expect(await app.fail('react-router build', { ...ROUNDS[0], SECTION: 'shop' })).toContain('SECTION was not baked')
  })

  test('a refused build for deployment leaves no filler that works', async () => {
    app.change({ 'envbake.config.json': '{"deploy":["TEXT"]}' })
    expect(await app.fail('react-router build', ROUNDS[0])).toMatch(/TEXT cannot be left open/)
    const filled = await app.fail('node build/client/envbake-fill.mjs --out-dir site', ROUNDS[0])
    expect(filled).toContain('the last build into this folder has failed')
  })

  test('with no placeholder, the build is that without envbake', async () => {
    app.change(withoutPlaceholders(FILES))
    await app.succeed('react-router build')
    const withEnvbake = app.tree('build')
    app.write({ 'vite.config.js': FILES['vite.config.js'].replace(', envbake()', '') })
    await app.succeed('react-router build')
    expect(withEnvbake).toEqual(app.tree('build'))
  })

  test('the dev server shows the values, and follows .env and the config file', async () => {
    app.change({ '.env': 'TEXT=first\nCOLOR=red', ...CONFIG_FILE })
    const server = await app.serve('react-router dev', { COLOR: CONFIGURED.COLOR })
    await expectServed(server, { TEXT: 'first' })
    expect(await server.text('/app/style.css')).toContain(CONFIGURED.COLOR)
    app.write({ '.env': 'TEXT=second <b>\nCOLOR=red' })
    await expect.poll(server.output).toContain('server restarted')
    await expect.poll(async () => bakedIn(await server.text('/')).text).toBe('second <b>')
    expect(await server.text('/app/style.css'), 'the shell still wins').toContain(CONFIGURED.COLOR)
    // A restart of the second server, with which React Router reads the routes, would make it listen.
    expect(server.output().match(/server restarted/g)).toHaveLength(1)
  })

  if (age === 'oldest') {
    test('a version that does not tell its folder is refused, unless the project has nothing to check', async () => {
      app.takeAway('@react-router/dev/dist/**/*.js', '__reactRouterPluginContext', '__renamed')
      const output = await app.fail('react-router build', ROUNDS[0])
      expectMissing(output, 'React Router', '7.1.0', 'prerendered pages are not checked')
      app.change(withoutPlaceholders(FILES))
      expect(await app.succeed('react-router build')).not.toContain('cannot find')
      app.change(CONFIG_FILE)
      expect(await app.fail('react-router build', SECRET)).toContain('HIDDEN is a secret, but')
    })

    test('a credential may be in server code, and fails in a route', async () => {
      app.change({
        'app/db.server.js': `export const url = '$<DATABASE>'`,
        'app/home.jsx': `import { url } from './db.server.js'; export const loader = () => url.length; export default () => 'page'`,
      })
      const values = { ...ROUNDS[0], ...CREDENTIAL }
      await app.succeed('react-router build', values)
      app.write({ 'app/home.jsx': `export default () => '$<DATABASE>'` })
      expect(await app.fail('react-router build', values)).toMatch(/home\.jsx:1:\d+: .*DATABASE/)
    })
  }
})
