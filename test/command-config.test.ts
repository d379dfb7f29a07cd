import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

const envbake = (app, args: string[], options = {}) =>
  execute(join(REPOSITORY, 'dist/envbake.cjs'), args, { cwd: app.root, input: '', ...options })

const CONFIG = {
  'envbake.config.json': JSON.stringify(
    {
      variables: {
        API_URL: { type: 'url', description: 'the backend' },
        SIZE: { type: 'integer', default: 24, min: 1 },
        BETA: { type: 'boolean', optional: true },
        KEY: { secret: true, default: 'canary' },
        LATER: { deploy: true, optional: true },
      },
    },
    null,
    1,
  ),
}

test('--init declares what the placeholders say, and takes no value', () => {
  const app = project({
    '.git/HEAD': '',
    '.gitignore': 'generated/\n*.log\n!kept.log',
    '.env': 'TITLE=canary\nBETA=false\nDB_PASSWORD=canary\nUNUSED=canary',
    'tsconfig.json': '{}',
    'index.html': `<title>$TITLE</title> $<API_URL?Bob's backend> $<THEME:-dark> $THEME $<ID:+x> $<TWO:-a> $<TWO:-b>`,
    'src/main.ts': "if ($BETA) f($<SIZE:-24>, $<DATA>, 'see ${DB_PASSWORD:-x} and $SNIPPET') // $<COMMENT>",
    'src/build/a.css': 'a { color: $<COLOR> }',
    'src/.gitignore': 'local.js',
    'kept.log': '$<KEPT>',
    ...Object.fromEntries(
      ['node_modules/a/a.js', 'dist/a.js', 'generated/a.js', 'a.log', 'src/local.js'].map((name) => [
        name,
        '"$<SKIPPED>"',
      ]),
    ),
  })
  const env = { API_URL: 'canary', SNIPPET: 'canary' }
  expect(envbake(app, ['--init'], { env })).toMatchObject({ status: 0, stderr: '' })
  const written = app.read('envbake.config.ts')
  expect(
    written
      .split('\n')
      .map((line) => line.trim())
      .slice(3, -3),
  ).toEqual([
    "types: 'src/envbake-env.d.ts',",
    'variables: {',
    `API_URL: { description: "Bob's backend" },`,
    "BETA: { type: 'boolean' },",
    'COLOR: {},',
    "DATA: { type: 'json' },",
    'DB_PASSWORD: { secret: true },',
    'ID: { optional: true },',
    'KEPT: {},',
    "SIZE: { type: 'number', default: 24 },",
    "THEME: { default: 'dark' },",
    'TITLE: {},',
    'TWO: { optional: true },',
    '',
    expect.stringContaining('// These are in no .env file'),
    expect.stringContaining('//'),
    '// SNIPPET: {}, // src/main.ts:1',
  ])
  expect(envbake(app, ['--init'])).toMatchObject({ status: 1, stderr: expect.stringContaining('exists already') })
  expect(app.read('envbake.config.ts')).toBe(written)
  expect(envbake(app, ['--validate', '-v', 'COLOR=red', '-vDATA=1', '-vKEPT=1'], { env })).toMatchObject({ status: 0 })
})

test('--init reads only -i, and writes .mjs without a tsconfig.json', () => {
  const app = project({ 'a/a.txt': '$<IN_A>', 'b.txt': '$<IN_B>', 'c.txt': '$<IN_C>' })
  expect(envbake(app, ['--init', '-i', 'a', '-i', 'b.*']).status).toBe(0)
  expect(app.read('envbake.config.mjs').match(/IN_\w/g)).toEqual(['IN_A', 'IN_B'])
})

