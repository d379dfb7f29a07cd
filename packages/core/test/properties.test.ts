import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compile, ExpandError, expand } from '../src/entries/index.ts'
import { StreamExpander } from '../src/stream.ts'
import { outcome } from './helpers.ts'

const fragments = ['$', '$', '${', '$<', '}', '>', '${A', '$<U', ':-', '@url', '@js', '$A', 'A', 'U', '\r\n', '😀']
const text = fc
  .array(fc.oneof(fc.constantFrom(...fragments), fc.constantFrom(...'{<:-=+?#%/!^,~@*[]\\( )1é\n')), {
    maxLength: 16,
    size: 'max',
  })
  .map((parts) => parts.join(''))
const options = fc.record({
  dialect: fc.constantFrom(undefined, undefined, 'xpanda', 'envfmt', 'shellexpand', 'envsubst'),
  unset: fc.constantFrom(undefined, 'keep', 'error'),
  home: fc.constantFrom(undefined, '/h'),
  only: fc.constantFrom(undefined, undefined, ['A']),
})
const vars = { A: 'a$U\uD800', AA: 'long' }
const settings = { seed: 2, numRuns: 10_000 }

test('any text gives a result or an ExpandError, and compile agrees', () => {
  fc.assert(
    fc.property(text, options, (template, chosen) => {
      const kind = (result: string) => result.replace(/^<[a-z-]{5,}>$/, 'failed')
      const compiled = outcome(() => compile(template, chosen).render(vars))
      expect(kind(outcome(() => expand(template, vars, chosen)))).toBe(kind(compiled))
    }),
    settings,
  )
})

test('doubling every dollar makes a text expand to itself', () => {
  fc.assert(
    fc.property(text, (plain) => expand(plain.split('$').join('$$'), vars) === plain),
    settings,
  )
})

test('any way of cutting a text into chunks gives the output and the problems of the whole', () => {
  const resultOf = (run: () => string) => {
    try {
      return run()
    } catch (error) {
      if (!(error instanceof ExpandError)) throw error
      return error.problems.map(({ line, column, message }) => `${line}:${column} ${message}`)
    }
  }
  fc.assert(
    fc.property(text, options, fc.infiniteStream(fc.nat(4)), (template, chosen, sizes) => {
      const streamed = resultOf(() => {
        const stream = new StreamExpander(vars, chosen)
        const rest = [...template]
        let output = ''
        while (rest.length > 0) output += stream.write(rest.splice(0, sizes.next().value).join(''))
        return output + stream.end()
      })
      expect(streamed).toEqual(resultOf(() => expand(template, vars, chosen)))
    }),
    settings,
  )
})
