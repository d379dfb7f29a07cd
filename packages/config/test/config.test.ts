import { execFileSync, spawn } from 'node:child_process'
import { existsSync, statSync, utimesSync } from 'node:fs'
import { describeProblem } from '@envbake/core'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { project } from '../../../test/support/project.ts'
import { configure, writeTypes } from '../src/internal.ts'

const DEFINE = "import { defineConfig } from 'envbake/config'\n"

test.each([
  ['ts', (mode) => `${DEFINE}enum M { a = '${mode}' }\nexport default defineConfig({ mode: M.a as string })`],
  ['mts', (mode) => `import path from 'node:path'\nexport default { mode: path.basename('/${mode}') }`],
  ['js', (mode) => `export default { mode: import.meta.url && '${mode}' }`],
  ['js', (mode) => `module.exports = { mode: '${mode}' }`],
  ['mjs', (mode) => `\uFEFFexport default {\r\n mode: '${mode}' }\r\n`],
  ['cjs', (mode) => `module.exports = { mode: '${mode}' }`],
  ['json', (mode) => `\uFEFF{ "mode": "${mode}" }`],
])('a .%s config is found, and read afresh', (extension, text) => {
  const app = project()
  for (const mode of ['one', 'two']) {
    app.write({ [`envbake.config.${extension}`]: text(mode) })
    expect(configure({}, app.root)).toMatchObject({ options: { mode }, faults: [] })
  }
})

test('what it imports of the project is read afresh and watched, also while that is broken; packages are not', () => {
  const files = (word) => ({
    'a.ts': `export const a = '${word}'`,
    'b.json': `{ "b": "${word}" }`,
    'c.cjs': `exports.c = '${word}'`,
  })
  const app = project({
    'envbake.config.ts': `import 'valibot'; import { a } from './a'; import { b } from './b.json'; import { c } from './c.cjs'
      export default { mode: a + b + c }`,
  })
  for (const word of ['x', 'y']) {
    app.write(files(word))
    const { options, watchFiles } = configure({}, app.root)
    expect(options.mode).toBe(word.repeat(3))
    expect(watchFiles.sort()).toEqual(['a.ts', 'b.json', 'c.cjs', 'envbake.config.ts'].map(app.path))
  }
  app.write({ 'a.ts': 'export const = ' })
  expect(configure({}, app.root)).toMatchObject({
    faults: [{ code: 'config' }],
    watchFiles: expect.arrayContaining([app.path('a.ts')]),
  })
})

test('the call wins key by key, and may name another config or none', () => {
  const app = project({ 'envbake.config.json': '{"mode": "a", "unset": "error"}', 'other.json': '{"mode": "b"}' })
  expect(configure({ mode: 'c', unset: undefined }, app.root).options).toEqual({ mode: 'c', unset: 'error' })
  expect(configure({ config: 'other.json' }, app.root).options).toEqual({ config: 'other.json', mode: 'b' })
  expect(configure({ config: false }, app.root).options).toEqual({ config: false })
  expect(configure({ config: 'none.ts' }, app.root).faults).toMatchObject([{ message: 'this config does not exist' }])
  app.write({ 'envbake.config.cjs': 'module.exports = {}' })
  expect(configure({}, app.root).faults[0].message).toMatch(/envbake.config.json is a config too/)
})

test.each([
  ['ts', "\nthrow new Error('no luck')", /ts:2:1: this config cannot be loaded: no luck$/],
  ['ts', 'export default {\n  a b }', /ts:2:1: this config cannot be loaded: ParseError/],
  ['ts', "import 'no-such-package'\nexport default {}", /cannot be loaded: Cannot find module 'no-such-package'$/],
  ['mjs', 'export default await {}', /cannot use await at its top level/],
  ['ts', Buffer.from("export default { mode: 'gr\xF6n' }", 'latin1'), /save it as UTF-8/],
  ['json', '{', /json:1:2: this config cannot be loaded/],
  ['ts', 'export const config = {}', /ts: this config has no default export/],
  ['js', '', /js: this config has no default export/],
  ['js', 'export default []', /js: the default export must be an object/],
  ['js', 'export default () => { variables: {} }', /js: the function must return an object/],
  ['js', 'export default async () => ({})', /js: the function returns a promise.*remove "async"/],
  ['ts', 'export default ({ env }) => ({\n mode: env.NONE.trim() })', /ts:2:1: this config cannot be loaded/],
  ['js', "export default () => ({ variables: { AB: { tpye: 'url' } } })", /js: variables.AB.tpye is an unknown key/],
  ['js', 'export default { varaibles: {} }', /js: unknown option "varaibles"/],
  ['js', "export default { variables: { AB: { tpye: 'url' } } }", /js: variables.AB.tpye is an unknown key/],
  [
    'js',
    "export default { variables: { AB: { type: 'url', default: 'x' } } }",
    /js: variables.AB.default must be a URL/,
  ],
])('a wrong .%s config is named: %j', (extension, text, message) => {
  const { faults } = configure({}, project({ [`envbake.config.${extension}`]: text }).root)
  expect(faults.map(describeProblem)).toEqual([expect.stringMatching(message)])
  expect(faults[0].file).toMatch(/envbake\.config\./)
})