test('--validate prints a table without values, and every problem; --mode picks the files', () => {
  const app = project({
    ...CONFIG,
    '.env': 'KEY=canary\nSIZE=canary',
    '.env.stage': 'API_URL=https://canary.example\nSIZE=',
  })
  expect(envbake(app, ['--validate'], { env: { BETA: 'canary' } })).toEqual({
    status: 1,
    stdout: `NAME     TYPE            STATE          FROM
API_URL  url             missing
SIZE     integer         invalid        .env
BETA     boolean         invalid        the environment
KEY      string, secret  ok             .env
LATER    string          at deployment
`,
    stderr: `error: envbake.config.json:3:4: API_URL is not set, and must be a URL with its scheme: the backend
error: .env:2:1: SIZE (from .env) must be an integer of at least 1
error: envbake.config.json:12:4: BETA (from the environment) must be a boolean (true/false, 1/0, yes/no, on/off)
`,
  })
  expect(envbake(app, ['--validate', '--mode', 'stage'])).toMatchObject({ status: 0, stderr: '' })
  expect(envbake(app, ['--validate', '-f', '.env.stage']).stdout).toMatch(/API_URL +url +ok +--var-file/)
})

test('--validate needs no value for an open variable, and refuses a "deploy" that a build would', () => {
  const run = (deploy: string[]) => {
    const config = { deploy, variables: { LATER: {}, KEY: { secret: true } } }
    return envbake(project({ 'envbake.config.json': JSON.stringify(config) }), ['--validate'])
  }
  expect(run(['LATER'])).toMatchObject({ status: 0, stderr: '' })
  expect(run(['LATER', 'KEY', 'TYPO'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /KEY is in "deploy", but is declared secret.*TYPO is in "deploy", but is not declared/s,
    ),
  })
})

test('the types that --validate writes pass tsc --strict, with unions and the output of schemas', () => {
  const app = project({
    'envbake.config.ts': `import { defineConfig } from 'envbake/config'
      import * as v from 'valibot'
      import { z } from 'zod'
      export default defineConfig({ types: 'src/env.d.ts', variables: {
        REGION: { values: ['eu', "u's"], default: 'eu' },
        LEVEL: { type: 'integer', values: [1, 2], optional: true },
        LIST: { schema: z.string().transform((text) => text.split(',')), default: 'a' },
        COUNT: { schema: v.pipe(v.string(), v.transform(Number)), optional: true },
        KEY: { secret: true },
      } })
      export const never = () => [
        // @ts-expect-error
        defineConfig({ variables: { AB: { type: 'url', optinal: true } } }),
        // @ts-expect-error
        defineConfig({ variables: { AB: { schema: 1 } } }),
      ]`,
    'src/main.ts': `type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
      export const all: Same<[typeof $REGION, typeof $LEVEL, typeof $LIST, typeof $COUNT],
        ['eu' | "u's", 1 | 2 | undefined, string[], number | undefined]> = true
      // @ts-expect-error
      $KEY`,
  })
  expect(envbake(app, ['--validate'])).toMatchObject({ status: 0, stderr: '' })
  const args = '--ignoreConfig --strict --noEmit --skipLibCheck --module nodenext src/main.ts src/env.d.ts'.split(' ')
  expect(execute(join(REPOSITORY, 'node_modules/.bin/tsc'), args, { cwd: app.root })).toMatchObject({
    status: 0,
    stdout: '',
  })
})

test('the config is read only with --config', () => {
  const app = project({
    ...CONFIG,
    '.env': 'API_URL=https://a.example\nKEY=canary',
    'a.js': 'f($API_URL, $SIZE, $BETA)',
  })
  const input = '[$SIZE] [$OTHER]'
  expect(envbake(app, [], { input }).stdout).toBe('[] []')
  expect(envbake(app, ['--config'], { input })).toMatchObject({ stdout: '[24] [$OTHER]', stderr: '' })
  expect(envbake(app, ['--config', '--lang', 'none'], { input }).stdout).toBe('[24] [$OTHER]')
  expect(envbake(app, ['--config', '-i', 'a.js', '-v', 'BETA=on']).stdout).toBe('f("https://a.example", 24, true)')
  for (const args of [[], ['--lang', 'none']]) {
    const result = envbake(app, ['--config', ...args], { input: '$<KEY>' })
    expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('declared secret') })
  }
  expect(envbake(app, ['--config', '-vSIZE=0', '-i', 'a.js', '-o', 'b.js']).stderr).toContain(
    'SIZE (from --var) must be',
  )
  expect(existsSync(app.path('b.js'))).toBe(false)
})

