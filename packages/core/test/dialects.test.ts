import { describe, expect, test } from 'vitest'
import { expand } from '../src/entries/index.ts'
import { failure, outcome } from './helpers.ts'

const inDialect =
  (dialect) =>
  (text, vars, options = {}) =>
    outcome(() => expand(text, vars, { dialect, ...options }))

test.each([
  ['[$U]', '[]', '<unset>', '[$U]', '[]'],
  ['[${E:-d}]', '[d]', '[]', '[]', '[${E:-d}]'],
  ['${V^}', 'V', '<malformed>', '${V^}', '${V^}'],
  ['$$V', '$V', '$V', '$V', '$v'],
  ['5 $', '<malformed>', '5 $', '5 $', '5 $'],
  ['${V', '<unclosed>', '<unclosed>', '${V', '${V'],
  ['$<V>', '<malformed>', '$<V>', '$<V>', '$<V>'],
  ['$1AB', 'AB', '$1AB', 'digit', '$1AB'],
  ['$é', '<malformed>', 'accent', 'accent', '$é'],
])('%s in xpanda, envfmt, shellexpand and envsubst', (text, ...results) => {
  const vars = { V: 'v', E: '', '1AB': 'digit', é: 'accent' }
  expect(['xpanda', 'envfmt', 'shellexpand', 'envsubst'].map((name) => inDialect(name)(text, vars))).toEqual(results)
})

describe('xpanda', () => {
  const run = inDialect('xpanda')

  test.each([
    ['$VAR', '', '', 'example'],
    ['${VAR}', '', '', 'example'],
    ['${VAR-default}', 'default', '', 'example'],
    ['${VAR:-default}', 'default', 'default', 'example'],
    ['${VAR+alternative}', '', 'alternative', 'alternative'],
    ['${VAR:+alternative}', '', '', 'alternative'],
    ['${VAR?}', '<required>', '', 'example'],
    ['${VAR?message}', '<required>', '', 'example'],
    ['${VAR:?message}', '<required>', '<required>', 'example'],
    ['${#VAR}', '0', '0', '7'],
    ['${!VAR}', '', '', 'pointed at'],
    ['${VAR:-$DEF}', 'def', 'def', 'example'],
    ['${VAR+${ALT:-alternative}}', '', 'alternative', 'alternative'],
    ['$$VAR', '$VAR', '$VAR', '$VAR'],
    ['${VAR-$$text}', '$text', '', 'example'],
    ['${1:-default}', 'default', 'default', 'default'],
  ])('%s when unset, empty and set', (text, ...results) => {
    const values = [undefined, '', 'example']
    expect(values.map((VAR) => run(text, { VAR, DEF: 'def', example: 'pointed at' }))).toEqual(results)
  })

  test.each(['$VAR', '${VAR}', '${#VAR}', '${!VAR}'])('%s fails under unset: error', (text) => {
    expect(run(text, {}, { unset: 'error' })).toBe('<unset>')
  })

  test('positionals', () => expect(run('$2 $1|$0|${#}', {}, { positional: ['a', 'b'] })).toBe('b a|a b|2'))
})

describe('envfmt', () => {
  const run = inDialect('envfmt')

  test('reads the environment and a map', () => {
    expect(run('Search $PATH.', undefined)).toBe(`Search ${process.env.PATH}.`)
    expect(run('Hello, ${thing}!', new Map([['thing', 'world']]))).toBe('Hello, world!')
    expect(run('$A_1b ${U:-d}', { A: 'short', A_1b: 'long' })).toBe('long d')
  })

  test('reads an object with a get method', () => {
    class Config {
      #fields = { NETWORK: 'mainnet', CHAIN_ID: 1, API_KEY: 'k' }
      get(key) {
        return this.#fields[key]
      }
    }
    expect(run('https://eth-${NETWORK}.test/v2/$API_KEY (Chain ID: $CHAIN_ID)', new Config())).toBe(
      'https://eth-mainnet.test/v2/k (Chain ID: 1)',
    )
  })
})

describe('shellexpand', () => {
  const run = inDialect('shellexpand')
  const cause = new Error('something went wrong')
  const context = (name) => {
    if (name === 'E') throw cause
    return { A: 'a value', B: 'b value', T: '~/x' }[name]
  }

  test.each([
    ['begin/$A/${B}s/end', 'begin/a value/b values/end'],
    ['begin/${UNSET_ENV:-42}/end', 'begin/42/end'],
    ['begin/$UNKNOWN/end', 'begin/$UNKNOWN/end'],
    ['~/$A/${B}something', '/home/a value/b valuesomething'],
    ['$T', '~/x'],
  ])('%s', (text, result) => expect(run(text, context, { home: '/home' })).toBe(result))

  test('passes a lookup error on with its name', () => {
    expect(failure(() => expand('begin${E}end', context, { dialect: 'shellexpand' }))).toMatchObject({
      code: 'lookup-failed',
      variable: 'E',
      cause,
    })
  })

  test('keeps, drops or refuses unknown names', () => {
    const results = [undefined, 'empty', 'error'].map((unset) => run('a${X}b $Y', () => undefined, { unset }))
    expect(results).toEqual(['a${X}b $Y', 'ab ', '<unset>'])
  })
})
