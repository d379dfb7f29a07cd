import { describe, expect, test } from 'vitest'
import { compile, expand } from '../src/entries/index.ts'
import { failure, outcome } from './helpers.ts'

const vars = { V: 'hello', E: '', P: '/usr/local/a.tar.gz', N: 'V', S: 'a$b$&c', STAR: '*', UNI: 'é😀ß', B: 7 }

// Each row runs in the brace form, and again in the angle form.
describe.each([
  ['${V} $V ${ V } ${V }', 'hello hello hello hello'],
  ['[${U}$U]', '[]'],
  ['[${E:-d}][${E-d}][${U-d}][${V:-d}]', '[d][][d][hello]'],
  ['${U=a}$U ${E=b}$E ${E:=c}$E', 'aa  cc'],
  ['[${U+w}][${E+w}][${E:+w}][${V:+w}]', '[][w][][w]'],
  ['[${E?}][${V:?}]', '[][hello]'],
  ['${U?}', '<required>'],
  ['${E:?}', '<required>'],
  ['${#V} ${#UNI} ${#U} ${#}', '5 3 0 0'],
  ['${!N} [${!U}] ${!V:-none} ${!N^^}', 'hello [] none HELLO'],
  ['${V^} ${V^^} ${N,} ${V~} ${UNI~~}', 'Hello HELLO v Hello É😀ß'],
  ['${V:2} ${V:1:2} ${V: -3} ${V:(-3)} ${V:1:-1} ${UNI:1:1} ${V:010}.', 'llo el llo llo ell 😀 .'],
  ['${V:4:-3}', '<bad-range>'],
  ['${V:$B}', '<malformed>'],
  ['${P#*/} ${P##*/} ${P%.*} ${P%%.*}', 'usr/local/a.tar.gz a.tar.gz /usr/local/a.tar /usr/local/a'],
  ['${V/l/L} ${V//l/L} ${V/#h/H} ${V/%o/O} ${V//[!l]} ${V/l/&}', 'heLlo heLLo Hello hellO ll he&lo'],
  ['${P////_} ${P//./\\/}', '_usr_local_a.tar.gz /usr/local/a/tar/gz'],
  ['${V##$STAR} ${STAR/\\*/x}', 'hello x'],
  ['${S@url} ${V@json} ${S@html} ${S@raw}', 'a%24b%24%26c "hello" a$b$&amp;c a$b$&c'],
  ['${U@url:-a b/$S} ${V@json^^}', 'a b/a%24b%24%26c "HELLO"'],
  ['${V@Q}', '<malformed>'],
  ["${U:-Bob's shop}", "Bob's shop"],
  ['${U:-x${B}y}', 'x7y'],
  ['${U:-{a{}}}|${U:-a\\}b}|${U:-C:\\dir}', '{a{}}|a}b|C:\\dir'],
  ['${V:-${U?need}}', 'hello'],
  ['[${S}]', '[a$b$&c]'],
  ['$$V $$$V ${U:-$$V}', '$V $hello $V'],
  ['$(id) `id` 5 $ ^a$ cost $5', '$(id) `id` 5 $ ^a$ cost $5'],
  ['[$constructor${__proto__}${toString}]', '[]'],
  ['${V', '<unclosed>'],
  ['${V.x}', '<malformed>'],
  ['${U:-${V.x}}', '<malformed>'],
])('%s', (text, result) => {
  const angled = (braced: string) => braced.replaceAll('{', '<').replaceAll('}', '>')
  test('brace', () => expect(outcome(() => expand(text, vars))).toBe(result))
  test('angle', () => expect(outcome(() => expand(angled(text), vars))).toBe(angled(result)))
  test('compiled', () => expect(outcome(() => compile(text).render(vars))).toBe(result))
})

test.each([
  ['forms nest in each other', '$<U:-${U:-$<V>}>', {}, 'hello'],
  ['a Makefile keeps its $<', 'cc $< -o $@; cat $< > $@; cp $< out', {}, 'cc $< -o $@; cat $< > $@; cp $< out'],
  ['a placeholder ends at its own brace', '{"a":{"n":${B:-5}}}', {}, '{"a":{"n":7}}'],
  ['positionals', '$1 $<10> $10 ${#} ${11:-no}', { positional: [...'abcdefghij'] }, 'a j a0 10 no'],
  ['$0 joins the positionals', '$0', { positional: ['a', 'b'] }, 'a b'],
  ['keep', '$U ${U^^} ${#U} ${U:-$W} ${U+x}.', { unset: 'keep' }, '$U ${U^^} ${#U} $W .'],
  ['an empty default satisfies unset: error', '[${U:-}]', { unset: 'error' }, '[]'],
  ['only', '302 ${V}$request_uri ${a[0]} ${U?x}', { only: ['V'] }, '302 hello$request_uri ${a[0]} ${U?x}'],
  ['forms', '$V ${V} $<V> ${', { forms: ['angle'] }, '$V ${V} hello ${'],
  ['home', '~/$V/~', { home: '/h/$V' }, '/h/$V/hello/~'],
  ['home alone', '~', { home: () => '/h' }, '/h'],
  ['an unknown home', '~/a', { home: () => undefined }, '~/a'],
  ["another user's home", '~bob/a', { home: '/h' }, '~bob/a'],
  [
    'options override the dialect',
    '[$U] $<V>',
    { dialect: 'envfmt', unset: 'empty', forms: ['bare', 'angle'] },
    '[] hello',
  ],
])('%s', (_, text, options, result) => {
  expect(expand(text, vars, options)).toBe(result)
  expect(compile(text, options).render(vars)).toBe(result)
})