test('a broken config lets nothing be baked, since it may declare a secret', () => {
  const { options } = configure({ vars: { KEY: 'canary' } }, project({ 'envbake.config.json': '{' }).root)
  expect(options.only).toEqual([])
})

test('types are written beside a TypeScript config, only when they change, and never over another file', () => {
  const config = "export default { variables: { AB: { description: 'a */ b' }, KEY: { secret: true } } }"
  const app = project({ 'envbake.config.ts': config, 'own.d.ts': 'declare const own: 1', 'other.mjs': config })
  const write = (options = {}) => writeTypes(configure(options, app.root), app.root)
  write({ types: false })
  write({ config: 'other.mjs' })
  expect(existsSync(app.path('envbake-env.d.ts'))).toBe(false)
  write()
  expect(app.read('envbake-env.d.ts')).toMatch(/\n\n\/\*\* a \*\\\/ b \*\/\ndeclare const \$AB: string\n$/)
  utimesSync(app.path('envbake-env.d.ts'), 1, 1)
  write()
  expect(statSync(app.path('envbake-env.d.ts')).mtimeMs).toBe(1000)
  expect(write({ types: 'own.d.ts' })).toMatchObject([{ code: 'types' }])
  expect(app.read('own.d.ts')).toBe('declare const own: 1')
})

test('a JSON config may have $schema, comments and a last comma', () => {
  const app = project({
    'envbake.config.json': '// ours\r\n{"$schema": "./a.json", "vars": {"mode": 1}, "mode": "a",}',
  })
  const { options, faults } = configure({}, app.root)
  expect([options, faults]).toEqual([{ vars: { mode: 1 }, mode: 'a' }, []])
})

test.each([
  [{ include: ['src', '!src/old'] }, ['"!src/old" in "include" makes no exception']],
  [{ exclude: ['src/old', '!src/old/a.js'] }, ['"!src/old/a.js" in "exclude" makes no exception']],
  [{ exclude: 'src\test' }, ['a backslash in "exclude"']],
  [{ exclude: ['!src', '!(a|b)', /!a/] }, []],
])('the patterns of the call %j have the faults %j', (options, messages) => {
  const { faults } = configure(options, project({ 'envbake.config.json': '{}' }).root)
  expect(faults).toMatchObject(messages.map((text) => ({ message: expect.stringContaining(text), file: undefined })))
})

test.each([
  ['{"vars": {\n"A": "canary"\n"B": 1}}', /3:1: .*comma expected/],
  ['{"vars": {\n"A": canary}}', /2:6: .*texts in straight double quotes/],
  ['{\n“mode”: "canary"}', /2:1: .*keys and texts in straight double quotes/],
  ['{\n"envDir": "C:\\canary"}', /2:11: .*invalid escape character.*\\\\ for a backslash/],
  ['{"only": [\n"canary"', /2:9: .*close bracket expected/],
  ['', /1:1: .*value expected/],
  ['{"mode": "canary",\n"mode": "b"}', /2:1: .*the key "mode" is given twice/],
  ['{"vars":\n{"ID": 812345678901234567}}', /2:8: .*more digits than a number can hold; put it in quotes/],
  ['{"exclude": ["canary\\test"]}', /json: a backslash in "exclude"/],
])('the mistake in %j has its place, and shows no value', (text, message) => {
  const faults = configure({}, project({ 'envbake.config.json': text }).root).faults.map(describeProblem)
  expect(faults).toEqual([expect.stringMatching(message)])
  expect(faults[0]).not.toContain('canary')
})

