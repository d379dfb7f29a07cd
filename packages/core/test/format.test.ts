import fc from 'fast-check'
import { expect, test } from 'vitest'
import { AmbiguityError, format, parse } from '../src/entries/format.ts'
import { failure } from './helpers.ts'

const atSigns = (text: string) =>
  [...text.matchAll(/@\w/g)].map(({ 0: found, index }) => ({ name: found[1], start: index, end: index + 2 }))

test.each([
  ['Hi ${name}!', { name: 'mom' }, undefined, 'Hi mom!'],
  ['my name ${name}', { name: 'jeff' }, 'dollar', 'my name jeff'],
  ['archive-${date}.tar.gz', { date: '1970-01-01' }, undefined, 'archive-1970-01-01.tar.gz'],
  ['${1}, ${2}, and ${1} again', { 1: 'pizza', 2: 'chocolate' }, undefined, 'pizza, chocolate, and pizza again'],
  ['${any words}', { 'any words': 'a\nb' }, undefined, 'a\nb'],
  ['Classic {style} {{x}}', { style: 'python braces' }, 'python', 'Classic python braces {x}'],
  ['POSIX $style/${b} $1 ${a b}', { style: 'dollar variables', b: '' }, 'posix', 'POSIX dollar variables/ $1 ${a b}'],
  ['<%A%>', { A: '$&' }, /%(\w+)%/, '<$&>'],
  ['@a and @b', { a: '1', b: '2' }, atSigns, '1 and 2'],
])('%s formats and parses back', (template, vars, syntax, text) => {
  expect(format(template, vars, { syntax })).toBe(text)
  expect(parse(template, text, { syntax })).toEqual(vars)
})

test('partial and extra', () => {
  expect(failure(() => format('${a} ${b}', {})).problems.map(({ variable }) => variable)).toEqual(['a', 'b'])
  expect(format('${a} ${b}', { a: 1, c: 2 }, { partial: true })).toBe('1 ${b}')
  expect(failure(() => format('${a}', { a: 1, c: 2 }, { extra: false }))).toMatchObject({
    code: 'unused',
    variable: 'c',
  })
})

test('an ambiguous text gives both readings, or the greedy one on request', () => {
  const template = 'package-${os}-${arch}'
  const candidates = [
    { os: 'ubuntu-22.04', arch: 'amd64' },
    { os: 'ubuntu', arch: '22.04-amd64' },
  ]
  const ambiguous = expect.objectContaining({ name: 'AmbiguityError', candidates })
  expect(() => format(template, candidates[0], { checkAmbiguity: true })).toThrow(ambiguous)
  expect(() => parse(template, 'package-ubuntu-22.04-amd64')).toThrow(ambiguous)
  expect(parse(template, 'package-ubuntu-22.04-amd64', { checkAmbiguity: false })).toEqual(candidates[0])
})

test('a name used twice matches the same text twice, and no value splits a character', () => {
  expect(parse('${a}-${a}', 'x-y')).toBeNull()
  expect(parse('${a}-${a}', 'x-y-x-y')).toEqual({ a: 'x-y' })
  expect(parse('${a}${b}${b}', '😀')).toEqual({ a: '😀', b: '' })
})

test.each([/%\w+%/, () => [{ name: 'a', start: 0, end: 99 }], 'shell'])('the syntax %s is refused', (syntax) => {
  expect(() => format('x', {}, { syntax })).toThrow(/"syntax"/)
})

test('long inputs are answered or refused, never searched for ever', () => {
  const slots = (names: string) => [...names].map((name) => `\${${name}}`).join('-')
  const dashes = '-'.repeat(300)
  expect(() => parse(slots('abcdefghij'), dashes)).toThrow(AmbiguityError)
  expect(parse(`${slots('abcdefghij')}!`, dashes)).toBeNull()
  expect(parse(slots('abcdefghia'), `x${dashes}y`)).toBeNull()
  expect(failure(() => parse(slots('abcdeabcde'), `x${dashes}y`)).code).toBe('too-complex')
  const many = Array.from({ length: 20_000 }, (_, n) => n)
  expect(parse(many.map((n) => `\${v${n}}`).join(), many.join())?.v19999).toBe('19999')
})

const parts = fc.array(fc.constantFrom('${a}', '${b}', '${c}', '-', 'x'), { maxLength: 6 })
const short = (maxLength: number) => fc.string({ unit: fc.constantFrom('-', 'x'), maxLength })

function bruteForce(template: string[], text: string, bound = {}) {
  const [part, ...rest] = template
  if (part === undefined) return text === '' ? [bound] : []
  const name = part[2]
  const known = name ? bound[name] : part
  if (known !== undefined) return text.startsWith(known) ? bruteForce(rest, text.slice(known.length), bound) : []
  return Array.from({ length: text.length + 1 }, (_, cut) => text.length - cut).flatMap((end) =>
    bruteForce(rest, text.slice(end), { ...bound, [name]: text.slice(0, end) }),
  )
}

test('parse agrees with brute force', () => {
  fc.assert(
    fc.property(parts, short(7), (template, text) => {
      const readings = bruteForce(template, text)
      const checked = () => parse(template.join(''), text)
      expect(parse(template.join(''), text, { checkAmbiguity: false })).toEqual(readings[0] ?? null)
      if (readings.length > 1) expect(checked).toThrow(expect.objectContaining({ candidates: readings.slice(0, 2) }))
      else expect(checked()).toEqual(readings[0] ?? null)
    }),
    { seed: 3, numRuns: 5000 },
  )
})

test('parse undoes format exactly when the ambiguity check passes', () => {
  fc.assert(
    fc.property(parts, fc.record({ a: short(3), b: short(3), c: short(3) }), (template, vars) => {
      const checked = () => format(template.join(''), vars, { checkAmbiguity: true })
      if (bruteForce(template, format(template.join(''), vars)).length > 1) expect(checked).toThrow(AmbiguityError)
      else expect(vars).toMatchObject(parse(template.join(''), checked()))
    }),
    { seed: 4, numRuns: 2000 },
  )
})
