import { runInNewContext } from 'node:vm'
import { describe, expect, test } from 'vitest'
import { parse as parseYaml } from 'yaml'
import { loadSource } from '../../variables/src/internal.ts'
import { bake } from '../src/entries/bake.ts'
import { bakeFile } from '../src/internal.ts'
import { bakedAs, readLess, readScss, readTextToml, runJsx } from './readers.ts'

const refusal = (code: string) => expect.objectContaining({ code })
const baked = (filename: string, text: string, V2: string, options = {}) =>
  bake(text, { filename, vars: { V2 }, ...options })?.code ?? text

test('JSX keeps the spaces between lines of text', () => {
  const code = baked('a.tsx', 'r = <p>\n  Welcome to\n  $<V2>\n  $<V2>\n  and enjoy\n</p>', "Bob's")
  expect(runJsx(code)[2]).toBe("Welcome to Bob's Bob's and enjoy")
})

test.each([
  ['Sass', 'a.scss', 'i.png?$thumb$', readScss],
  ['Less', 'a.less', '@x', readLess],
])('an address in %s may hold the sign of a variable', (_, filename, value, read) => {
  expect(read(baked(filename, 'a{b:url($<V2>)}', value))[1][0]).toEqual(['url-token', value])
})

test('<xmp> gets no entities, and a value cannot end it', () => {
  expect(baked('a.html', '<xmp>$<V2></xmp>', '<a&b>')).toBe('<xmp><a&b></xmp>')
  expect(baked('a.html', '<plaintext>$<V2>', '<a&b>')).toBe('<plaintext><a&b>')
  expect(() => baked('a.html', '<xmp>$<V2></xmp>', '</xmp>')).toThrow(refusal('unsafe-value'))
  expect(() => baked('a.astro', '<xmp>$<V2></xmp>', '<a>')).toThrow(refusal('unsafe-value'))
})

describe('a declared string stays a string', () => {
  const variables = { V2: { type: 'string' } }

  test.each(['553640e6', '007', 'null', 'no', '1:30', '2026-01-01', '~', '1.10'])('in YAML: %s', (value) => {
    for (const filename of ['a.yaml', 'a.yaml.template']) {
      const code = baked(filename, 'a: ${V2}\nb: [$V2]', value, { variables })
      for (const version of ['1.1', '1.2']) expect(parseYaml(code, { version })).toEqual({ a: value, b: [value] })
    }
  })

  test('in TOML', () => expect(readTextToml(baked('a.toml', 'a = $V2', '80', { variables }))).toEqual({ a: '80' }))

  test('without quotes where it needs none, and a declared number is a number', () => {
    expect(baked('a.yaml', 'a: v$V2', '1.10', { variables })).toBe('a: v1.10')
    expect(baked('a.yaml', 'a: $V2', '80', { variables: { V2: { type: 'integer' } } })).toBe('a: 80')
  })
})

test('an integer that code would round is refused, but not in a string or in JSON', () => {
  const id = '812345678901234567'
  expect(() => baked('a.js', 'f($<V2>)', id)).toThrow(/^a\.js:1:3: V2 .*put it in quotes/)
  expect(baked('a.js', 'f("$<V2>", $<V2@json>)', id)).toBe(`f("${id}", "${id}")`)
  expect(baked('a.json', '[$<V2>]', id)).toBe(`[${id}]`)
})

test.each(['a.mdx', 'a.md'])('lists and quotes in %s are baked 500 deep, and refused past that', (filename) => {
  const nested = (depth: number) => `${'- > '.repeat(depth / 2)}\`a\` $<V2> \${OTHER:-8}`
  const options = { variables: [] }
  expect(baked(filename, nested(500), '7', options)).toContain('`a` 7')
  expect(() => baked(filename, nested(100_000), '7', options)).toThrow(/^a\.mdx?:.* too deep/)
})

test('a placeholder before the n of a BigInt is no comparison', () => {
  expect(baked('a.js', 'f($<V2>n, a$<V2>n)', '12')).toBe('f(12n, a$<V2>n)')
  expect(() => baked('a.js', 'f($<V2>n)', '812345678901234567')).toThrow(/put it in quotes/)
})

test('an address that has kept its quotes is refused in a string, unless a filter adds them', () => {
  expect(() => baked('a.js', `f('$<V2>')`, '"https://a.test"')).toThrow(refusal('suspect-value'))
  expect(baked('a.js', `f('$<V2@json>')`, 'https://a.test')).toBe(`f('"https://a.test"')`)
})

describe('a template', () => {
  const text = 'api = `a${V2}b`'

  test.each(['env.template.js', 'env.js.template', 'public/ENV.TPL.TS'])('%s fills a template literal', (filename) => {
    expect(runInNewContext(baked(filename, text, '`${a}\\'))).toBe('a`${a}\\b')
  })

  test.each([
    ['c.template.yaml', 'a: ${V}', '*.a.test', 'a: "*.a.test"'],
    ['m.template.html', '<p title=$<V>>', 'hi there', '<p title=hi&#32;there>'],
    ['env.template.js', 'f(() => ${V}) // ${V}', '{"a":1}', 'f(() => ({"a":1})) // ${V}'],
    ['env.template.js', 'f(`$${V} ${NONE:-${V}}`)', '`', 'f(`${V} \\``)'],
  ])('%s escapes as the file would without the suffix: %s', (filename, text, V, result) => {
    expect(bake(text, { filename, vars: { V } }).code).toBe(result)
  })

  test.each(['jquery.dist.js', 'template.js', 'a.template/b.js'])('%s is none', (filename) => {
    expect(baked(filename, text, 'x')).toBe(text)
  })

  test('a module is none, whatever its name', () => {
    const source = loadSource({ env: false, vars: { V2: 'x' } })
    expect(bakeFile(text, { filename: 'card.template.ts', language: 'ts', recipe: {}, source })).toBeUndefined()
  })

  test('that cannot be read takes only a value that is no syntax', () => {
    const helm = '{{ if .a }}\nt: "${V2}"\n{{ end }}'
    expect(baked('a.yaml.tpl', helm, 'x')).toBe(helm.replace('${V2}', 'x'))
    expect(() => baked('a.yaml.tpl', helm, '"')).toThrow(/cannot be read as YAML.*@raw/s)
  })
})

