import fc from 'fast-check'
import { expect, test } from 'vitest'
import { loadSource } from '../../variables/src/source.ts'
import { bakeFile } from '../src/bake-file.ts'
import { asSearchable, candidateFilter, mentionedNames } from '../src/prefilter.ts'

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

test('what the filter passes over has no placeholder, and gets one only when a name that it mentions is set', () => {
  let woken = 0
  fc.assert(
    fc.property(texts, fc.subarray(NAMES), fc.subarray(NAMES), (text, names, laterNames) => {
      const searchable = asSearchable(Buffer.from(text))
      if (candidateFilter(names).test(searchable)) return
      expect(holdsPlaceholder(text, names)).toBe(false)
      if (!holdsPlaceholder(text, laterNames)) return
      woken++
      expect(mentionedNames(searchable).filter((name) => laterNames.includes(name))).not.toEqual([])
    }),
    { seed: 11, numRuns: 20_000 },
  )
  expect(woken).toBeGreaterThan(100)
})

test('UTF-16 is not searched as if it were ASCII', () => {
  expect(asSearchable(Buffer.from('$<A>', 'utf16le'))).toBeUndefined()
})
