import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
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

test.each([
  ['a.js', 'f($<AA>, "$<BB>", $<CC@json>, $<DD@raw>, $<#EE>)', ['AA']],
  ['a.js', 'f($<AA:-$<BB>>, $<CC:+$<DD>>, $<EE?$<FF>>)', ['AA', 'BB', 'DD', 'EE']],
  ['a.json', '{"a": $<AA>, "b": "$<BB>"}', ['AA']],
  ['a.html', '<p onclick="f($<AA>)">$<BB></p><script>f($<CC>)</script>', ['AA', 'CC']],
  ['a.json.template', '{"a": [$<AA>]}', []],
])('--init gives the type json to the names whose values are read so in %s: %s', (file, text, names) => {
  const app = project({ [file]: text })
  expect(envbake(app, ['--init'])).toMatchObject({ status: 0, stderr: '' })
  expect(app.read('envbake.config.mjs').match(/\w+(?=: \{ type: 'json')/g) ?? []).toEqual(names)
})

test("--init declares the names in a component's code, and keeps the guard there", () => {
  const app = project({
    '.env': 'BETA=true\nDB_PASSWORD=canary',
    'App.vue': '<template><p v-if="$BETA">{{ $DB_PASSWORD }}</p></template>',
  })
  expect(envbake(app, ['--init'])).toMatchObject({ status: 0, stderr: '' })
  expect(app.read('envbake.config.mjs')).toMatch(/BETA: \{ type: 'boolean' \},\s+DB_PASSWORD: \{ secret: true \},/)
})

test('--init declares as secret what the guard would refuse, and no more', () => {
  const app = project({ 'a.txt': '$<CI_PUSH> $<DB_PASSWORD> $<MAP_TOKEN> $VITE_MAP_TOKEN' })
  expect(envbake(app, ['--init'], { env: { CI_PUSH: 'ghp_canary1234567890' } }).stdout).toContain(
    '"false" would publish',
  )
  expect(app.read('envbake.config.mjs').match(/\w+: \{.*\}/g)).toEqual([
    'CI_PUSH: { secret: true }',
    'DB_PASSWORD: { secret: true }',
    'MAP_TOKEN: {}',
    'VITE_MAP_TOKEN: {}',
  ])
})

describe('with a list for variables', () => {
  const config = JSON.stringify({ variables: ['title', 'APP_*', 'IDLE'] })
  const site = () =>
    project({ 'envbake.config.json': config, '.env': 'title=canary\nref=r\nAPP_A=a', 'a.json': '"$title $APP_A $ref"' })

  test('--config bakes the listed names, and asks about no other', () => {
    expect(envbake(site(), ['--config', '-i', 'a.json'])).toEqual({ status: 0, stdout: '"canary a $ref"', stderr: '' })
  })

  test('--validate and --list show them, and require none', () => {
    const app = site()
    const { status, stdout } = envbake(app, ['--validate'])
    expect([status, stdout.match(/^\w+(?= +string +ok)/gm)]).toEqual([0, ['title', 'IDLE', 'APP_A']])
    expect(envbake(app, ['--config', '--list=env']).stdout.match(/^\w+=.*/gm)).toEqual(['title=', 'IDLE=', 'APP_A='])
    expect(envbake(app, ['--config', '--list', '-i', 'a.json']).stdout.match(/^\w+/gm)).toEqual([
      'NAME',
      'title',
      'APP_A',
    ])
  })

  test('--init prints the declarations, and leaves the config', () => {
    const app = site()
    expect(envbake(app, ['--init'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/APP_A: \{\},.*title: \{\},/s),
    })
    expect(app.read('envbake.config.json')).toBe(config)
  })

  test('a config without one is asked for it', () => {
    const app = site()
    app.write({ 'envbake.config.json': '{}' })
    const { status, stderr } = envbake(app, ['--config', '-i', 'a.json'])
    expect([status, stderr.match(/^error/gm)]).toEqual([1, ['error']])
    expect(stderr).toContain("variables: ['ref', 'title']")
  })
})

test('--init takes the names of a file with broken syntax, and fails for a .env that a build could not read', () => {
  const app = project({ 'a.js': 'f($<BROKEN>', '.env.example': 'fill these in', '.env': 'stray' })
  expect(envbake(app, ['--init'])).toMatchObject({ status: 1, stderr: expect.stringContaining('.env:1:1') })
  app.write({ '.env': '' })
  expect(envbake(app, ['--init'])).toMatchObject({ status: 0, stderr: '' })
  expect(app.read('envbake.config.mjs')).toContain('BROKEN: {')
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

Read for the mode production: envbake.config.json, .env
`,
    stderr: `error: envbake.config.json:3:4: API_URL is not set, and must be a URL with its scheme: the backend
error: .env:2:1: SIZE (from .env) must be an integer of at least 1
error: envbake.config.json:12:4: BETA (from the environment) must be a boolean (true/false, 1/0, yes/no, on/off)
`,
  })
  expect(envbake(app, ['--validate', '--mode', 'stage'])).toMatchObject({ status: 0, stderr: '' })
  expect(envbake(app, ['--validate', '-f', '.env.stage']).stdout).toMatch(/API_URL +url +ok +--var-file/)
})

test('--validate needs no value for a deploy-time variable, and refuses a "deploy" that a build would', () => {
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
    'src/main.ts': `export type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
      export const all: Same<[typeof $REGION, typeof $LEVEL, typeof $LIST, typeof $COUNT],
        ['eu' | "u's", 1 | 2 | undefined, string[], number | undefined]> = true
      // @ts-expect-error
      $KEY`,
    'function.config.ts': `import { defineConfig } from 'envbake/config'
      import { z } from 'zod'
      export default defineConfig(({ mode, env }) => ({ types: 'src/function.d.ts', variables: {
        DSN: { type: 'url', optional: mode !== 'production' },
        TAGS: { schema: z.string().transform((text) => text.split(',')), optional: env.TAGGED !== 'true' },
        ...(mode === 'test' && { SEED: { schema: z.coerce.number() } }),
      } }))
      // @ts-expect-error
      export const never = () => defineConfig(async () => ({}))`,
    'src/function.ts': `import type { Same } from './main.js'
      export const all: Same<[typeof $DSN, typeof $TAGS, typeof $SEED],
        [string | undefined, string[] | undefined, number | undefined]> = true`,
  })
  expect(envbake(app, ['--validate', '--config=function.config.ts', '-vDSN=https://a.test']).status).toBe(0)
  expect(envbake(app, ['--validate'])).toMatchObject({ status: 0, stderr: '' })
  const args =
    '--ignoreConfig --strict --noEmit --skipLibCheck --module nodenext src/function.ts src/function.d.ts src/env.d.ts'.split(
      ' ',
    )
  expect(execute(join(REPOSITORY, 'node_modules/.bin/tsc'), args, { cwd: app.root })).toMatchObject({
    status: 0,
    stdout: '',
  })
})

test('--validate gives a config function the mode, the flags and the files of its folders, and says which it read', () => {
  const app = project({
    'apps/web/envbake.config.mjs': `export default ({ mode, env }) => ({ envDir: ['../..', '.'], variables: {
      DSN: { type: 'url', optional: mode !== 'production' },
      CHAT: { type: 'boolean', default: false },
      CHAT_URL: { type: 'url', optional: env.CHAT !== 'true' },
    } })`,
    '.env': 'DSN=https://canary.test/root\nUNUSED=#canary',
    '.env.chat': 'CHAT=true',
    'apps/web/.env': 'DSN=',
  })
  const run = (args: string[], env = {}) => envbake(app, ['--validate', ...args], { cwd: app.path('apps/web'), env })
  expect(run(['--mode', 'development'])).toMatchObject({ status: 0, stderr: '' })
  expect(run([])).toMatchObject({ status: 1, stderr: expect.stringMatching(/^error: .env:1:1: DSN .* is empty.*\n$/) })
  const missing = expect.stringMatching(/^error: .*CHAT_URL is not set.*\n$/)
  expect(run(['--mode', 'development', '-v', 'CHAT=true'])).toMatchObject({ status: 1, stderr: missing })
  expect(run(['--mode', 'chat'])).toEqual({
    status: 1,
    stderr: missing,
    stdout: `NAME      TYPE     STATE    FROM
DSN       url      ok
CHAT      boolean  ok       ../../.env.chat
CHAT_URL  url      missing

Read for the mode chat: envbake.config.mjs, ../../.env, ../../.env.chat, .env
`,
  })
  expect(run(['--mode', 'chat'], { TURBO_HASH: '1' }).stderr).toMatch(/is not set.*\n.*"env" in turbo\.json\n$/)
  expect(run(['--mode', 'development'], { TURBO_HASH: '1' })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('turbo.json'),
  })
})

test('--validate and -f report mistyped values, and --list does not', () => {
  const app = project({
    'envbake.config.json': JSON.stringify({
      variables: { ACCENT: { optional: true }, ID: { type: 'number' }, MAP: {} },
    }),
    '.env': 'ACCENT=#0a7d55\nID=812345678901234567\nDOTENV_PUBLIC_KEY=1\nMAP="encrypted:Bcanary"',
  })
  const { status, stdout, stderr } = envbake(app, ['--validate'])
  expect([status, stdout]).toEqual([1, expect.stringMatching(/MAP +string +invalid +\.env/)])
  expect(stderr).toMatch(
    /^error: .env:1:1: .*"#".*\nerror: .env:2:1: .*more digits.*\nerror: .env:4:1: .*dotenvx run.*\n$/,
  )
  expect(stdout + stderr).not.toMatch(/canary|0a7d55|8123/)

  const filter = (input: string, ...args: string[]) => envbake(app, ['-f', '.env', ...args], { input })
  expect(filter('$ID')).toEqual({ status: 0, stdout: '812345678901234567', stderr: '' })
  expect(filter('[$ACCENT]')).toMatchObject({ status: 1, stderr: expect.stringContaining('starts a comment') })
  expect(filter('$MAP')).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('dotenvx run') })
  expect(filter('$ACCENT $MAP', '--list')).toMatchObject({ status: 0, stderr: '' })
  expect(envbake(app, [], { input: '${NONE?}', env: { TURBO_HASH: '1' } }).stderr).toContain('turbo.json')
})

test('DEBUG=envbake says which files were read and where each value is from, and shows none', () => {
  const app = project({ ...CONFIG, '.env': 'API_URL=https://canary.test', 'a.env': 'ONE=canary' })
  const run = (input: string, ...args: string[]) =>
    envbake(app, args, { input, env: { DEBUG: 'envbake', TWO: 'canary' } }).stderr.match(
      /(?<=^envbake: )(?:read|\w+ comes).*/gm,
    )
  expect(run('$ONE $ONE $TWO', '-e', '-f', 'a.env')).toEqual([
    'read a.env',
    'ONE comes from --var-file',
    'TWO comes from the environment',
  ])
  expect(run('$API_URL $SIZE', '--config')).toEqual([
    'read envbake.config.json',
    'read .env',
    'API_URL comes from .env',
    'SIZE comes from its default',
  ])
})

test('the config is read only with --config', () => {
  const app = project({
    ...CONFIG,
    '.env': 'API_URL=https://a.example\nKEY=canary',
    'a.js': 'f($API_URL, $SIZE, $BETA)',
  })
  const input = '[$SIZE] [$OTHER]'
  expect(envbake(app, ['--unset=empty'], { input }).stdout).toBe('[] []')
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