describe('Markdown that becomes a component', () => {
  test.each(['markdown', 'mdsvex'])('%s counts a listed name in every form, and Astro does not', (language) => {
    const text = '---\na: $V2\n---\n$V2 ${V2} `$V2` <b title="${V2}">'
    expect(bakedAs(language, text, 'x')).toBe(text.replace(/\$V2|\$\{V2\}/g, 'x'))
    expect(bakedAs('astro-markdown', text, 'x')).toBe(text)
  })

  test.each([
    ['an expression of Vue', 'markdown', `{{ '$<V2>' }}`, "'"],
    ['an expression of Svelte', 'mdsvex', `<a href={'$<V2>'}>`, "'"],
    ['inline code, which Vue reads', 'markdown', '`$<V2>`', '{{6*7}}'],
    ['inline code, whose entities Svelte reads', 'mdsvex', '`$<V2>`', '&amp;'],
    ['emphasis inside a word', 'markdown', '**$<V2>**s', 'a!'],
    ['the text of an image', 'markdown', '![$<V2>](a.png)', "Bob's"],
    ['a script inside a paragraph', 'markdown', `a <script>f('$<V2>')</script>`, "'"],
  ])('refuses syntax in %s', (_, language, text, value) => {
    expect(bakedAs(language, text, 'x')).toBe(text.replace('$<V2>', 'x'))
    expect(() => bakedAs(language, text, value)).toThrow(refusal('unsafe-value'))
  })
})

test('a backtick in an MDX expression pairs with none after it', () => {
  expect(bakedAs('mdx', "{'`'} $<V2> `$<V2>`", '*')).toBe("{'`'} &#42; `*`")
})

describe('limits', () => {
  const SHAPES = [
    ['a chain of operators', 10, (n) => `$<V2>${'+"a"'.repeat(n)}`],
    ['a chain of calls', 3, (n) => `$<V2>${'.b()'.repeat(n)}`],
    ['a chain of tags', 10, (n) => `$<V2>+a${'`a`'.repeat(n)}`],
    ['arrays', 1, (n) => `${'['.repeat(n)}$<V2>${']'.repeat(n)}`],
    ['objects', 0.9, (n) => `${'{a:'.repeat(n)}$<V2>${'}'.repeat(n)}`],
    ['conditions', 0.9, (n) => `${'a?b:'.repeat(n)}$<V2>`],
    ['arrows', 1, (n) => `${'a=>'.repeat(n)}$<V2>`],
    ['branches', 1, (n) => `1;${'if(a)b;else '.repeat(n)}$<V2>`],
    ['elements', 5, (n) => `${'<a>'.repeat(n)}{$<V2>}${'</a>'.repeat(n)}`],
  ]

  test.each(SHAPES)('%s: baked below the limit, and refused past it', (_, thousands, shape) => {
    expect(baked('a.js', `x=${shape(thousands * 950)}`, '7')).toContain('7')
    expect(() => baked('a.js', `x=${shape(50_000)}`, '7')).toThrow(refusal('too-deep'))
  })

  test.each([
    ['statements without semicolons', 'a = b ? c : d\n'],
    ['functions', 'function f(){}'],
    ['conditions', 'if(a)b();'],
  ])('many %s are no nesting', (_, line) => {
    expect(baked('a.js', `${line.repeat(12_000)}f($<V2>)`, '7')).toContain('f(7)')
  })

  test.each([
    ['a.yaml', '[', ']'],
    ['a.astro', '{<a>', '</a>}'],
  ])('%s may nest 490 deep, and not 10,000', (filename, open, close) => {
    const nested = (depth: number) => baked(filename, `${open.repeat(depth)}$<V2>${close.repeat(depth)}`, '7')
    expect(nested(490)).toContain('7')
    expect(() => nested(10_000)).toThrow(refusal('too-deep'))
  })

  test('a value of many brackets is text in YAML', () => {
    expect(parseYaml(baked('a.yaml', 'a: $<V2>', '['.repeat(10_000)))).toEqual({ a: '['.repeat(10_000) })
  })

  test('a value that is too large to escape is refused, and goes in raw', () => {
    const value = '<'.repeat(2 ** 22 + 1)
    expect(() => baked('a.html', '$<V2>', value)).toThrow(refusal('too-large'))
    expect(baked('a.html', '$<V2@raw>', value)).toHaveLength(value.length)
  })

  test('a result that only its escapes make too large is refused', () => {
    const text = `'${'$<V2>'.repeat(4)}'`
    expect(() => baked('a.js', text, '\x01'.repeat(2 ** 20))).toThrow(refusal('too-large'))
  })
})
