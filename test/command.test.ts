import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY, readTree } from './support/project.ts'

/** The install tests run this file again, on the command as npm has installed it. */
const COMMAND = process.env.ENVBAKE_COMMAND ?? join(REPOSITORY, 'dist/envbake.cjs')

const envbake = (args: string[], options = {}) => execute(COMMAND, args, { input: '', ...options })
const shell = (script: string, options = {}) => execute('bash', ['--norc', '-c', script, COMMAND], options)
const modeOf = (path: string) => statSync(path).mode & 0o777

test.each([
  [[], '$ENV', 'env'],
  [['-v', 'A=1=2', '--var', 'B='], '$A [${B-d}] [${ENV-}]', '1=2 [] []'],
  [['-vA=1', '-e'], '$A $ENV', '1 env'],
  [['-v', 'ENV=own', '--env-vars=true'], '$ENV', 'own'],
  [['--env-vars=false'], '[${ENV-}]', '[]'],
  [['-e=false'], '[${ENV-}]', '[]'],
  [['one', '--', '-two'], '$1 $2|$0|${#} [${ENV-}]', 'one -two|one -two|2 []'],
  [['-e', 'one'], '$1 $ENV', 'one env'],
  [['-f', 'a.env', '--var-file', 'b.env', '-v', 'C=flag'], '$A $B $C [${ENV-}]', 'a b flag []'],
  [['-f', 'self.env', '-e'], '$ENV', 'env+file'],
  [['--unset', 'empty'], '[$NONE${1}]', '[]'],
  [['--unset', 'keep'], '$NONE', '$NONE'],
  [['--forms', 'brace,angle'], '$ENV ${ENV} $<ENV>', '$ENV env env'],
  [['--only', 'ENV,B'], '${ENV}$request_uri', 'env$request_uri'],
  [['--tilde'], '~/a', '/home/ada/a'],
  [['--dialect', 'shellexpand'], '$NONE ${ENV', '$NONE ${ENV'],
  [['--lang', 'json', '-v', 'A="'], '["$A", "$ref"]', '["\\"", "$ref"]'],
  [['-i', 'a.json', '-v', 'A="'], '', '"\\" $ref"'],
  [['--input', 'a.json', '-v', 'A="', '--lang', 'none', '--unset=empty'], '', '"" "'],
  [['-i', 'a.json', '--lang', 'js'], '', '"$A $ref"'],
  [['-i', 'a.conf', '-v', 'A="', '--unset=empty'], '', '"" "'],
  [['--parse', 'a.conf'], '"${a} ${b}"', '{\n  "a": "$A",\n  "b": "$ref"\n}\n'],
  [['--check'], '$ENV', ''],
  [['-V'], '', `envbake ${JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8')).version}\n`],
])('%j turns %j into %j', (args, input, stdout) => {
  const { root } = project({
    'a.env': 'A=a\nB=a\nC=a',
    'b.env': 'B=b',
    'self.env': 'ENV=$ENV+file',
    'a.json': '"$A $ref"',
    'a.conf': '"$A $ref"',
  })
  expect(envbake(args, { input, cwd: root, env: { ENV: 'env', HOME: '/home/ada' } })).toEqual({
    status: 0,
    stdout,
    stderr: '',
  })
})

