import fc from 'fast-check'
import { expect, test } from 'vitest'
import { loadSource } from '../../variables/src/source.ts'
import { bakeFile } from '../src/bake-file.ts'
import { asSearchable, candidateFilter } from '../src/prefilter.ts'

const NAMES = ['a', 'ab', 'A', 'Ab', '_', '_a', '1', 'AB', '_A']
const texts = fc
  .array(fc.constantFrom('$', '$', '${', '$<', '}', '>', ' ', '\t', '#', '!', ':-', '=', 'é', ...NAMES), {
    maxLength: 8,
  })
  .map((parts) => parts.join(''))

function holdsPlaceholder(text: string, names: string[]) {
  const source = loadSource({ env: false, vars: Object.fromEntries(names.map((name) => [name, 'value'])) })
  return bakeFile(text, { filename: 'a.txt', recipe: {}, source }) !== undefined
}

test('what the filter passes over has no placeholder', () => {
  let passedOver = 0
  fc.assert(
    fc.property(texts, fc.subarray(NAMES), (text, names) => {
      if (candidateFilter(names).test(asSearchable(Buffer.from(text)))) return
      if (holdsPlaceholder(text, NAMES)) passedOver++
      expect(holdsPlaceholder(text, names)).toBe(false)
    }),
    { seed: 11, numRuns: 20_000 },
  )
  expect(passedOver).toBeGreaterThan(100)
})

test('UTF-16 is not searched as if it were ASCII', () => {
  expect(asSearchable(Buffer.from('$<A>', 'utf16le'))).toBeUndefined()
})
