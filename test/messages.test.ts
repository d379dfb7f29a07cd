import { join } from 'node:path'
import { NOWHERE } from '@envbake/core'
import * as vite from 'vite'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WarningFolder } from '../packages/unplugin/src/pipeline/warnings.ts'
import { BUNDLERS, build, configFor, runBuild } from './support/bundlers.ts'
import { serve } from './support/dev-server.ts'
import { execute } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

function setEnv(name: string, value: string) {
  vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
}

const snippets = (count: number) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`src/s${index}.js`, `console.log('image: \${IMAGE_${index}}')`]),
  )
const importing = (files: object) =>
  Object.keys(files)
    .map((name) => `import '.${name.slice(3)}'`)
    .join('\n')

describe('many warnings of one kind', () => {
  test.each(BUNDLERS)('become one in %s, and that of a secret stays apart', async (bundler) => {
    const files = { ...snippets(20), 'src/key.js': `console.log('$MAIL_PASS')` }
    const app = project({ ...files, 'src/main.js': importing(files) })
    setEnv('MAIL_PASS', 'canary')
    const { warnings } = await build(bundler, app)
    expect(warnings.toSorted((a, b) => b.length - a.length)).toEqual([
      expect.stringMatching(/20 warnings of the kind "unset".*src\/s\d+\.js:1:21.*declare.*forms: \['angle'\]/s),
      expect.stringMatching(/key\.js:1:14: MAIL_PASS/),
    ])
  })

  test('stay as they are if they are few', async () => {
    const files = snippets(5)
    expect((await build('rollup', project({ ...files, 'src/main.js': importing(files) }))).warnings).toHaveLength(5)
  })

  test('end with the cure in the dev server', async () => {
    const files = snippets(9)
    const { get, logged } = await serve(project(files))
    for (const name of Object.keys(files)) await get(`/${name}`)
    expect(logged).toHaveLength(6)
    expect(logged.at(-1)).toContain(`forms: ['angle']`)
  })
})

test('a site that is built for the browser and for the server gets each warning once in each build', async () => {
  const app = project({ 'src/main.js': `console.log('$NOT_SET')` })
  const warnings = []
  const buildBoth = async () => {
    for (const ssr of [false, true])
      await runBuild('vite', configFor('vite', app, {}, { build: { ssr } }), (text) => warnings.push(text))
  }
  await buildBoth()
  expect(warnings).toEqual([expect.stringContaining('NOT_SET is not set')])
  await buildBoth()
  expect(warnings).toHaveLength(2)
})

test.each(BUNDLERS)('%s warns of an include that matches no file, and of no other', async (bundler) => {
  const app = project({ 'src/main.js': 'console.log(1)', 'server/a.js': '1' })
  const { warnings } = await build(bundler, app, { include: ['src/**', 'server', 'scr/**'] })
  expect(warnings).toEqual([expect.stringContaining('"include" has scr/**, which matches no file')])
})

describe('under Turborepo', () => {
  test('the error for a missing variable points to turbo.json', async () => {
    const app = project({ 'src/main.js': `console.log('$<API_URL?>')` })
    await expect(build('rollup', app)).rejects.not.toThrow('turbo.json')
    setEnv('TURBO_HASH', 'abc')
    await expect(build('rollup', app)).rejects.toThrow(/API_URL is not set.*"env" in turbo\.json/s)
  })

  test.each([
    ['$<API_URL:-x>', true],
    ['$API_URL', true],
    ['$<GIVEN>', false],
  ])('the summary for %s does: %s', async (placeholder, points) => {
    setEnv('TURBO_HASH', 'abc')
    const lines = []
    const config = configFor('vite', project({ 'src/main.js': `console.log('${placeholder}')` }), {
      vars: { GIVEN: 1 },
    })
    await vite.build({ ...config, customLogger: { ...vite.createLogger('silent'), info: (line) => lines.push(line) } })
    expect(lines.join().includes('turbo.json')).toBe(points)
  })
})

test('DEBUG=envbake says what was read, where each value came from, and what was baked or passed over', () => {
  const app = project({
    'vite.config.js': `import envbake from 'envbake/vite'\nexport default { plugins: [envbake()] }`,
    'envbake.config.json': '{"exclude":"src/legacy.js"}',
    '.env': 'FROM_FILE=canary',
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/main.js': `import './legacy.js'; import './plain.js'; import 'dep'; console.log('$<FROM_FILE> $<FROM_SHELL>')`,
    'src/legacy.js': `console.log('$<FROM_FILE>')`,
    'src/plain.js': 'console.log(1)',
    'node_modules/dep/index.js': `console.log('$<FROM_FILE>')`,
    'public/a.png': '$<FROM_FILE>',
  })
  const run = (env) =>
    execute(join(REPOSITORY, 'node_modules/.bin/vite'), ['build'], {
      cwd: app.root,
      env: { FROM_SHELL: 'canary', ...env },
    })
  const { stderr } = run({ DEBUG: 'envbake' })
  for (const line of [
    /read .*envbake\.config\.json/,
    /read .*\.env$/m,
    /FROM_FILE comes from .*\.env/,
    /FROM_SHELL comes from the environment/,
    /baked src\/main\.js: FROM_FILE, FROM_SHELL/,
    /passed over src\/legacy\.js: "include" or "exclude"/,
    /passed over src\/plain\.js: it has no placeholder/,
    /passed over node_modules\/dep: it is a package/,
    /passed over public\/a\.png: it is a binary/,
  ])
    expect(stderr).toMatch(line)
  expect(stderr.match(/read .*\.env$/gm)).toHaveLength(1)
  expect(stderr).not.toContain('canary')
  expect(run({})).toMatchObject({ status: 0, stderr: '' })
})

test('an error that is printed with its fields does not list its problems again', async () => {
  const error = await build('rollup', project({ 'src/main.js': `console.log('$<APP_ID?need>')` })).catch((each) => each)
  expect(error.problems).toHaveLength(1)
  expect(Object.keys(error)).not.toContain('problems')
})

test("envbake/esbuild says that Bun's bundler is not esbuild", () => {
  const script = `
    import envbake from 'envbake/esbuild'
    process.versions.bun = '1.5.0'
    envbake().setup({ initialOptions: {}, onStart() {}, onEnd() {} })`
  const { stderr } = execute(process.execPath, ['--input-type=module', '-e', script], { cwd: REPOSITORY })
  expect(stderr).toContain('does not work in Bun.build')
})

describe('the rule for folding', () => {
  const warnings = (code: string, count: number) =>
    Array.from({ length: count }, (_, index) => ({ code, message: 'm', variable: `V${index}`, file: 'a', ...NOWHERE }))

  test.each([
    ['five of a kind stay', warnings('unset', 5), 5],
    ['six become one', warnings('unset', 6), 1],
    ['each kind counts for itself', [...warnings('unset', 6), ...warnings('snippet', 2)], 3],
    ['those of secrets all stay', warnings('maybe-secret', 9), 9],
  ])('in a build, %s', (_, given, count) => {
    expect(new WarningFolder(false).fold(given)).toHaveLength(count)
  })

  test('a dev server stops at the sixth look-alike, and goes on with other kinds', () => {
    const folder = new WarningFolder(true)
    const shown = (code: string) => warnings(code, 8).flatMap((warning) => folder.fold([warning]))
    expect(shown('unset').map(({ variable }) => variable)).toEqual(['V0', 'V1', 'V2', 'V3', 'V4', undefined])
    expect(shown('unreachable')).toHaveLength(8)
  })
})
