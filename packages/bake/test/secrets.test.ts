import { transformSync } from 'esbuild'
import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { project } from '../../../test/support/project.ts'
import { listSecrets } from '../../variables/src/secrets.ts'
import { loadSource } from '../../variables/src/source.ts'

afterEach(() => vi.unstubAllEnvs())

const sourceOf = (KEY) => loadSource({ env: false, vars: { KEY }, variables: { KEY: { secret: true } } })
const secretsOf = (value) => listSecrets(sourceOf(value)).filter(({ isDeclared }) => isDeclared)

const SPELLINGS = [
  (value) => value,
  JSON.stringify,
  (value) => JSON.stringify(JSON.stringify(value)),
  encodeURIComponent,
  encodeURI,
  (value) => String(new URLSearchParams({ value })),
  (value) => value.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll("'", '&#39;'),
  (value) => transformSync(`f(${JSON.stringify(value)})`, { minify: true }).code,
  (value) =>
    `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify([value])).toString('base64')}`,
]

test('a secret is found in each spelling, and a near miss is not', () => {
  const unit = fc.constantFrom(...'aZ09 "\'`\\/$&<{%+.*\n\t\u2028é€😀')
  fc.assert(
    fc.property(fc.string({ unit, minLength: 8, maxLength: 70, size: 'max' }), (text) => {
      const [secret] = secretsOf(`${text}Q`)
      for (const spell of SPELLINGS) {
        expect(secret.findIn(`before ${spell(`${text}Q`)} after`)).toBeGreaterThan(6)
        expect(secret.findIn(`before ${spell(`${text}R`)} after`)).toBe(-1)
      }
    }),
    { seed: 1, numRuns: 60 },
  )
})

test('a value as long as a key file is found', () => {
  const long = JSON.stringify(Array.from({ length: 600 }, (_, index) => `a/${index}+\n`))
  expect(secretsOf(long)[0].findIn(JSON.stringify(long))).toBe(1)
})

test.each([
  ['a string', 'f("s3cr&t")', true],
  ['a template', 'f(`s3cr&t`)', true],
  ['a string in a source map', String.raw`["f(\"s3cr&t\")"]`, true],
  ["an element's text", '<b>s3cr&amp;t</b>', true],
  ['a whole file', 's3cr&t\n', true],
  ['the start of a string', 'f("s3cr&ts")', false],
  ['the end of a string', 'f("a s3cr&t")', false],
])('a secret of six characters is searched for as a whole string: %s', (_, text, isFound) => {
  expect(secretsOf('s3cr&t')[0].findIn(text) !== -1).toBe(isFound)
})

test('a secret of three characters is refused, and an empty one is not', () => {
  expect(sourceOf('abc').declared.faults).toMatchObject([{ code: 'invalid', message: expect.stringMatching(/short/) }])
  expect(sourceOf('').declared.faults).toEqual([])
})

describe('a credential that is not declared', () => {
  const token = `ghp_${'a'.repeat(36)}`
  const url = 'postgres://me:pw@db.test/a'
  const found = (options) => {
    vi.stubEnv('CI_PUSH', token)
    vi.stubEnv('VITE_SHOWN', 'https://demo:demo@a.test')
    const envDir = project({ '.env': `DB=${url}#cut\nPLAIN=https://a.test\nSAME=\${CI_PUSH}/x` }).root
    const text = `${token} ${url} https://demo:demo@a.test https://a.test`
    return listSecrets(loadSource({ envDir, ...options }))
      .filter(({ findIn }) => findIn(text) !== -1)
      .map(({ name, isDeclared }) => (isDeclared ? `${name} (declared)` : name))
  }

  test.each([
    ['is listed from the environment and the files', {}, ['CI_PUSH', 'DB']],
    ['is listed although a prefix or vars hide it', { prefix: 'APP_', vars: { DB: 'a' } }, ['CI_PUSH', 'DB']],
    ['is listed from the environment although that is not read', { env: false }, ['CI_PUSH']],
    [
      'is listed once if it is declared after all',
      { variables: { DB: { secret: true } } },
      ['CI_PUSH', 'DB (declared)'],
    ],
    ['is left out with secret: false', { variables: { CI_PUSH: { secret: false } } }, ['DB']],
    ['is left out as part of a value with secret: false', { variables: { SAME: { secret: false } } }, ['DB']],
  ])('%s', (_, options, names) => expect(found(options)).toEqual(names))
})