test.each([
  [[], 'a\n ${A?set it}', 1, '<stdin>:2:2: A is not set: set it'],
  [[], '$A', 1, 'A is not set'],
  [['-u'], '$A', 1, 'A is not set'],
  [['--check', '--no-unset'], '$A', 1, 'A is not set'],
  [['--dialect', 'xpanda'], '5 $ each', 1, 'starts no placeholder'],
  [['-i', 'none.txt'], '', 1, 'cannot read none.txt: no such file'],
  [['-f', 'none.env'], '', 1, 'cannot read none.env: no such file'],
  [['-f', 'site'], '', 1, 'cannot read site'],
  [['-f', 'bad.env'], '', 1, 'bad.env:2:1: this line cannot be read'],
  [['-i', 'loop', '--in-place'], '', 1, 'cannot read loop/up: it links to a folder that holds it'],
  [['-i', 'self'], '', 1, 'cannot read self: too many symbolic links'],
  [['-i', '*.none', '--in-place'], '', 1, 'no file matches *.none'],
  [['-o', '/dev/full'], 'x', 1, 'cannot write /dev/full: no space left'],
  [['-o', 'site'], 'x', 1, 'cannot write site: it is a folder'],
  [['-o', 'bad.env/x'], 'x', 1, 'cannot write bad.env/x'],
  [['-o', 'new/out.txt'], '${A?}', 1, 'A is not set'],
  [['--parse', 'site/a.txt'], 'other ${a}', 1, 'does not fit the template'],
  [['--parse', 'site/a.txt'], '${a}${b}', 1, 'ambiguous'],
  [['--nope'], '', 2, 'unknown flag --nope'],
  [['-v', 'canary'], '', 2, '--var needs NAME=value'],
  [['-i', '--check'], '', 2, '-i needs a value'],
  [['--list=xml'], '', 2, '--list takes one of'],
  [['--unset', 'x'], '', 2, "--unset must be one of 'empty'"],
  [['--lang', 'cobol'], '', 2, '--lang must be one of'],
  [['--list', 'env'], '', 2, 'write --list=env'],
  [['-f', 'other/a.txt', '-o', 'other/a.txt'], '', 2, 'is also an input'],
  [['-i', 'other', '--check', '--out-dir', 'bad.env'], '', 1, 'it is not a folder'],
  [['--append'], '', 2, '--append needs --output'],
  [['-i', 'site'], '', 2, 'needs --out-dir or --in-place'],
  [['-i', 'site', '--in-place', '--out-dir', 'x'], '', 2, 'cannot be used together'],
  [['-i', 'site/a.txt', '-o', './site/a.txt'], '', 2, 'is also an input'],
  [['-i', 'site', '--out-dir', 'site/out'], '', 2, 'is inside the input folder'],
  [['-i', 'site/a.txt', '-i', 'other/a.txt', '--out-dir', 'x'], '', 2, 'would both be written to x/a.txt'],
])('%j on %j exits %i with one message, and changes nothing', (args, input, status, message) => {
  const app = project({ 'bad.env': 'A=1\ncanary', 'site/a.txt': '$A', 'other/a.txt': '', 'loop/a.txt': '$A' })
  symlinkSync('.', app.path('loop/up'))
  symlinkSync('self', app.path('self'))
  const snapshot = () => shell('find . -printf "%p %s\n" | sort', { cwd: app.root }).stdout
  const before = snapshot()
  const result = envbake(args, { input, cwd: app.root })
  expect(result).toEqual({ status, stdout: '', stderr: expect.stringContaining(message) })
  expect(result.stderr.match(/^error: /gm)).toHaveLength(1)
  expect(result.stderr).not.toMatch(/canary|\x1B|^\s+at /m)
  expect(snapshot()).toBe(before)
})

test('--help fits one screen and names every flag', () => {
  const { stdout } = envbake(['-h'])
  const lines = stdout.trimEnd().split('\n')
  expect(lines.length).toBeLessThanOrEqual(24)
  expect(lines.filter((line) => line.length > 80)).toEqual([])
  const documented = readFileSync(join(REPOSITORY, 'docs/command.md'), 'utf8').match(/(?<=^\|.*)--[a-z][a-z-]*/gm)
  expect(new Set(stdout.match(/--[a-z][a-z-]*/g))).toEqual(new Set(documented))
})

