import { describe, expect, test } from 'vitest'
import { AGES, useApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL } from './support/guard.ts'
import { example } from './support/manual.ts'
import { each, ROUNDS } from './support/values.ts'

const TYPESCRIPT = { 'ts-jest': '29.4.15', typescript: '6.0.3' }
/** `jest` itself only starts these, and would take their newest 29. */
const PARTS = [
  'jest-cli',
  '@jest/core',
  'jest-config',
  'jest-runner',
  'jest-runtime',
  'jest-circus',
  '@jest/transform',
  'babel-jest',
]
const PACKAGES = {
  oldest: { ...each(['jest', ...PARTS], '29.0.0'), ...TYPESCRIPT },
  newest: { jest: '30.5.2', ...TYPESCRIPT },
}
const config = (options: string, more = '') => ({
  'jest.config.cjs': `module.exports = {
    cacheDirectory: '<rootDir>/.cache', testRegex: 'test\\\\.[cm]js$', transform: { '\\\\.[cm]?[jt]sx?$': ['envbake/jest', ${options}] }, ${more} }`,
})
const FILES = {
  ...config(`{ then: 'babel-jest' }`),
  'src/text.cjs': `exports.text = '$<TEXT?>'`,
  'src/text.test.cjs': `test('text', () => expect(require('./text.cjs').text).toBe(process.env.EXPECTED))`,
}
const LINES = { LINES: 'one\ntwo\nthree' }

describe.each(AGES)('%s', (age) => {
  const app = useApp(`jest-${age}`, PACKAGES[age], FILES)

  test.each(ROUNDS)('run %# has its values', async ({ TEXT }) => {
    expect(await app.succeed('jest', { TEXT, EXPECTED: TEXT })).toContain('1 passed')
  })

  test("the manual's config bakes", async () => {
    app.change({
      'manual.config.mjs': example('// jest.config'),
      'src/manual.test.js': `test('text', () => expect('$<TEXT>').toBe('shop'))`,
    })
    await app.succeed('jest --config manual.config.mjs manual', { TEXT: 'shop' })
  })

  test('a missing required variable fails the test', async () => {
    expect(await app.fail('jest')).toMatch(/src\/text\.cjs:1:\d+: TEXT is not set/)
  })

  test('.env.test, the options and the config file apply', async () => {
    app.change({ '.env.test': 'TEXT=for tests' })
    await app.succeed('jest', { EXPECTED: 'for tests' })
    app.change({ ...CONFIG_FILE, ...config(`{ envDir: 'src' }`) })
    await app.succeed('jest', { EXPECTED: CONFIGURED.TEXT })
  })

  test('a config file that is a function gets the mode', async () => {
    app.change({ 'envbake.config.js': 'export default ({ mode }) => ({ variables: { TEXT: { default: mode } } })' })
    await app.succeed('jest', { EXPECTED: 'test' })
  })

  test('a credential passes, since nothing goes to a browser', async () => {
    app.change({ 'src/text.cjs': `exports.text = '$<DATABASE>'` })
    await app.succeed('jest', { ...CREDENTIAL, EXPECTED: CREDENTIAL.DATABASE })
  })

  test.each([
    ['babel-jest', `'babel-jest'`, 'cjs'],
    ['ts-jest', `['ts-jest', { diagnostics: false, tsconfig: { isolatedModules: true, module: 'commonjs' } }]`, 'ts'],
    ['no other transformer', 'false', 'cjs'],
  ])('after %s, failures and coverage point at the source', async (_, then, extension) => {
    const type = extension === 'ts' ? ': never' : ''
    app.change({
      ...config(`{ then: ${then} }`, `coverageReporters: ['text']`),
      [`src/long.${extension}`]: [
        '/* $<LINES> */ const long = $<#LINES> + `$<LINES>`',
        `module.exports = ()${type} => { throw new Error(long) }`,
        'const unused = () => {',
        '  return 1',
        '}',
      ].join('\n'),
      'src/long.test.cjs': `test('long', () => require('./long.${extension}')())`,
    })
    const output = await app.fail('jest long --coverage', LINES)
    expect(output).toContain('13one')
    expect(output).toContain(`src/long.${extension}:2:${32 + type.length})`)
    expect(output).toMatch(/long\.\w+ +\|.*\| 4 *\n/)
  })

  test('ES modules are baked', async () => {
    app.change({
      'src/module.mjs': `export default '$<TEXT>'`,
      'src/module.test.mjs': `import text from './module.mjs'; test('module', () => expect(text).toBe(process.env.TEXT))`,
    })
    await app.succeed('jest module.test', { ...ROUNDS[0], NODE_OPTIONS: '--experimental-vm-modules' })
  })

  test.each([
    [`{ then: 'absent-jest' }`, 'cannot find "absent-jest"'],
    ['{ vars: () => 1 }', 'move it to envbake.config.ts'],
    ['{ then: 3 }', '"then"'],
    [`{ unsett: 'keep' }`, '"unsett"'],
  ])('%s is refused', async (options, message) => {
    app.change(config(options))
    expect(await app.fail('jest', ROUNDS[0])).toContain(message)
  })

  test('a file with no placeholder reaches the next transformer as it is', async () => {
    const source = `exports.text = 'It costs $5, or \\$PRICE'.length + \`\${1}\``
    app.change({
      ...config(`{ then: '<rootDir>/show.cjs' }`),
      'show.cjs': `exports.process = (code, file) => ({ code: file.endsWith('text.cjs') ? 'exports.text = ' + JSON.stringify(code) : code })`,
      'src/text.cjs': source,
    })
    await app.succeed('jest', { EXPECTED: source })
  })

  test('a RegExp among the options is refused, also where only workers would get them', async () => {
    app.change({ ...config('{ exclude: /legacy/ }'), 'src/other.test.cjs': FILES['src/text.test.cjs'] })
    const output = await app.fail('jest --no-cache --maxWorkers 2', { TEXT: 'a', EXPECTED: 'a' })
    expect(output).toContain('option "exclude" is more than JSON')
  })
})