test.each([
  [[], '$URL'],
  [[], '$<!WHICH>'],
  [['--lang', 'none'], '$URL'],
  [['--dialect', 'envsubst'], '$URL'],
  [['-f', '.env'], '$URL'],
])('--config %j refuses %s, which takes in a secret', (args, input) => {
  const app = project({
    'envbake.config.json': JSON.stringify({ variables: { KEY: { secret: true }, URL: {}, WHICH: {} } }),
    '.env': 'KEY=canary\nLOGIN=me:$KEY\nURL=db://$LOGIN@host\nWHICH=URL',
  })
  const { status, stdout, stderr } = envbake(app, ['--config', ...args], { input })
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringContaining('KEY, which is declared secret')])
  expect(stderr).not.toContain('canary')
})

test('with --config, a flag changes its own variable and those that refer to it, and no other', () => {
  const app = project({
    'envbake.config.json': JSON.stringify({ vars: { NAME: 'config' }, prefix: 'APP_' }),
    '.env': 'APP_HOST=old\nAPP_URL=//$APP_HOST',
    'a.env': 'APP_HOST=new',
  })
  const options = { input: '$NAME $APP_URL ${OTHER:-none}', env: { NAME: 'canary', OTHER: 'canary' } }
  const run = (...args: string[]) => envbake(app, ['--config', ...args], options).stdout
  expect([run('-v', 'APP_HOST=new'), run('-e', '-f', 'a.env')]).toEqual(Array(2).fill('config //new none'))
})

test('--config bakes what include and exclude select, and the files that are named', () => {
  const files = { 'site/a.txt': '$<A>', 'site/docs/b.txt': '$<A> $<B>', 'other/c.txt': '$<A>' }
  const config = { include: 'site', exclude: '**/docs', vars: { A: 'baked' } }
  const app = project({ ...files, 'envbake.config.json': JSON.stringify(config) })
  const run = (...args) => envbake(app, ['--config', ...args])
  expect(run('-i', 'site', '--out-dir', 'out')).toMatchObject({ status: 0, stderr: '' })
  expect([app.read('out/a.txt'), app.read('out/docs/b.txt')]).toEqual(['baked', '$<A> $<B>'])
  expect(run('-i', 'site', '--list').stdout).not.toContain('docs')
  expect(run('-i', 'other/c.txt').stdout).toBe('baked')
  expect(run('-i', 'other', '--in-place')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('leave out every'),
  })
})

test('--config --list=env gives an example file, which needs no values and holds none', () => {
  const app = project({ 'other.json': CONFIG['envbake.config.json'], '.env': 'KEY=canary' })
  expect(envbake(app, ['--config=other.json', '--list=env', '-o', '.env.example']).status).toBe(0)
  expect(app.read('.env.example')).toMatch(
    /^# the backend\n# required; a URL with its scheme\nAPI_URL=\n\n# optional; an integer of at least 1\nSIZE=24\n.*# secret; a text\nKEY=\n/s,
  )
})

test.each([
  [['--validate'], 1, /no envbake.config.* --init/],
  [['--config=none.ts'], 1, /none.ts: this config does not exist/],
  [['--config', 'a.ts'], 2, /write --config=a.ts/],
  [['--mode', 'a'], 2, /--mode needs/],
  [['--init', 'src'], 2, /with -i/],
  [['--init', '--validate'], 2, /cannot be used together/],
])('%j fails with its cure', (args, status, message) => {
  expect(envbake(project(), args)).toMatchObject({ status, stderr: expect.stringMatching(message) })
})
