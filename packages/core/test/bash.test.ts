import { execFileSync } from 'node:child_process'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { expand } from '../src/entries/index.ts'
import { outcome } from './helpers.ts'

// The generators stay clear of the deliberate differences, which docs/syntax.md lists.
const joined = (parts, maxLength) => fc.array(parts, { maxLength }).map((list) => list.join(''))
const value = joined(fc.constantFrom(...'aabbAB01 ./-*]$\\\néÉßİжЖ日😀'), 8)
const name = fc.constantFrom('A', 'B', 'E', 'U', '1', '2', '3')
const classes = ['alpha', 'alnum', 'digit', 'upper', 'lower', 'space', 'punct', 'xdigit', 'blank', 'graph', 'print']
const pattern = joined(
  fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...'ab**??.0é😀', '\\*', '\\/', '\\\\', '\\$') },
    fc.constantFrom('[ab]', '[!a]', '[^a-z]', '[0-9A-Z]', '[]a]', '[a-]', '[é😀]', '[\\]]'),
    fc.constantFrom(...classes).chain((kind) => fc.constantFrom(`[[:${kind}:]]`, `[![:${kind}:].]`)),
  ),
  4,
)
const integer = fc.integer({ min: -9, max: 9 })

const { expression } = fc.letrec((tie) => ({
  word: joined(fc.oneof({ maxDepth: 2 }, fc.constantFrom(...'xy é-:', '$A.'), tie('expression')), 3),
  expression: fc
    .oneof(
      fc.tuple(name, fc.constantFrom('', '^', '^^', ',', ',,', '~', '~~')),
      fc.tuple(name, fc.constantFrom('-', ':-', '+', ':+', '?', ':?'), tie('word')),
      fc.tuple(fc.constantFrom('A', 'E', 'U'), fc.constantFrom('=', ':='), tie('word')),
      fc.tuple(fc.constant('#'), fc.oneof(name, fc.constant(''))),
      fc.tuple(fc.constant('!R'), fc.constantFrom('', ':-d', '^^', '#?')),
      fc.tuple(
        name,
        integer.map((n) => `: ${n}`),
        fc.option(
          integer.map((n) => `:${n}`),
          { nil: '', freq: 2 },
        ),
      ),
      fc.tuple(
        name,
        integer.map((n) => `:(${n})`),
      ),
      fc.tuple(name, fc.constantFrom('#', '##', '%', '%%'), pattern),
      fc.tuple(name, fc.constantFrom('/', '//', '/#', '/%'), pattern, fc.constantFrom('', '/', '/_', '/é$B')),
    )
    .map((parts) => `\${${parts.join('')}}`),
}))

const quote = (text: string) => `'${text}'`

test('5,000 generated expressions agree with bash', () => {
  const variables = fc.record({ A: value, B: value, E: fc.constant(''), R: fc.constantFrom('A', 'E', 'U', '1') })
  const cases = fc.sample(fc.tuple(expression, expression, variables, value, value), { seed: 1, numRuns: 2500 })
  const script = cases.map(([first, second, vars, ...positional]) => {
    const setup = Object.entries(vars).map(([key, text]) => `${key}=${quote(text)}`)
    return `(${setup.join(' ')}; set -- ${positional.map(quote).join(' ')}; r="${first}|${second}"; printf %s "$r") 2>&- || printf failed; printf '\\0'`
  })
  const fromBash = execFileSync('bash', [], {
    input: `shopt -u patsub_replacement\n${script.join('\n')}`,
    env: { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' },
    encoding: 'utf8',
  }).split('\0')

  const differences = cases.flatMap(([first, second, vars, ...positional], index) => {
    const text = `${first}|${second}`
    const ours = outcome(() => expand(text, vars, { positional })).replace(/^<(required|bad-range)>$/, 'failed')
    return ours === fromBash[index] ? [] : { text, vars, positional, ours, bash: fromBash[index] }
  })
  expect(differences.slice(0, 8)).toEqual([])
  expect(fromBash.filter((result) => result !== 'failed').length).toBeGreaterThan(2000)
})