describe('the filter', () => {
  test('answers before its input ends, across cuts in a placeholder and in a character', async () => {
    const child = spawn(COMMAND, ['-v', 'NAME=x'])
    const output: Buffer[] = []
    child.stdout.on('data', (chunk) => output.push(chunk))
    child.stdin.write('first\n$NA')
    await expect.poll(() => `${Buffer.concat(output)}`).toBe('first\n')
    for (const part of ['ME ${U:-a\n', 'b} \xC3', '\xA9 \xFF']) {
      child.stdin.write(part, 'latin1')
      await setTimeout(20)
    }
    child.stdin.end()
    await once(child, 'close')
    expect(Buffer.concat(output).toString('latin1')).toBe('first\nx a\nb \xC3\xA9 \xFF')
  })

  test('gives the true position far into its input', () => {
    expect(envbake([], { input: `${'é line\n'.repeat(50_000)}ab \${A?}` }).stderr).toContain('<stdin>:50001:4:')
  })

  test('ends quietly when its reader has gone', () => {
    expect(shell('yes | "$0" | head -n 1; echo "${PIPESTATUS[1]}"')).toEqual({
      status: 0,
      stdout: 'y\n0\n',
      stderr: '',
    })
  })
})

describe('--output', () => {
  test('replaces or appends, through a link, and keeps the mode', () => {
    const app = project({ 'real.txt': 'old' })
    chmodSync(app.path('real.txt'), 0o640)
    symlinkSync('real.txt', app.path('link.txt'))
    for (const [input, ...args] of [['a'], ['b', '--append'], ['c', '--dialect', 'xpanda']]) {
      expect(envbake(['-o', 'link.txt', ...args], { input, cwd: app.root }).status).toBe(0)
    }
    expect([
      app.read('real.txt'),
      modeOf(app.path('real.txt')),
      lstatSync(app.path('link.txt')).isSymbolicLink(),
    ]).toEqual(['abc', 0o640, true])
  })

  test('is not the file on standard input', () => {
    const app = project({ 'a.txt': '$A' })
    expect([shell('"$0" -o a.txt < a.txt', { cwd: app.root }).status, app.read('a.txt')]).toEqual([2, '$A'])
  })

  test.each(['-i a.txt', '< a.txt'])('is not standard output, appended to the input: %s', (input) => {
    const app = project({ 'a.txt': '$A' })
    expect([shell(`ulimit -f 100; "$0" ${input} >> a.txt`, { cwd: app.root }).status, app.read('a.txt')]).toEqual([
      2,
      '$A',
    ])
  })

  test('is a copy of a named binary', () => {
    const app = project({ 'a.png': '$A\0$$' })
    envbake(['-i', 'a.png', '-o', 'b.png'], { cwd: app.root })
    expect(app.read('b.png')).toBe('$A\0$$')
  })

  test('leaves nothing behind when it is interrupted', async () => {
    const app = project()
    const child = spawn(COMMAND, ['-o', 'out.txt'], { cwd: app.root })
    await expect.poll(() => readdirSync(app.root)).toHaveLength(1)
    child.kill('SIGINT')
    expect(await once(child, 'exit')).toEqual([null, 'SIGINT'])
    expect(readdirSync(app.root)).toEqual([])
  })
})

