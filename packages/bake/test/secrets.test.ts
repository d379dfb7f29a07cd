import { transformSync } from 'esbuild'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { listSecrets } from '../../variables/src/secrets.ts'
import { loadSource } from '../../variables/src/source.ts'

const secretsOf = (value) =>
  listSecrets(loadSource({ env: false, vars: { KEY: value }, variables: { KEY: { secret: true } } }))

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

test('a value as long as a key file is found, and a short one is not searched for', () => {
  const long = JSON.stringify(Array.from({ length: 600 }, (_, index) => `a/${index}+\n`))
  expect(secretsOf(long)[0].findIn(JSON.stringify(long))).toBe(1)
  expect(secretsOf('seven77')).toEqual([])
})