describe('variables', () => {
  test.each([
    ['an object', { A: 1, B: false, C: null }],
    ['a Map', new Map(Object.entries({ A: 1, B: false }))],
    ['a get method', new URLSearchParams('A=1&B=false')],
    ['a function', (name) => ({ A: 1, B: false })[name]],
  ])('come from %s', (_, source) => expect(expand('$A $B ${C-unset}', source)).toBe('1 false unset'))

  test('default to the environment', () => expect(expand('$PATH')).toBe(process.env.PATH))

  test('are never changed, and an assignment lasts for one render', () => {
    const template = compile('[$A]${A:=x}')
    const frozen = Object.freeze({})
    expect([template.render(frozen), template.render(frozen)]).toEqual(['[]x', '[]x'])
  })

  test('that are objects are refused', () => {
    expect(failure(() => expand('$A', { A: {} })).message).toContain('A cannot be read: its value is of type object')
  })

  test('are listed by compile', () => {
    expect(compile('a $A\n ${B:-x${C?}}').variables).toEqual([
      { name: 'A', start: 2, end: 4, line: 1, column: 3, default: undefined, required: false },
      { name: 'B', start: 6, end: 18, line: 2, column: 2, default: 'x${C?}', required: false },
      { name: 'C', start: 12, end: 17, line: 2, column: 8, default: undefined, required: true },
    ])
  })
})

describe('errors', () => {
  test('list every problem, and mirror the first', () => {
    const error = failure(() => expand('${A?one}/${B?two}/${C?three}', { C: 'canary' }, { filename: 'a.txt' }))
    expect(error.problems.map(({ variable, column }) => `${variable}@${column}`)).toEqual(['A@1', 'B@10'])
    expect(error).toMatchObject({ code: 'required', variable: 'A', file: 'a.txt', line: 1, column: 1 })
    expect(error.message).toContain('a.txt:1:10: B is not set: two\n    ${A?one}/${B?two}/${C?three}\n             ^')
    expect(error.message).not.toContain('canary')
  })

  test('point at an unclosed brace', () => {
    expect(failure(() => expand('ok\nx=${APP_A:-oops', {})).message).toMatch(/^2:3: APP_A: unclosed brace/)
  })

  test('clip a long line', () => {
    expect(failure(() => expand(`${'x'.repeat(9999)}\${A?}${'y'.repeat(9999)}`, {})).message.length).toBeLessThan(300)
  })

  test('show a value only where the message asks for it', () => {
    expect(failure(() => expand('${!A?}', { A: 'canary' })).message).not.toContain('canary')
    expect(failure(() => expand('${B?on $A}', { A: 'canary' })).message).toContain('on canary')
  })

  test.each([
    [{ unsett: 'keep' }, 'unknown option "unsett"'],
    [{ forms: 'bare' }, 'option "forms" must be an array'],
    [{ dialect: 'zsh' }, 'option "dialect" must be one of'],
  ])('name a bad option: %j', (options, message) => expect(() => expand('', {}, options)).toThrow(message))
})

test('a long text with short and long gaps comes out whole and in order', () => {
  const lines = Array.from({ length: 60_000 }, (_, line) => `${line}${'.'.repeat(line % 999 ? 20 : 2000)}`)
  expect(expand(lines.join('${V}'), vars) === lines.join('hello')).toBe(true)
})

describe('limits', () => {
  const nested = (depth: number) => `${'${U:-'.repeat(depth)}x${'}'.repeat(depth)}`
  const doubling = Array.from({ length: 40 }, (_, n) => `\${A${n + 1}:=$A${n}$A${n}}`).join('')

  test.each([
    ['100 levels', nested(100), {}, 'x'],
    ['101 levels', nested(101), {}, '<too-deep>'],
    ['100,000 nested openers', nested(100_000), {}, '<too-deep>'],
    ['100,000 unclosed words', '$<A:-'.repeat(100_000), {}, '<too-deep>'],
    ['100,000 unclosed names', '${A '.repeat(100_000), {}, '<malformed>'],
    ['100,000 bare openers', '${'.repeat(100_000), {}, '<malformed>'],
    ['99 unclosed words read as text', '${A:-'.repeat(99), { dialect: 'shellexpand' }, '${A:-'.repeat(99)],
    ['a glob full of stars', '${A##*a*a*a*a*a*a*a*a*b}', {}, 'a'.repeat(2000)],
    ['a search full of stars', '${A//*a*a*a*a*a*a*a*a*b/x}', {}, 'a'.repeat(2000)],
    ['unclosed glob brackets', `\${A#${'['.repeat(100_000)}}`, {}, 'a'.repeat(2000)],
    [
      'a value that overlaps itself in a pattern',
      '${P:=${A:0:900}}|${A#*$P}',
      {},
      `${'a'.repeat(900)}|${'a'.repeat(1100)}`,
    ],
    ['a longer one', '${A#*$A}', {}, '<too-large>'],
    ['a longer one at the end', '${A%$A*}', {}, '<too-large>'],
    ['a longer one in a search', '${A//?$A/x}', {}, '<too-large>'],
    ['a long value without a wildcard', '${A#$A}${A%$A}${A//$A/x}', {}, 'x'],
    ['doubling', doubling, {}, '<too-large>'],
    ['replacing', '${X:=${A//?/$A}}${A//?/$X}', {}, '<too-large>'],
    ['repeating', `\${X:=\${A//?/$A}}${'$X'.repeat(100)}`, {}, '<too-large>'],
  ])('%s', (_, text, options, result) => {
    expect(outcome(() => expand(text, { A: 'a'.repeat(2000), A0: 'x' }, options))).toBe(result)
  })
})
