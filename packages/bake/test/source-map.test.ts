import fc from 'fast-check'
import MagicString from 'magic-string'
import { expect, test } from 'vitest'
import { deferredMap } from '../src/source-map.ts'

const texts = (minLength) =>
  fc
    .array(fc.constantFrom('a', 'word', ' ', '\n', '\n', '\r', '\r\n', '\u2028', '😀'), { minLength, maxLength: 3 })
    .map((parts) => parts.join(''))
const steps = fc.array(fc.record({ gap: texts(0), old: texts(1), text: texts(0) }), { minLength: 1, maxLength: 7 })

test('a map of many edits is the one that magic-string makes in one piece', () => {
  fc.assert(
    fc.property(steps, texts(0), fc.boolean(), (pattern, tail, hasTokens) => {
      let source = ''
      const edits = Array.from({ length: 1600 }, (_, index) => {
        const { gap, old, text } = pattern[index % pattern.length]
        source += gap + old
        return { start: source.length - old.length, end: source.length, text }
      })
      source += tail
      const whole = new MagicString(source)
      for (const { start, end, text } of edits) whole.update(start, end, text)
      const expected = whole.generateMap({
        hires: hasTokens ? 'boundary' : true,
        includeContent: true,
        source: 'a.txt',
      })
      expect(deferredMap(source, edits, 'a.txt', hasTokens)().toString()).toBe(expected.toString())
    }),
    { seed: 3, numRuns: Number(process.env.RUNS ?? 300) },
  )
})
