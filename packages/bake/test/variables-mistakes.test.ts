import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { checkValue } from '@envbake/core'
import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { z } from 'zod'
import { project, REPOSITORY } from '../../../test/support/project.ts'
import { failure } from '../../core/test/helpers.ts'
import { bake } from '../src/entries/bake.ts'

afterEach(() => vi.unstubAllEnvs())

const withEnvFile = (content: string, code: string, options = {}) =>
  bake(code, { envDir: project({ '.env': content }).root, ...options })

describe('a .env file', () => {
  test.each([
    ['OUT=#0a7d55', /ends at its "#".*put the value in quotes/, "OUT='#0a7d55'", '#0a7d55'],
    ['OUT= #0a7d55 # green', /ends at its "#"/, 'OUT= "#0a7d55" # green', '#0a7d55'],
    ['OUT=1px solid #0a7d55', /ends at its "#"/, 'OUT="1px solid #ccc"', '1px solid #ccc'],
    ['OUT = #canary', /ends at its "#"/, 'OUT = # canary', ''],
    ['OUT=https://canary.test/#/in', /ends at its "#"/, 'OUT="https://canary.test/#/in"', 'https://canary.test/#/in'],
    ['OUT="{\\"canary\\":true}"', /keeps the backslashes.*another kind/, `OUT='{"canary":true}'`, '{"canary":true}'],
    ['OUT={\\"canary\\":true}', /keeps the backslashes/, `OUT='{\\"canary\\":true}'`, '{\\"canary\\":true}'],
    ["OUT='canary\\'s'", /keeps the backslashes/, `OUT="canary's"`, "canary's"],
    ['OUT="canary shop\nNEXT="x"', /never closed/, `OUT='"canary shop'`, '"canary shop'],
    ['OUT="canary\nSIZE=12"', /runs on into a later assignment/, 'OUT="canary\\nSIZE=12"', 'canary\nSIZE=12'],
    ['OUT="C:\\canary\\new"', /use single quotes/, "OUT='C:\\canary\\new'", 'C:\\canary\\new'],
    [
      "OUT='self' canary 'none'",
      /loses its first and last quote/,
      `OUT="'self' canary 'none'"`,
      "'self' canary 'none'",
    ],
    ['OUT="canary";', /the quotes stay/, `OUT='"canary";'`, '"canary";'],
    ['OUT="canary" // note', /the quotes stay/, 'OUT="canary" # note', 'canary'],
    ['OUT=$(canary -s)', /nothing has replaced/, "OUT='$(canary -s)'", '$(canary -s)'],
    ['OUT=$(MAP_ID)', /nothing has replaced/, "OUT='$(MAP_ID)'", '$(MAP_ID)'],
    ['OUT="canary\\n"', /ends in a line break/, "OUT='canary\n'", 'canary\n'],
    ['OUT=“canary”', /curly quotes/, 'OUT="“canary”"', '“canary”'],
    ['OUT=https://${HOSTT}/canary', /refers to HOSTT, which is not set/, 'OUT=https://${HOSTT:-}/a', 'https:///a'],
    ['OUT=http://$NOHOST/canary', /refers to NOHOST, which is not set/, "OUT='http://$NOHOST'", 'http://$NOHOST'],
    ['OUT=v$npm_package_nothing', /refers to npm_package_nothing/, 'OUT=v${npm_package_nothing:-0}', 'v0'],
    ['OUT=a:$CANARY@b', /refers to a name after a "\$"/, "OUT='a:$CANARY@b'", 'a:$CANARY@b'],
  ])('%j fails where it is used, and has a cure', (line, message, cured, value) => {
    const content = `OTHER=1\n${line}\nVIA=<\${OUT}>`
    for (const use of ['$<OUT>', '$<OUT:-a>', '$<VIA>']) {
      const error = failure(() => withEnvFile(content, use))
      expect(error.problems).toMatchObject([{ code: 'suspect-value', message: expect.stringMatching(message) }])
      expect(error.message).toContain('.env:2:1: the value of OUT')
      expect(error.message).not.toMatch(/canary|0a7d55/i)
    }
    expect(withEnvFile(content, '$<OTHER>')).toMatchObject({ code: '1', warnings: [] })
    expect(withEnvFile(`${content}\n${cured}`, '$<OUT>')).toMatchObject({ code: value, warnings: [] })
  })

  test.each([
    ['OUT=1 # note', '1'],
    ['OUT=3000 #8080', '3000'],
    ['OUT= # note', ''],
    ['OUT= #note', ''],
    ['OUT=# note', ''],
    ['OUT="#0a7d55"# note', '#0a7d55'],
    [`OUT='{"a":"say \\"hi\\""}'`, '{"a":"say \\"hi\\""}'],
    ['OUT="{"a":"b", "c":true}"', '{"a":"b", "c":true}'],
    [`OUT="'self' 'unsafe-inline'"`, "'self' 'unsafe-inline'"],
    ['OUT="Helvetica Neue", Arial', '"Helvetica Neue", Arial'],
    ["OUT='Bob's shop'", "Bob's shop"],
    ["OUT='C:\\new\\'", 'C:\\new\\'],
    ['OUT="one\\ntwo"', 'one\ntwo'],
    ['OUT="MIIB\nAB9="', 'MIIB\nAB9='],
    ['OUT="-----BEGIN-----\nAB==\n-----END-----"', '-----BEGIN-----\nAB==\n-----END-----'],
    ["OUT='$(date)'", '$(date)'],
    ['OUT=encrypted:yes', 'encrypted:yes'],
    ['OUT="one\\ntwo\\n"', 'one\ntwo\n'],
    ['OUT=$2y$10$ABCDEF', '$2y$10$ABCDEF'],
    ['OUT=$ecret', '$ecret'],
  ])('%j is correct, and quiet', (line, value) => {
    expect(withEnvFile(line, '[$<OUT>]')).toMatchObject({ code: `[${value}]`, warnings: [] })
  })

  test.each([{}, { optional: true }, { default: 'red' }])('a value cut to nothing fails the declaration %j', (OUT) => {
    const { problems } = failure(() => withEnvFile('OUT=#0a7d55', '[$OUT] [$OUT]', { variables: { OUT } }))
    expect(problems).toMatchObject([{ code: 'suspect-value', variable: 'OUT', line: 1 }])
  })

  test('a declared secret may be misread, since it is never baked', () => {
    expect(withEnvFile('OUT=abcdefgh#i\nA=1', '$A', { variables: { A: {}, OUT: { secret: true } } }).code).toBe('1')
  })

  test('the file decides about a value that a framework has copied into the environment', () => {
    vi.stubEnv('OUT', 'a')
    expect(failure(() => withEnvFile('OUT=a#b', '$<OUT>')).code).toBe('suspect-value')
    expect(withEnvFile('OUT=c#b', '$<OUT>').code).toBe('a')
    vi.stubEnv('OUT', '$(MAP_ID)')
    expect(withEnvFile("OUT='$(MAP_ID)'", '$<OUT>').code).toBe('$(MAP_ID)')
  })

  test.each([{}, { variables: { OUT: { type: 'json' } } }])(
    'JSON with escaped quotes fails with its cause: %j',
    (more) => {
      const { message } = failure(() =>
        withEnvFile('OUT="{\\"canary\\":true}"', 'f($<OUT>)', { filename: 'a.js', ...more }),
      )
      expect(message).toMatch(/keeps the backslashes before its quotes/)
      expect(message).not.toContain('canary')
    },
  )
})