describe('many files', () => {
  const png = Buffer.from('\x89PNG\0$NAME', 'latin1')
  const site = () => {
    const app = project({
      'site/app.js': 'f("$NAME", `${n}`)',
      'site/bin/run.sh': 'echo $1 $<NAME>',
      'site/.well-known/a.txt': '$NAME $5',
      'site/a.png': png,
    })
    chmodSync(app.path('site/bin/run.sh'), 0o751)
    chmodSync(app.path('site/bin'), 0o750)
    mkdirSync(app.path('site/empty'))
    return app
  }

  test.each([
    [['-i', 'site', '--out-dir', 'out'], 'out'],
    [['-i', 'site', '-i', 'site/app.js', '--in-place'], 'site'],
  ])('%j keeps the tree, the modes and the binaries', (args, folder) => {
    const app = site()
    expect(envbake([...args, '-v', 'NAME="$NAME'], { cwd: app.root })).toMatchObject({ status: 0, stderr: '' })
    expect(readTree(app.path(folder))).toEqual({
      'app.js': 'f("\\"$NAME", `${n}`)',
      'bin/run.sh': 'echo $1 "$NAME',
      '.well-known/a.txt': '"$NAME $5',
      'a.png': png.toString(),
    })
    expect(readFileSync(app.path(`${folder}/a.png`))).toEqual(png)
    expect(['bin/run.sh', 'bin'].map((name) => modeOf(app.path(`${folder}/${name}`)))).toEqual([0o751, 0o750])
    expect(existsSync(app.path(`${folder}/empty`))).toBe(true)
  })

  test('a glob keeps the tree below its fixed part', () => {
    const app = site()
    envbake(['-i', 'site/**/*.{sh,js}', '--out-dir', 'out', '-v', 'NAME=x'], { cwd: app.root })
    expect(readTree(app.path('out'))).toEqual({ 'app.js': 'f("x", `${n}`)', 'bin/run.sh': 'echo $1 x' })
  })

  test.each([[['--in-place']], [['--out-dir', 'new/out']], [['--check']]])(
    'with %j, failures are all listed and nothing changes',
    (args) => {
      const app = site()
      app.write({ 'site/y.txt': '${ONE?need}', 'site/z.json': '"${TWO?need}"' })
      const before = readTree(app.root)
      const { status, stderr } = envbake(['-i', 'site', '-v', 'NAME=canary', ...args], { cwd: app.root })
      expect([status, stderr]).toEqual([1, expect.stringMatching(/y.txt:1:1: ONE.*z.json:1:2: TWO/s)])
      expect(stderr).not.toContain('canary')
      expect([readTree(app.root), readdirSync(app.root)]).toEqual([before, ['site']])
    },
  )

  test('a write that fails half way changes nothing', () => {
    const app = project({ 'site/a.txt': '$NAME', 'site/b.txt': `$NAME${'.'.repeat(9999)}` })
    const before = readTree(app.root)
    const { status, stderr } = shell('trap "" XFSZ; ulimit -f 4; "$0" -i site --in-place -v NAME=x', { cwd: app.root })
    expect([status, stderr, readTree(app.root)]).toEqual([
      1,
      'error: cannot write site/b.txt: file too large\n',
      before,
    ])
  })
})

describe('--list', () => {
  const list = (flag: string) => {
    const { root } = project({ 'a.js': 'f("$<API?>", `${PORT}`, "$el")', 'b.conf': '${TITLE:-My shop} $API' })
    return envbake(['-i', 'a.js', '-i', 'b.conf', flag], { cwd: root, env: { TITLE: 'canary' } }).stdout
  }

  test('as a table', () => {
    expect(list('--list').split('\n')).toEqual([
      'NAME   SET  REQUIRED  WHERE        DEFAULT',
      'API    no   yes       a.js:1:4',
      'TITLE  yes  no        b.conf:1:1   "My shop"',
      'API    no   yes       b.conf:1:19',
      '',
    ])
  })

  test('by the rules of a real run, in which a filter makes any name count', () => {
    expect(envbake(['--lang', 'js', '--list=env'], { input: 'f("$<query@url> $<year>")' }).stdout).toBe(
      '# required: <stdin>:1:4\nquery=\n',
    )
  })

  test('as JSON', () => {
    expect(JSON.parse(list('--list=json'))[1]).toEqual({
      name: 'TITLE',
      file: 'b.conf',
      line: 1,
      column: 1,
      default: 'My shop',
      required: false,
      set: true,
    })
  })

  test('as a .env.example', () => {
    expect(list('--list=env')).toBe("# required: a.js:1:4, b.conf:1:19\nAPI=\n\n# b.conf:1:1\nTITLE='My shop'\n")
  })
})