describe('a config function', () => {
  const returning = (body: string) => ({ 'envbake.config.cjs': `module.exports = ({ mode, env }) => (${body})` })

  test("gets the mode, and the texts of the environment and of that mode's files in the bundler's folder", () => {
    vi.stubEnv('APP_HOST', 'host')
    onTestFinished(() => void vi.unstubAllEnvs())
    const app = project({
      ...returning('{ vars: { ALL: [mode, env.APP_URL, env.APP_NONE].join() } }'),
      'env/.env': 'APP_URL=base\nAPP_UNUSED=a#b\nAPP_BROKEN=${APP_NONE?}',
      'env/.env.qa': 'APP_URL=//$APP_HOST',
    })
    const run = (given, defaults) => configure(given, app.root, defaults)
    expect(run({}, { mode: 'qa', envDir: 'env' })).toMatchObject({
      options: { vars: { ALL: 'qa,//host,' } },
      watchFiles: expect.arrayContaining([app.path('env/.env.qa.local')]),
    })
    expect(run({ mode: 'own', envDir: 'env' }, { mode: 'qa' }).options.vars.ALL).toBe('own,base,')
  })

  test("fails for a misread value that it reads, but not for the machine's when it copies them all", () => {
    vi.stubEnv('APP_COMMIT', 'a message\n')
    onTestFinished(() => void vi.unstubAllEnvs())
    const run = (body) => configure({}, project({ ...returning(body), '.env': 'APP_CUT=a#b' }).root).faults
    expect(run('{ vars: { A: env.APP_CUT } }')).toMatchObject([{ code: 'suspect-value', variable: 'APP_CUT', line: 1 }])
    expect(run('{ vars: { A: env.APP_COMMIT } }')).toMatchObject([{ code: 'suspect-value', variable: 'APP_COMMIT' }])
    expect(configure({}, project(returning('{ vars: { ...env } }')).root).faults).toEqual([])
  })

  test('that sets envDir gets the texts of those folders, of which the later wins', () => {
    const app = project({
      ...returning("{ envDir: ['a', 'b'], vars: { ALL: [env.APP_A, env.APP_B, env.APP_C].join() } }"),
      '.env': 'APP_C=root\nnot a line of ours',
      'a/.env.qa': 'APP_A=a\nAPP_B=a',
      'b/.env': 'APP_B=b',
    })
    expect(configure({}, app.root, { mode: 'qa' })).toMatchObject({ options: { vars: { ALL: 'a,b,' } }, faults: [] })
  })

  test('is checked only with the values of its own folders', () => {
    const app = project({
      ...returning("{ envDir: 'a', variables: { API: { type: 'url', default: env.APP_HOST + '/api' } } }"),
      'a/.env': 'APP_HOST=https://a.test',
    })
    const { options, faults } = configure({}, app.root)
    expect([options.variables?.API.default, faults]).toEqual(['https://a.test/api', []])
  })

  test('reads a named pipe once, and anew for the next build', async () => {
    const app = project(returning('{ vars: { TURN: env.APP_TURN } }'))
    execFileSync('mkfifo', [app.path('.env')])
    // It goes on writing, so that a second read fails this test where it would hang.
    const script = 'for turn in $(seq 99); do echo APP_TURN=$turn > .env; sleep 0.3; done'
    const writer = spawn('sh', ['-c', script], { cwd: app.root, stdio: 'ignore' })
    onTestFinished(() => void writer.kill())
    expect(configure({}, app.root).options.vars).toEqual({ TURN: '1' })
    await Promise.resolve()
    expect(configure({}, app.root).options.vars).toEqual({ TURN: '2' })
  })

  test.each([
    ["{ envDir: 'a', mode: env.APP_NONE.trim() }", '', /cjs:1:1: .*the first call only learns "envDir"/],
    ['{ vars: JSON.parse(env.APP_A) }', 'APP_A=canary', /loaded: a text is not valid JSON$/],
    ['{ envDir: env.APP_DIR }', 'APP_DIR=other', /depend on the .env files that they select/],
    ['{ mode: env.APP_A }', 'DOTENV_PUBLIC_KEY=1\nAPP_A=encrypted:B', /\.env:2:1: the value of APP_A is encrypted/],
    ['{}', 'A=1\nstray', /\.env:2:1: this line cannot be read/],
  ])('%s fails with %j', (body, content, message) => {
    const { faults, watchFiles } = configure({}, project({ ...returning(body), '.env': content }).root)
    expect(faults.map(describeProblem)).toEqual([expect.stringMatching(message)])
    expect(watchFiles).toContainEqual(expect.stringMatching(/\.env$/))
  })

  test('has one file of types, which is true in all modes and the same from each', () => {
    const app = project({
      ...returning(`{ types: 'env.d.ts', variables: {
        ALWAYS: { default: mode === 'production' ? undefined : 'a' },
        BY_MODE: mode === 'production' ? {} : { optional: true },
        BY_FLAG: { optional: env.APP_OFFLINE === 'true' },
        BY_FILE: env.APP_MOCK ? { optional: true } : {},
        LEVEL: { values: mode === 'production' ? ['warn'] : ['warn', 'debug'] },
        ...(mode === 'qa' && { ONLY_QA: { type: 'integer' } }),
      } }`),
      '.env.qa': 'APP_MOCK=1',
    })
    for (const mode of ['production', 'development', 'qa', 'other']) {
      expect(writeTypes(configure({}, app.root, { mode }), app.root)).toEqual([])
      expect(app.read('env.d.ts').match(/\$.*/g)).toEqual([
        '$ALWAYS: string',
        '$BY_MODE: string | undefined',
        '$BY_FLAG: string | undefined',
        '$BY_FILE: string | undefined',
        "$LEVEL: 'warn' | 'debug'",
        '$ONLY_QA: number | undefined',
      ])
    }
  })
})
