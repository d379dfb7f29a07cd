import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

const COMMAND = join(REPOSITORY, 'dist/envbake.cjs')
const env = { PORT: '80', HOST: 'h', TEXT: 'a"b' }

const envbake = (args: string[], options = {}) => execute(COMMAND, args, { input: '', env, ...options })

test.each([
  [['--dialect', 'envsubst', '$PORT ${HOST}'], '$PORT $HOST $TEXT $uri $1', '80 h $TEXT $uri $1'],
  [['--dialect=envsubst', '-v', 'PORT=1', '$PORT'], '$PORT $HOST', '1 $HOST'],
  [['--only', '$PORT'], '$PORT $HOST', '80 $HOST'],
  [['--only', 'PORT HOST'], '$PORT $HOST $TEXT', '80 h $TEXT'],
  [['--only', '${PORT},\\$HOST:$$TEXT,\n'], '$PORT $HOST $TEXT $uri', '80 h a"b $uri'],
  [['--only', 'PORT', '--lang', 'text'], 'DO $$ $PORT $$;', 'DO $$ 80 $$;'],
  [['--only', 'PORT'], 'DO $$ $PORT $$; ${1} ${TEXT:8080}', 'DO $$ 80 $$; ${1} ${TEXT:8080}'],
  [['$PORT'], 'write $1', 'write $PORT'],
  [['a'], '${1}${2-}', 'a'],
  [['--only', 'HO*,TEXT'], '$HOST $TEXT $PORT $host', 'h a"b $PORT $host'],
  [['--only', 'HO*', '--lang', 'json'], '"$HOST $PORT"', '"h $PORT"'],
  [['--dialect', 'envsubst'], '[$NONE]', '[]'],
  [['--dialect', 'xpanda'], '[$1${PORT:8080}]', '[]'],
  [['A=1', '--lang', 'json'], '"$1"', '"A=1"'],
  [[], '${1:-a} $1 ${HOST:0:7}', 'a $1 h'],
  [['--unset', 'keep'], '${1} ${NONE:8080}', '${1} ${NONE:8080}'],
  [['--lang', 'yaml'], 'a: $${ns:=x} ${my-var} ${plain} # ${ns:=x}', 'a: $${ns:=x} ${my-var} ${plain} # ${ns:=x}'],
  [['--lang', 'yaml'], 'a: $<ns:=dev> ${ns:-x}', 'a: dev dev'],
  [['--lang', 'shell'], '${ns:=dev}', '${ns:=dev}'],
  [['--lang', 'js'], 'f(`${a?b}`)', 'f(`${a?b}`)'],
  [['-i', 'a.json.template', '-e', '-v', 'TEXT=plain'], '', '{"p":80,"t":"plain"}'],
  [['-i', 'a.json.template', '--lang', 'json'], '', '{"p":80,"t":"a\\"b"}'],
  [['-i', 'a.json.template', '--lang', 'none'], '', '{"p":80,"t":"a"b"}'],
])('%j on %j is quiet', (args, input, stdout) => {
  const { root } = project({ 'a.json.template': '{"p":${PORT},"t":"${TEXT}"}' })
  expect(envbake(args, { input, cwd: root })).toEqual({ status: 0, stdout, stderr: '' })
})

test.each([
  ['names as an argument', ['$PORT'], 'listen $PORT;', 1, /PORT is not set.*add -e.*--only before a list/s],
  ['a name too many after --only', ['--only', 'PORT', 'HOST'], '${PORT:-1}', 2, /--only before a list/],
  ['an assignment as an argument', ['PORT=canary'], '${PORT:-1}', 2, /-v before NAME=value/],
  ['a file as an argument', ['a.tpl', '-o', 'out'], '', 2, /-i before a file/],
  [
    'an argument beside a folder',
    ['-e', 'x', '-i', 'a.json.template', '--out-dir', 'out', '--lang=json'],
    '',
    2,
    /\$1/,
  ],
  ['${1} without arguments', [], '${1}:9100', 1, /<stdin>:1:1: 1 is not set.*\$\$\{1\}/s],
  ['an indirection to an unset name', ['-vWHICH=canary'], '${!WHICH}', 1, /WHICH or the variable that it names/],
  ['a default as Spring writes it', [], 'a\n${PORT:8080}', 1, /<stdin>:2:1: .*past the end.*":-8080"/],
  ['the same for an unset name', ['--unset=empty'], '${NONE:8080}', 1, /":-8080"/],
  ['an arrow that closes a placeholder', [], '$<PORT:+f(() => 1)>', 1, /close it early/],
  ['a required lower-case name', ['--lang', 'yaml'], 'a: ${db_pass:?need}', 1, /:1:4: db_pass .*--only/],
  ['a lower-case name with a default', ['-i', 'a.yaml'], '', 1, /a.yaml:1:3: ns .*--only/],
  ['the same in UTF-16', ['--lang', 'yaml'], Buffer.from('\uFEFFa: ${ns:=dev}\r\n', 'utf16le'), 1, /:1:4: ns /],
  ['a quote in a template', ['-i', 'a.json.template'], '', 1, /a.json.template:1:19: TEXT .*--lang json/],
  ['the same into a folder', ['-i', 'a.json.template', '--out-dir', 'out'], '', 1, /--lang json/],
  ['a quote on its way to YAML', ['-i', 'a.tpl', '-o', 'out/a.yml'], '', 1, /--lang yaml/],
  ['the same from a pipe', ['-o', 'out/a.yml'], 't: "$TEXT"', 1, /--lang yaml/],
  ['a quote in XML of another name', ['-i', 'web.config'], '', 1, /--lang xml/],
])('%s is one error, with its cure', (_, args, input, status, message) => {
  const app = project({
    'a.json.template': '{"p":${PORT},"t":"${TEXT}"}',
    'a.tpl': 't: "$TEXT"',
    'a.yaml': '- ${ns:=dev}\n- ${ns:-dev}',
    'web.config': '<a b="$TEXT"/>',
  })
  const result = envbake(args, { input, cwd: app.root })
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) })
  expect(result.stderr.match(/^(?:error|warning): /gm)).toEqual(['error: '])
  expect(result.stderr).not.toMatch(/canary|a"b/)
  expect(existsSync(app.path('out'))).toBe(false)
})

