import { join } from 'node:path'
import * as vite from 'vite'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { BUNDLERS, build, configFor } from './support/bundlers.ts'
import { execute } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

function setEnv(name: string, value: string) {
  vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
}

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

test.each([
  [undefined, 1],
  ['error', 0],
])('at the log level %s, esbuild prints a warning %i times in each way to build', (logLevel, times) => {
  const app = project({
    'main.js': '1',
    'build.mjs': `
      import * as esbuild from 'esbuild'
      import envbake from 'envbake/esbuild'
      const options = (include) =>
        ({ entryPoints: ['main.js'], outdir: 'dist', logLevel: ${JSON.stringify(logLevel)}, plugins: [envbake({ include })] })
      const context = await esbuild.context(options('watched'))
      const results = [await esbuild.build(options('once')), await context.rebuild()]
      console.log(results.map(({ warnings }) => warnings.length).join())
      await context.dispose()`,
  })
  const { stdout, stderr } = execute(process.execPath, ['build.mjs'], { cwd: app.root })
  const printed = ['once', 'watched'].map((pattern) => stderr.split(`"include" has ${pattern}`).length - 1)
  expect([stdout.trim(), ...printed]).toEqual(['1,1', times, times])
})
