import { join } from 'node:path'
import { expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

const COMMAND = join(REPOSITORY, 'dist/envbake.cjs')
const env = { PORT: '80', HOST: 'h', T: 'a"b' }

const envbake = (args: string[], options = {}) => execute(COMMAND, args, { input: '', env, ...options })
const warningsOf = ({ stderr }) => stderr.match(/^warning: .*/gm) ?? []

test.each([
  [['--dialect', 'envsubst', '$PORT ${HOST}'], '$PORT $HOST $T $uri $1', '80 h $T $uri $1'],
  [['--dialect=envsubst', '-v', 'PORT=1', '$PORT'], '$PORT $HOST', '1 $HOST'],
  [['--only', '$PORT'], '$PORT $HOST', '80 $HOST'],
  [['--only', 'PORT HOST'], '$PORT $HOST $T', '80 h $T'],
  [['--only', '${PORT},\\$HOST:$$T,\n'], '$PORT $HOST $T $uri', '80 h a"b $uri'],
  [['--only', 'PORT', '--lang', 'text'], 'DO $$ $PORT $$;', 'DO $$ 80 $$;'],
  [['--only', 'PORT'], 'DO $$ $PORT $$; ${1} ${T:8080}', 'DO $$ 80 $$; ${1} ${T:8080}'],
  [['$PORT'], 'write $1', 'write $PORT'],
  [['a'], '${1}${2}', 'a'],
  [['A=1', '--lang', 'json'], '"$1"', '"A=1"'],
  [[], '${1:-a} $1 ${HOST:0:7} ${NONE:0:7}', 'a $1 h '],
  [['--unset', 'keep'], '${1} ${NONE:8080}', '${1} ${NONE:8080}'],
  [['--lang', 'yaml'], 'a: $${ns:=x} ${my-var} ${plain} # ${ns:=x}', 'a: $${ns:=x} ${my-var} ${plain} # ${ns:=x}'],
  [['--lang', 'yaml'], 'a: $<ns:=dev> ${ns:-x}', 'a: dev dev'],
  [['--lang', 'shell'], '${ns:=dev}', '${ns:=dev}'],
  [['--lang', 'js'], 'f(`${a?b}`)', 'f(`${a?b}`)'],
  [['-i', 'a.json.template', '-v', 'T=plain'], '', '{"p":,"t":"plain"}'],
  [['-i', 'a.json.template', '--lang', 'json'], '', '{"p":80,"t":"a\\"b"}'],
  [['-i', 'a.json.template', '--lang', 'none'], '', '{"p":80,"t":"a"b"}'],
])('%j on %j is quiet', (args, input, stdout) => {
  const { root } = project({ 'a.json.template': '{"p":${PORT},"t":"${T}"}' })
  expect(envbake(args, { input, cwd: root })).toEqual({ status: 0, stdout, stderr: '' })
})

test.each([
  [['$PORT'], 'listen $PORT; $host', 'listen ; ', /--only.*--dialect envsubst \[stray-argument\]/],
  [['-e', '${PORT},${HOST}'], '$PORT $1', '80 ${PORT},${HOST}', /--only/],
  [['--only', 'PORT', 'HOST'], '$PORT', '', /PORT is unset; add -e/],
  [['PORT=canary'], '$PORT', '', /-v NAME=value/],
  [['a.tpl'], '', '', /write -i/],
  [['--dialect', 'envsubst', 'canary'], '$PORT', '$PORT', /names no variable/],
  [[], '${1}:9100 ${2}', ':9100 ', /<stdin>:1:1: .*"\$\$\{1\}".*\[no-positional\]/],
  [[], 'a\n${PORT:8080}', 'a\n', /<stdin>:2:1: .*past the end.*":-8080" \[offset-past-end\]/],
  [[], '${NONE:8080}', '', /":-8080"/],
  [[], '$<PORT:+f(() => 1)>', 'f(() = 1)>', /\[early-close\]/],
  [['--lang', 'yaml'], 'a: ${db_pass:?need}', 'a: ${db_pass:?need}', /:1:4: .*\$<db_pass.*--only \[unclaimed\]/],
  [['-i', 'a.yaml'], '', '- ${ns:=dev}\n- ${ns:-dev}', /a.yaml:1:3: ns .*\[unclaimed\]/],
  [['-i', 'a.json.template'], '', '{"p":80,"t":"a"b"}', /a.json.template:1:19: T .*--lang json.*\[unescaped\]/],
  [['-i', 'a.json.template', '--out-dir', 'out'], '', '', /--lang json/],
  [['-i', 'a.tpl', '-o', 'a.yml'], '', '', /--lang yaml/],
  [['-i', 'web.config'], '', '<a b="a"b"/>', /--lang xml/],
])('%j on %j gives the documented result and one warning', (args, input, stdout, warning) => {
  const { root } = project({
    'a.json.template': '{"p":${PORT},"t":"${T}"}',
    'a.tpl': 't: "$T"',
    'a.yaml': '- ${ns:=dev}\n- ${ns:-dev}',
    'web.config': '<a b="$T"/>',
  })
  const result = envbake(args, { input, cwd: root })
  expect([result.status, result.stdout, warningsOf(result)]).toEqual([0, stdout, [expect.stringMatching(warning)]])
  expect(result.stderr).not.toMatch(/canary|a"b/)
})

test('a file in UTF-16 gets the same warnings', () => {
  const input = Buffer.from('\uFEFFa: ${ns:=dev}\r\n', 'utf16le')
  expect(warningsOf(envbake(['--lang', 'yaml'], { input }))).toEqual([expect.stringMatching(/:1:4: ns .*unclaimed/)])
})

test('a stream says each thing once', () => {
  expect(warningsOf(envbake([], { input: '${1} ${PORT:8080}\n'.repeat(20_000) }))).toHaveLength(2)
})

test.each(['APP_*', 'PORT=canary', '8080', ',', '${PORT:-1}'])('--only %s is a wrong call', (list) => {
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
