import { beforeAll, expect, test } from 'vitest'
import { type App, installApp, NODE_22 } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL, SECRET } from './support/guard.ts'
import { bakedIn, each, filesWith, ROUNDS } from './support/values.ts'

const PACKAGES = {
  ...NODE_22,
  '@react-router/dev': '8.5.5',
  '@react-router/node': '8.5.5',
  '@react-router/serve': '8.5.5',
  'react-router': '8.5.5',
  react: '19.3.1',
  'react-dom': '19.3.1',
  isbot: '5.2.5',
  vite: '8.4.4',
}
const FILES = {
  'vite.config.js': `
    import { reactRouter } from '@react-router/dev/vite'
    import envbake from 'envbake/vite'
    export default { plugins: [reactRouter(), envbake()] }`,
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

let app: App
beforeAll(async () => {
  app = await installApp('react-router', PACKAGES, FILES)
})

async function expectServed(server, { TEXT }) {
  expect(bakedIn(await server.text('/'))).toEqual(each(['shell', 'text', 'loader'], TEXT))
  expect(JSON.parse(await server.text('/data.json'))).toEqual({ text: TEXT })
}

test.each(ROUNDS)('build %# has its values', async (values) => {
  await app.succeed('react-router build', values)
  await expectServed(await app.serve('react-router-serve build/server/index.js'), values)
  expect(filesWith(app.tree('build/client'), values.COLOR)).toEqual([expect.stringMatching(/\.css$/)])
  expect(filesWith(app.tree('build'), '$<TEXT')).toEqual([])
})

test('a missing required variable fails the build', async () => {
  expect(await app.fail('react-router build', { COLOR: 'red' })).toMatch(/app\/home\.jsx:4:\d+: TEXT is not set/)
})

test('a credential is a warning in server code, and fails in a route', async () => {
  app.change({
    'app/db.server.js': `export const url = '\${DATABASE}'`,
    'app/home.jsx': `import { url } from './db.server.js'; export const loader = () => url.length; export default () => 'page'`,
  })
  const values = { ...ROUNDS[0], ...CREDENTIAL }
  expect(await app.succeed('react-router build', values)).toMatch(/db\.server\.js:1:\d+: .*DATABASE/)
  app.write({ 'app/home.jsx': `export default () => '\${DATABASE}'` })
  expect(await app.fail('react-router build', values)).toMatch(/home\.jsx:1:\d+: .*DATABASE/)
})

test("a secret's value may be in server code, and fails the build in a prerendered page", async () => {
  const route = (answer: string) => ({
    'app/home.jsx': `export const loader = () => ${answer}; export default ({ loaderData }) => <p>{loaderData}</p>`,
  })
  app.change({
    ...CONFIG_FILE,
    ...route(`'${SECRET.HIDDEN}' === process.env.HIDDEN ? 'yes' : 'no'`),
    'react-router.config.js': 'export default { prerender: true }',
  })
  await app.succeed('react-router build', SECRET)
  expect(app.read('build/client/index.html')).toContain('<p>yes</p>')
  app.write(route('process.env.HIDDEN'))
  const output = await app.fail('react-router build', SECRET)
  expect(output).toMatch(/build\/client\/index\.html:\d+:\d+: HIDDEN is declared secret/)
  expect(output).not.toContain(SECRET.HIDDEN)
})

test('the dev server shows the values, and follows .env and the config file', async () => {
  app.change({ '.env': 'TEXT=first', ...CONFIG_FILE })
  const server = await app.serve('react-router dev --host HOST --port PORT')
  await expectServed(server, { TEXT: 'first' })
  expect(await server.text('/app/style.css')).toContain(CONFIGURED.COLOR)
  app.write({ '.env': 'TEXT=second <b>' })
  await expect.poll(async () => bakedIn(await server.text('/')).text).toBe('second <b>')
})