describe("dotenvx's ciphertext", () => {
  const file = 'DOTENV_PUBLIC_KEY="03ab"\nOUT="encrypted:Bcanary"\nVIA=a${OUT}\nPLAIN=1'

  test.each([
    ['$<OUT>', {}],
    ['$<OUT:-a>', {}],
    ['$<VIA>', {}],
    ['$OUT', { variables: { OUT: { optional: true } } }],
  ])('is refused in %s with %j', (code, options) => {
    const { message } = failure(() => withEnvFile(file, code, options))
    expect(message).toMatch(/\.env:2:1: the value of OUT is encrypted; run under "dotenvx run"/)
    expect(message).not.toContain('canary')
  })

  test('is the one fault of a declared variable that refers to it', () => {
    const { problems } = failure(() => withEnvFile(file, '$VIA', { variables: { VIA: {} } }))
    expect(problems).toMatchObject([{ code: 'encrypted', variable: 'VIA', line: 2 }])
  })

  test('does no harm if it is unused, a declared secret, or decrypted into the environment', () => {
    expect(withEnvFile(file, '$<PLAIN>')).toMatchObject({ code: '1', warnings: [] })
    expect(withEnvFile(file, '$PLAIN', { variables: { PLAIN: {}, OUT: { secret: true } } }).code).toBe('1')
    vi.stubEnv('OUT', 'clear')
    expect(withEnvFile(file, '$<OUT> $<VIA>')).toMatchObject({ code: 'clear aclear', warnings: [] })
  })

  test('is refused in the environment too, and passes in vars', () => {
    const OUT = `encrypted:B${'a'.repeat(135)}`
    vi.stubEnv('OUT', OUT)
    expect(failure(() => bake('$<OUT>')).message).toContain('is encrypted')
    expect(bake('$<OUT>', { vars: { OUT } }).code).toBe(OUT)
  })
})

