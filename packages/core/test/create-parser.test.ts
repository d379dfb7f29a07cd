import { expect, test } from 'vitest'
import { createParser } from '../src/entries/parser.ts'
import { failure } from './helpers.ts'

const template = {
  init: () => [],
  rules: [[/\$\{(\w+)\}/, (parts, { groups }) => parts.push({ variable: groups[0] })]],
  orphans: (parts, text) => parts.push({ text }),
}

const quoted = {
  init(text, cursor) {
    if (!`'"`.includes(text[cursor.position++])) throw new Error('expected a quote')
    return []
  },
  rules: [
    [/['"]/, () => ({ done: true })],
    [/\\(['"])/, (parts, { groups }) => parts.push(groups[0])],
  ],
  orphans: (parts, text) => parts.push(text),
  stop: (parts) => parts.join(''),
  requireTerminator: true,
}

test('splits a template, which is enough to make a formatter', () => {
  const parser = createParser(template)
  expect(parser('test${value1}test')).toEqual({
    result: [{ text: 'test' }, { variable: 'value1' }, { text: 'test' }],
    end: 17,
  })
  const { result } = parser('Hello ${name}')
  expect(result.map(({ text, variable }) => text ?? { name: 'you' }[variable]).join('')).toBe('Hello you')
})

test('reads up to a terminator, from any start', () => {
  expect(createParser(quoted)('"Hello world"')).toEqual({ result: 'Hello world', end: 13 })
  expect(createParser(quoted)(' "Hello world" and more', 1)).toEqual({ result: 'Hello world', end: 14 })
  expect(createParser(quoted)('"a\\"b"').result).toBe('a"b')
  expect(() => createParser(quoted)('x')).toThrow('expected a quote')
  expect(failure(() => createParser(quoted)('"open')).code).toBe('unterminated')
  expect(failure(() => createParser({ ...quoted, mustReachEnd: true })('"a" b'))).toMatchObject({
    code: 'trailing-text',
    column: 4,
  })
})

test('the earliest match wins, and the first rule breaks ties', () => {
  const rule = (pattern) => [pattern, (seen) => seen.push(pattern.source)]
  expect(createParser({ init: () => [], rules: [/c/, /a/, /ab/].map(rule) })('abc').result).toEqual(['a', 'c'])
})

test('a handler may call another parser, or its own, and move past what that read', () => {
  const string = createParser(quoted)
  const descend =
    (parser, skip) =>
    (items, { text, start }) => {
      const { result, end } = parser(text, start + skip)
      items.push(result)
      return { position: end }
    }
  const list = createParser({
    init: () => [],
    rules: [
      [/"/, descend(string, 0)],
      [/\(/, descend((text, start) => list(text, start), 1)],
      [/\)/, () => ({ done: true })],
    ],
  })
  expect(list('"a" ("b)" ("c")) "d"').result).toEqual(['a', ['b)', ['c']], 'd'])
})

test('without init and stop, the result is the state', () => {
  const rules = [[/\d/, (state, { start }) => void Object.assign(state, { start })]]
  expect(createParser({ rules })('a1').result).toEqual({ start: 1 })
})

test('the cache is opt-in and bounded', () => {
  const plain = createParser(template)
  expect(plain('a').result).not.toBe(plain('a').result)
  const cached = createParser({ ...template, cache: 2 })
  const first = cached('a').result
  expect(cached('a').result).toBe(first)
  expect(cached('a', 1).result).toEqual([])
  cached('b')
  expect(cached('a').result).not.toBe(first)
})

test.each([
  ['an empty match', [/x*/, () => {}]],
  ['a step back', [/b/, () => ({ position: 0 })]],
  ['a step past the end', [/b/, () => ({ position: 9 })]],
])('%s is an error', (_, rule) => {
  expect(failure(() => createParser({ rules: [rule] })('ab')).code).toBe('no-progress')
})
