import { readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import replace from '@rollup/plugin-replace'
import { rspack } from '@rspack/core'
import HtmlPlugin from 'html-webpack-plugin'
import { createLogger, createServer } from 'vite'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import webpack from 'webpack'
import { z } from 'zod'
import { BUNDLERS, build, configFor } from './support/bundlers.ts'
import { execute, printedBy } from './support/processes.ts'
import { project, REPOSITORY, readTree } from './support/project.ts'
import { backdate, editUntil, watch } from './support/watching.ts'

const PATH = join(REPOSITORY, 'node_modules/.bin') + delimiter + process.env.PATH
const configOf = (config: object) => ({ 'envbake.config.ts': `export default ${JSON.stringify(config, null, 1)}` })
const failureOf = (building: Promise<unknown>) => building.then(() => 'it did not fail', String)

/** Rollup never says that its output is for a server. */
const FOR_SERVER = {
  vite: { build: { ssr: true } },
  rolldown: { platform: 'node' },
  esbuild: { platform: 'node' },
  webpack: { target: 'node' },
  rspack: { target: 'node' },
}

describe.each(BUNDLERS)('%s', (bundler) => {
  test('finds the config, bakes typed literals, and bundles no validator', async () => {
    const app = project({
      'envbake.config.ts': `import { defineConfig } from 'envbake/config'
        import * as v from 'valibot'
        import { z } from 'zod'
        export default defineConfig({ publicDir: 'static', vars: { NAME: 'config' }, variables: {
          NAME: {}, NOTE: { optional: true }, BETA: { type: 'boolean' },
          LIST: { schema: z.string().transform((text) => text.split(',')) },
          SIZE: { schema: v.pipe(v.string(), v.transform(Number)), default: '24' },
        } })`,
      '.env': 'BETA=off\nLIST=a,b\nOTHER=canary',
      'src/main.js': `console.log(JSON.stringify([$NAME, typeof $NOTE, $BETA, $LIST, $SIZE, '$OTHER']))`,
      'static/a.json': '[$NAME, $NOTE]',
    })
    const { files, warnings } = await build(bundler, app, { vars: { NAME: 'call' } })
    expect(JSON.parse(printedBy(app))).toEqual(['call', 'undefined', false, ['a', 'b'], 24, '$OTHER'])
    expect([files['a.json'], warnings]).toEqual(['["call", null]', []])
    expect(files['main.js']).not.toMatch(/zod|valibot/i)
    expect(app.read('envbake-env.d.ts')).toContain('declare const $BETA: boolean')
  })

  test('gives a config function the mode and the files of its folders, and fails for a misread value', async () => {
    const app = project({
      'envbake.config.mjs': `export default ({ mode, env }) => ({
        envDir: ['shared', '.'],
        publicDir: 'static-' + mode,
        variables: { NAME: {}, ACCENT: { optional: true }, CHAT_URL: { optional: env.CHAT !== 'true' } },
      })`,
      'shared/.env': 'NAME=shared\nUNUSED=#0a7d55',
      '.env': 'NAME=app',
      'static-qa/a.txt': '$NAME',
      'src/main.js': 'console.log($NAME, $ACCENT, $CHAT_URL)',
    })
    // Vite, webpack and Rspack have a mode of their own; the last two take only a few.
    const run = () =>
      bundler === 'vite' ? build(bundler, app, {}, { mode: 'qa' }) : build(bundler, app, { mode: 'qa' })
    const { files, warnings } = await run()
    expect([printedBy(app), files['a.txt']]).toEqual(['app undefined undefined', 'app'])
    expect(warnings).toEqual([])
    app.write({ 'shared/.env.local': '\nACCENT=#0a7d55' })
    expect(await failureOf(run())).toContain('shared/.env.local:2:1: the value of ACCENT ends at its "#"')
    app.write({ 'shared/.env.qa': 'CHAT=true' })
    expect(await failureOf(run())).toContain('CHAT_URL is not set')
  })

  test('reports every problem at once, and a broken config by its name', async () => {
    const app = project({
      ...configOf({ variables: { URL: { description: 'the backend' }, SIZE: { type: 'integer' } } }),
      '.env': 'SIZE=canary',
      'src/main.js': 'console.log($<SIZE>)',
    })
    const message = await failureOf(build(bundler, app))
    expect(message).toContain('envbake.config.ts:3:4: URL is not set: the backend')
    expect(message).toContain('.env:1:1: SIZE (from .env) must be an integer')
    expect(message).not.toContain('canary')
    app.write({ 'envbake.config.ts': 'export const config = {}' })
    expect(await failureOf(build(bundler, app))).toContain('envbake.config.ts: this config has no default export')
  })

  test('fails if a declared secret is in the output, unless that is for a server', async () => {
    const secret = 'canary "and" more'
    const app = project({
      ...configOf({ variables: { KEY: { secret: true } } }),
      '.env': `KEY='${secret}'`,
      'src/main.js': 'console.log(LEAK)',
    })
    const define = { LEAK: JSON.stringify(secret) }
    const server = FOR_SERVER[bundler]
    const extra = {
      vite: { define },
      rollup: { plugins: [replace({ values: define, preventAssignment: true })] },
      rolldown: { transform: { define } },
      esbuild: { define },
      webpack: { plugins: [new webpack.DefinePlugin(define)] },
      rspack: { plugins: [new rspack.DefinePlugin(define)] },
    }[bundler]
    const message = await failureOf(build(bundler, app, {}, extra))
    expect(message).toMatch(/dist\/main\.js:\d+:\d+: KEY is declared secret, and its value is in this output/)
    expect(message).not.toContain('canary')
    await build(bundler, app, {}, server ? { ...extra, ...server } : {})
    expect(printedBy(app).includes(secret)).toBe(server !== undefined)
  })

  test('without a config, fails on a password that a string of documentation would take in', async () => {
    const app = project({
      '.env': 'POSTGRES_PASSWORD=canary',
      'src/main.js': `console.log('POSTGRES_PASSWORD: \${POSTGRES_PASSWORD:-changeme}')`,
    })
    const message = await failureOf(build(bundler, app))
    expect(message).toMatch(/src\/main\.js:1:33.* looks like a secret/)
    expect(message).not.toContain('canary')
  })

  test('in watch mode follows the config and what it imports, as it appears, changes, breaks and is mended', async () => {
    const app = project({
      'variables.ts': "export const variables = { APP_N: { default: '1' } }",
      'src/main.js': `import './other.js'; console.log(typeof $APP_N)`,
      'src/other.js': `console.log('$APP_M')`,
    })
    backdate(app)
    // Rollup's root is the working directory, at each rebuild.
    const previous = process.cwd()
    process.chdir(app.root)
    onTestFinished(() => process.chdir(previous))
    const errors = await watch(bundler, configFor(bundler, app))
    const printed = () => printedBy(app)
    // The first run asks about the names, and esbuild tells that to no other plugin.
    await expect.poll(errors).toMatch(bundler === 'esbuild' ? /^\[/ : /APP_M/)
    const config = "import { variables } from './variables.ts'\nexport default { variables }"
    await editUntil(app, { 'envbake.config.ts': config }, printed).toBe('$APP_M\nstring')
    const variables = "{ APP_N: { type: 'number', default: '1' }, APP_M: { default: 'm' } }"
    await editUntil(app, { 'variables.ts': `export const variables = ${variables}` }, printed).toBe('m\nnumber')
    const byFlag = "export default ({ env }) => ({ variables: env.APP_FLAG ? { APP_M: { default: 'on' } } : {} })"
    await editUntil(app, { 'envbake.config.ts': byFlag }, printed).toBe('$APP_M\nundefined')
    await editUntil(app, { '.env.local': 'APP_FLAG=1' }, printed).toBe('on\nundefined')
    await editUntil(app, { 'envbake.config.ts': 'export default { oops: 1 }' }, errors).toContain('unknown option')
    await editUntil(app, configOf({ variables: { APP_N: { optional: true } } }), printed).toBe('$APP_M\nundefined')
  })
})

test.each([
  ["a public file of a server's build", 'esbuild', { publicDir: 'public' }, () => FOR_SERVER.esbuild],
  [
    "a page of a server's build",
    'webpack',
    {},
    () => ({ target: 'node', plugins: [new HtmlPlugin({ template: 'public/a.html' })] }),
  ],
  ["Electron's renderer", 'webpack', {}, () => ({ target: 'electron-renderer', entry: 'src/window.js' })],
])('a password in %s fails as it does for a browser', async (_, bundler, options, extra) => {
  const text = `console.log('$<DB_PASSWORD:-x>')`
  const app = project({ '.env': 'DB_PASSWORD=canary', 'src/main.js': '', 'src/window.js': text, 'public/a.html': text })
  await expect(build(bundler, app, options, extra())).rejects.toThrow('DB_PASSWORD looks like a secret')
})

test.each([
  ['import.meta.env', 'console.log(import.meta.env.VITE_KEY)', false, /main\.js:\d/],
  ['a source map', '// canary-canary\nconsole.log(1)', true, /main\.js\.map:\d/],
  ['an inline source map', 'if (false) console.log("canary-canary")\nconsole.log(1)', 'inline', /main\.js:\d/],
])('a declared secret in %s fails the build', async (_, code, sourcemap, place) => {
  const app = project({ '.env': 'VITE_KEY=canary-canary', 'src/main.js': code })
  const variables = { VITE_KEY: { secret: true } }
  for (const write of [true, false]) {
    const message = await failureOf(build('vite', app, { variables }, { sourcemap, build: { minify: true, write } }))
    expect(message).toMatch(place)
    expect(message).toContain('VITE_KEY is declared secret')
  }
})

test.each([
  ['a page', { 'public/a.html': '<p>canary78</p>' }, 'dist/a.html:1:4'],
  ['a file of data', { 'public/a.json': '["canary78"]' }, 'dist/a.json:1:3'],
])('a secret of 8 characters is found in %s, also where env: false hides it', async (_, files, place) => {
  vi.stubEnv('APP_KEY', 'canary78')
  onTestFinished(() => void vi.unstubAllEnvs())
  const options = { publicDir: 'public', env: false, variables: { APP_KEY: { secret: true } } }
  const message = await failureOf(build('esbuild', project({ 'src/main.js': '', ...files }), options))
  expect(message).toContain(`${place}: APP_KEY is declared secret`)
})

test("Rollup's cache follows what a schema makes of a value", async () => {
  const app = project({ 'src/main.js': 'console.log($APP_M)' })
  const giving = (value: string) => ({
    vars: { APP_M: 'same' },
    variables: { APP_M: { schema: z.string().transform(() => value) } },
  })
  const { cache } = await build('rollup', app, giving('first'))
  await build('rollup', app, giving('second'), { cache })
  expect(printedBy(app)).toBe('second')
})

test("Rollup's cache follows the declarations", async () => {
  const app = project({ 'src/main.js': `console.log('$APP_M')` })
  const { cache } = await build('rollup', app, { variables: {} })
  await build('rollup', app, { variables: { APP_M: { default: 'm' } } }, { cache })
  expect(printedBy(app)).toBe('m')
})

test.each([
  ['webpack', 'webpack', `{ type: 'filesystem', cacheDirectory: resolve('.cache') }`],
  ['rspack', '@rspack/core', `{ type: 'persistent', storage: { type: 'filesystem', directory: resolve('.cache') } }`],
])("%s's disk cache follows the config, and holds no secret", (bundler, name, cache) => {
  const app = project({
    'src/main.js': `console.log('$APP_M')`,
    'build.mjs': `
      import { resolve } from 'node:path'
      import bundle from '${name}'
      import envbake from 'envbake/${bundler}'
      const compiler = bundle({ mode: 'development', entry: './src/main.js', cache: ${cache}, plugins: [envbake()] })
      compiler.run((error, stats) => compiler.close(() => process.exit(error || stats.hasErrors() ? 1 : 0)))`,
  })
  const run = (more: object) => {
    app.write({ 'envbake.config.json': JSON.stringify({ variables: { KEY: { secret: true }, ...more } }) })
    backdate(app)
    const env = { KEY: 'canary-canary' }
    expect(execute(process.execPath, ['build.mjs'], { cwd: app.root, env })).toMatchObject({ status: 0, stderr: '' })
    return printedBy(app)
  }
  expect([run({}), run({ APP_M: { default: 'm' } }), run({})]).toEqual(['$APP_M', 'm', '$APP_M'])
  expect(Object.values(readTree(app.path('.cache'))).join()).not.toContain('canary')
})

test("Vitest's disk cache follows the config and the values, and holds none", () => {
  const app = project({
    'vitest.config.js': `import envbake from 'envbake/vite'
      export default { plugins: [envbake()], test: { experimental: { fsModuleCache: true, fsModuleCachePath: '.cache' } } }`,
    'a.test.js': `import { test } from 'vitest'; import { password } from './password.js'; import { type } from './type.js'
      test('a', () => console.log('seen=' + type + ' ' + password))`,
    'password.js': `export const password = '$<DB_PASSWORD>'`,
    'type.js': 'export const type = typeof $APP_N',
  })
  for (const type of ['string', 'number']) {
    app.write(configOf({ variables: { APP_N: { type, default: '1' }, DB_PASSWORD: {} } }))
    const env = { PATH, DB_PASSWORD: `canary-${type}` }
    expect(execute('vitest', ['run'], { cwd: app.root, env }).stdout).toContain(`seen=${type} canary-${type}`)
  }
  const cached = Object.values(readTree(app.path('.cache'))).join()
  expect([cached.includes('seen='), cached.includes('canary')]).toEqual([true, false])
})

test('the dev server follows a config as it appears, fails and is mended, and shows no value', async () => {
  const app = project({ 'index.html': '<p>plain</p>', 'src/main.js': 'f($APP_N)', '.env': 'KEY=canary\nAPP_N=1' })
  const logged: string[] = []
  const customLogger = { ...createLogger('silent'), error: (text) => logged.push(text) }
  const config = configFor('vite', app, {}, { entry: 'index.html' })
  const server = await createServer({ ...config, customLogger, server: { host: '127.0.0.1', port: 0 } })
  onTestFinished(() => server.close())
  await server.listen()
  const get = async (path: string) => {
    const response = await fetch(`http://127.0.0.1:${server.httpServer.address()?.port}${path}`)
    return `${response.status} ${await response.text()}`
  }
  // A server that has just restarted may not be watching yet.
  const editUntilServed = (files, path: string, expected: RegExp) => {
    const attempt = async () => {
      const answer = await get(path)
      if (!expected.test(answer)) app.write(files)
      return answer
    }
    return expect.poll(attempt, { interval: 500 }).toMatch(expected)
  }
  expect(await get('/src/main.js')).toMatch(/^500 .*APP_N/s)
  await editUntilServed(configOf({ variables: { APP_N: {} } }), '/src/main.js', /f\("1"\)/)

  // Vite's error page carries what the overlay shows.
  const problems = /^500 .*APP_N \(from \.env\) must be a URL.*MORE is not set/s
  await editUntilServed(configOf({ variables: { APP_N: { type: 'url' }, MORE: {} } }), '/', problems)
  expect([await get('/'), await get('/src/main.js'), ...logged].join()).not.toContain('canary')
  await editUntilServed({ 'envbake.config.ts': 'export default {' }, '/', /^500 .*this config cannot be loaded/s)
  expect(await get('/src/main.js')).toMatch(/^500/)

  await editUntilServed(configOf({ variables: { APP_N: { type: 'boolean' } } }), '/src/main.js', /f\(true\)/)
  expect(await get('/')).toMatch(/^200/)

  const outside = project({ '.env': '' })
  const byMode = `export default ({ mode, env }) => ({
    envDir: [${JSON.stringify(outside.root)}, '.'], vars: { APP_N: mode + ' ' + env.APP_FLAG }, variables: { APP_N: {} } })`
  await editUntilServed(
    { 'envbake.config.ts': byMode },
    '/src/main.js',
    new RegExp(`f\\("${server.config.mode} undefined"`),
  )
  outside.write({ [`.env.${server.config.mode}`]: 'APP_FLAG=on' })
  await expect.poll(() => get('/src/main.js').catch(String)).toMatch(/f\("\w+ on"/)
})

test.each([
  [undefined, false],
  ['envbake.config.json', false],
  ['envbake.config.ts', true],
])('with %s for a config, the loader is loaded: %s', (name, isLoaded) => {
  const app = project({
    ...(name && { [name]: name.endsWith('ts') ? 'export default {}' : '{}' }),
    'main.js': `console.log('$<NAME:-a>')`,
    'build.mjs': `
      import { createRequire } from 'node:module'
      import { rollup } from 'rollup'
      import envbake from 'envbake/rollup'
      await rollup({ input: 'main.js', plugins: [envbake()] })
      console.log(Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('jiti')))`,
  })
  expect(execute(process.execPath, ['build.mjs'], { cwd: app.root }).stdout).toBe(`${isLoaded}\n`)
})

test('no validator is a dependency of the package', () => {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'))
  expect(Object.keys({ ...dependencies, ...peerDependencies }).join()).not.toMatch(/zod|valibot|standard-schema/)
})