describe('the environment', () => {
  test.each([
    [{ type: 'url' }, '"https://canary.test"', /must be a URL with its scheme; it has quotes around it.*docker/],
    [{ type: 'url' }, 'https://canary.test ', /must be a URL with its scheme; it ends in a blank/],
    [{ type: 'url' }, " 'https://canary.test' ", /starts with a blank.*ends in a blank.*has quotes/],
    [{ type: 'url' }, 'C:/Users/canary/git/api', /Windows path, which Git Bash makes/],
    [{ type: 'url' }, '"canary"', /with its scheme$/],
    [{ type: 'boolean' }, '"true"', /has quotes/],
    [{ type: 'json' }, `'{"canary":1}'`, /has quotes/],
    [{ values: ['eu'], description: 'the region' }, 'eu ', /'eu': the region; it ends in a blank/],
    [{ schema: z.email() }, '"canary@a.test"', /does not fit its schema.*has quotes/],
    [{ type: 'integer' }, '812345678901234567', /more digits than a number can hold; declare it as a string/],
    [{ schema: z.string().default('a') }, undefined, /is not set; .*put "default" or "optional" beside "schema"/],
    [{ schema: z.string() }, undefined, /is not set$/],
  ])('row %#: a refusal names its cause', (OUT, value, message) => {
    vi.stubEnv('OUT', value)
    const error = failure(() => bake('$OUT', { variables: { OUT } }))
    expect(error.message).toMatch(message)
    expect(error.message).not.toMatch(/canary|8123/)
  })

  test.each([
    ['C:/Program Files/Git/canary', /Git Bash.*MSYS_NO_PATHCONV=1/],
    ['canary\r', /ends in a line break/],
    ['canary\n', /ends in a line break/],
    ['canary\r\n', /ends in a line break/],
    ['$(CANARY_ID)', /a pipeline/],
    ['$(Build.Canary)', /a pipeline/],
    ['https://$(CANARY)/api', /a pipeline/],
  ])('%j fails where it is used, and passes in vars', (OUT, cause) => {
    vi.stubEnv('OUT', OUT)
    const { code, message } = failure(() => bake('$<OUT>'))
    expect([code, message]).toEqual(['suspect-value', expect.stringMatching(cause)])
    expect(message).not.toMatch(/canary/i)
    expect(bake('$<NONE:-a>').code).toBe('a')
    expect(bake('$<OUT>', { vars: { OUT } }).code).toBe(OUT)
  })

  test.each([
    ['"canary shop"', {}, /has quotes around it.*declare a pattern/],
    ['812345678901234567', { type: 'number' }, /more digits than a number can hold; declare it as a string/],
    ['812345678901234567', { schema: z.coerce.number() }, /more digits than a number can hold; declare it as a string/],
  ])('%j breaks declaration %#', (value, OUT, cause) => {
    vi.stubEnv('OUT', value)
    const { code, message } = failure(() => bake("f('$OUT')", { filename: 'a.js', variables: { OUT } }))
    expect([code, message]).toEqual(['invalid', expect.stringMatching(cause)])
    expect(message).not.toMatch(/canary|8123/)
  })

  test.each([
    ['"https://a.test"', 'f($OUT)', undefined],
    ["'self'", 'f($OUT)', {}],
    ['"Inter"', 'f($OUT)', { pattern: /^"/ }],
    ['C:/Users/dev/git/api', "f('$OUT')", undefined],
    ['812345678901234567', "f('$OUT')", undefined],
    ['812345678901234567', 'f($OUT)', {}],
    ['["812345678901234567", 9007199254740992, 1000000000000000000000, 0.12345678901234567890]', 'f($OUT)', undefined],
  ])('%j in %s is correct, and quiet', (value, code, OUT) => {
    vi.stubEnv('OUT', value)
    expect(bake(code, { filename: 'a.js', variables: OUT && { OUT } }).warnings).toEqual([])
  })
})

test.each([
  ['a long integer in code', '812345678901234567', 'f($OUT)', undefined, /put it in quotes, to make it a string/],
  ['a long integer in JSON', '{"id":-812345678901234567}', 'f($OUT)', { OUT: { type: 'json' } }, /make it a string/],
  ['a quoted URL in a string', '"https://canary.test"', "f('$OUT/items')", undefined, /has quotes around it/],
])('%s fails', (_, OUT, code, variables, cause) => {
  const error = failure(() => bake(code, { filename: 'a.js', vars: { OUT }, variables }))
  expect([error.code, error.message]).toEqual(['suspect-value', expect.stringMatching(cause)])
  expect(error.message).not.toMatch(/canary|8123/)
})

describe('COLOR, which npm overwrites', () => {
  const underNpm = (files: object, prefix = '') => {
    const entry = pathToFileURL(join(REPOSITORY, 'dist/bake.js'))
    const { root } = project({
      'package.json': JSON.stringify({ scripts: { build: `${prefix}node build.mjs` } }),
      'build.mjs': `import { bake } from '${entry}'\nconsole.log(bake('$<COLOR:-red> $<VIA:->', { envDir: '.' }).code)`,
      ...files,
    })
    return spawnSync('npm', ['run', '-s', 'build'], {
      cwd: root,
      encoding: 'utf8',
      env: { ...process.env, COLOR: 'blue' },
    })
  }

  test('comes from a .env file, also by way of a reference', () => {
    expect(underNpm({ '.env': 'COLOR=green\nVIA=dark${COLOR}' }).stdout).toBe('green darkgreen\n')
  })

  test('fails without one, and names npm', () => {
    expect(underNpm({})).toMatchObject({ status: 1, stderr: expect.stringContaining('COLOR is set by npm') })
  })

  test('may be set by the script itself', () => expect(underNpm({}, 'COLOR=teal ').stdout).toBe('teal \n'))
})

test("the check of a URL agrees with Node's URL", () => {
  const parts = (...choices: string[]) => fc.constantFrom(...choices)
  const urls = fc.tuple(
    parts('https:', 'HTTP:', 'wss:', 'redis:', 'mailto:', 'web+a:', '1a:', ''),
    parts('//', '/', '', '///'),
    parts('', 'me@', 'me:p%40ss@', 'a@b:c@'),
    parts(
      'a.test',
      'bücher.test.',
      'my_host',
      '',
      '127.0.0.1',
      '10.1',
      '256.1.1.1',
      'a.1',
      '[::1]',
      '[a]',
      '<host>',
      'a%',
    ),
    parts('', ':', ':80', ':65536', ':port', ':1,b:2'),
    parts('', '/', '/a@b:c', '?a=1', '#/a'),
  )
  fc.assert(
    fc.property(urls, (pieces) => {
      const text = pieces.join('')
      fc.pre(text !== '' && !/^[\w.-]+:\d+(?:[/?#]|$)/.test(text))
      expect(!('code' in checkValue({ type: 'url' }, text)), text).toBe(URL.parse(text) !== null)
    }),
    { seed: 26, numRuns: 5000 },
  )
})