test("nginx's own variables are one error, whose --only keeps them", () => {
  const input = 'listen ${PORT};\nreturn 301 https://$host$uri$host;'
  const { status, stderr } = envbake([], { input })
  expect([status, stderr]).toEqual([
    1,
    `error: <stdin>:2:20: host is not set (did you mean HOST?)
  <stdin>:2:25: uri is not set
  Set each, give it a default as in \${host:-value}, or add --unset empty.
  If it is the file's own text, write $$host, or name yours: --only PORT
`,
  ])
  expect(envbake(['--only', 'PORT'], { input }).stdout).toBe('listen 80;\nreturn 301 https://$host$uri$host;')
})

test('54 unset names in env.template.js are one error, and --unset empty fills them', () => {
  const names = Array.from({ length: 54 }, (_, index) => `APP_${index}`)
  const { root } = project({ 'env.template.js': names.map((name) => `env.${name} = "\${${name}}"\n`).join('') })
  const { status, stderr } = envbake(['-i', 'env.template.js'], { cwd: root })
  expect([status, stderr.match(/^(?:error|warning)/gm), stderr.match(/\w+(?= is not set)/g)]).toEqual([
    1,
    ['error'],
    names,
  ])
  expect(stderr).toContain('--unset empty')
  expect(envbake(['-i', 'env.template.js', '--unset', 'empty'], { cwd: root })).toEqual({
    status: 0,
    stdout: names.map((name) => `env.${name} = ""\n`).join(''),
    stderr: '',
  })
})

test('a lower-case name counts in a baked file once a flag lists it', () => {
  const run = (...args) =>
    envbake(['--lang', 'json', ...args], { input: '"$PORT $ref"', env: { ...env, ref: 'canary' } })
  const { status, stderr } = run()
  expect([status, stderr]).toEqual([1, expect.stringMatching(/<stdin>:1:8: ref .*--only PORT,ref\n.*--only PORT\n$/s)])
  expect(stderr).not.toMatch(/variables:|canary/)
  expect([run('-e', '-vref=r').stdout, run('--only', 'PORT').stdout]).toEqual(['"80 r"', '"80 $ref"'])
})

test('a value that is not UTF-8 is refused where it is used', () => {
  const run = (input) => execute('bash', ['--norc', '-c', `A=$'caf\\xE9' "$0"`, COMMAND], { input })
  expect(run('$A')).toMatchObject({ status: 1, stderr: expect.stringContaining('not UTF-8') })
  expect(run('text').stdout).toBe('text')
})

test.each(['*', 'A*B', 'PORT=canary', '8080', ',', '${PORT:-1}'])('--only %s is a wrong call', (list) => {
  const { status, stderr } = envbake(['--only', list])
  expect([status, stderr]).toEqual([2, expect.stringContaining('--only takes names')])
  expect(stderr).not.toContain('canary')
})

test('--help has one flag to a line, under its task, and all that -h names', () => {
  const [full, short] = ['--help', '-h'].map((flag) => envbake([flag]).stdout)
  expect(full).toMatch(/^Input and output:\n {2}-i, --input PATH +\S/m)
  expect(new Set(full.match(/(?<=^ {2}(?:-\w,| {3}) )--[a-z-]+/gm))).toEqual(new Set(short.match(/--[a-z][a-z-]*/g)))
  expect(full.split('\n').filter((line) => line.length > 80)).toEqual([])
})

test('--lang takes every language that its refusal lists', () => {
  const listed = /one of (.*) \(see/.exec(envbake(['--lang', 'cobol']).stderr)[1].split(', ')
  expect(listed).toContain('markdown')
  expect(listed.filter((lang) => envbake(['--lang', lang]).status !== 0)).toEqual([])
})
