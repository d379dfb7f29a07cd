import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, test } from 'vitest'
import { failure } from '../../core/test/helpers.ts'
import { bake } from '../src/entries/bake.ts'

const vars = {
  HOST: 'h',
  BASE: '/b',
  PORT: '80',
  QUOTE: `6" o'clock`,
  gap: '1',
  n: '1',
  _: 'x',
  EMPTY: '',
  HTML: '1',
  ROOT: 'r',
  LIST: '[1]',
  BLOCK: 'b: 2',
  TIME: '12:30',
  SPACED: ' y',
}
const baked = (filename: string, code: string, options = {}) => bake(code, { filename, vars, ...options })

test.each([
  ['strings', 'a.js', `f('$HOST$BASE', 'v$PORT', "\${HOST}", '$gap')`, `f('h/b', 'v80', "h", '1')`],
  ['a template literal', 'a.js', 'f(`${n} ${PORT} of $<PORT>, $HOST ${$<PORT>}`)', 'f(`${n} ${PORT} of 80, h ${80}`)'],
  ['a default in a template literal', 'a.js', 'f(`$<NONE:-${PORT} $el>`)', 'f(`${PORT} $el`)'],
  [
    'code',
    'a.js',
    'f($PORT, $<PORT>.toFixed(), $<NONE:-g(1)>, a[$PORT], { [$PORT]: $PORT })',
    'f(80, (80).toFixed(), g(1), a[80], { [80]: 80 })',
  ],
  ['filters', 'a.js', 'f($<QUOTE@json>, $<HOST@raw>(1), "$<QUOTE@url>")', `f("6\\" o'clock", h(1), "6%22%20o'clock")`],
  ['defaults', 'a.js', `f('$<none:-it\\'s\\n>', '$<NONE:-<$QUOTE>>')`, `f('it\\'s\\n', '<6" o\\'clock>')`],
  ['escapes', 'a.js', `f('$$HOST $$$HOST $$<HOST> $\${HOST} $$UNSET')`, `f('$HOST $h $<HOST> \${HOST} $UNSET')`],
  ['an assignment', 'a.js', `f('$<V2:=a> $V2')`, `f('a a')`],
  ['legal comments', 'a.js', '/*! v$PORT */ // $PORT\n/* @license $HOST */', '/*! v80 */ // $PORT\n/* @license h */'],
  ['a lower-case name with an operator', 'a.js', 'f($<none:-1>, $<a)', 'f(1, $<a)'],
  [
    'a declared constant',
    'a.ts',
    'declare const $PORT: number; f($PORT as number, <T>x! / 2, "$HOST" / 1)',
    'declare const $PORT: number; f(80 as number, <T>x! / 2, "h" / 1)',
  ],
  ['a decorator', 'a.ts', '@d("$HOST") export class A { x = $PORT }', '@d("h") export class A { x = 80 }'],
  ['JSX', 'a.jsx', '<a b="$HOST">${PORT} v$<PORT>(x) $<Price/></a>', '<a b="h">${PORT} v80(x) $<Price/></a>'],
  ['JSON with comments', 'a.jsonc', '{"a": $PORT, "$ref": "${HOST}"} // $HOST', '{"a": 80, "$ref": "h"} // $HOST'],
  [
    "Sass's own variables",
    'a.scss',
    '$gap:2px;$PORT:1;a{margin:$gap $PORT;color:$<APP_INK:-teal>}',
    '$gap:2px;$PORT:1;a{margin:$gap $PORT;color:teal}',
  ],
  [
    'comments and selectors',
    'a.css',
    '/* $HOST */ /*! $HOST */ .a-$HOST{b:$<PORT>px}',
    '/* $HOST */ /*! h */ .a-h{b:80px}',
  ],
  [
    'a page',
    'a.html',
    '<!-- $HOST --><a href=$<EMPTY> data-$HOST>$<NONE:-<b>hi</b>> $<QUOTE@html>',
    '<!-- $HOST --><a href="" data-h><b>hi</b> 6&quot; o&#39;clock',
  ],
  [
    'an inline script',
    'a.html',
    '<script>f(`${PORT}`, "${PORT}", $PORT)</script>',
    '<script>f(`${PORT}`, "80", 80)</script>',
  ],
  ['an extension in capitals', 'A.JSON', '"$QUOTE"', `"6\\" o'clock"`],
  [
    "Vue's template",
    'a.vue',
    '<template><a :b="`${PORT}`" @c="$emit($<PORT>)">${{ PORT }} ${PORT} $HOST</a></template>',
    '<template><a :b="`${PORT}`" @c="$emit(80)">${{ PORT }} ${PORT} h</a></template>',
  ],
  [
    "Vue's blocks",
    'a.vue',
    '<script lang="ts">let a: B<C> = $PORT</script><style lang="scss">a{b:$PORT $<PORT>}</style>',
    '<script lang="ts">let a: B<C> = 80</script><style lang="scss">a{b:$PORT 80}</style>',
  ],
  [
    'YAML',
    'a.yaml',
    'a: $PORT # $HOST\nb: $<NONE:-[1, 2]>\nc: $<QUOTE@json>\nd: $EMPTY\n---\ne: $BASE',
    `a: 80 # $HOST\nb: [1, 2]\nc: "6\\" o'clock"\nd: ""\n---\ne: /b`,
  ],
  ['TOML', 'a.toml', 'a = $PORT # $HOST\nb = $HOST', 'a = 80 # $HOST\nb = "h"'],
  ['lone carriage returns', 'a.yaml', 'a: $HOST\rb: $QUOTE\r', `a: h\rb: 6" o'clock\r`],
  [
    'an assigned lower-case name',
    'a.js',
    `f('$<port:=80> $<port> $port', "$<HOST:-Bob's "shop">")`,
    `f('80 80 80', "h")`,
  ],
  ['a call and neighbours', 'a.js', 'f($<PORT?need>(1), $<PORT>$<PORT>)', 'f(80(1), 8080)'],
  [
    'the start of a statement',
    'a.js',
    'let a = b\n$LIST.at(0)\nif (a) $LIST.at(0)',
    'let a = b\n;[1].at(0)\nif (a) [1].at(0)',
  ],
  ['members after :+', 'a.js', 'f({ a: 1, $<HOST:+b: $PORT,> c: "$QUOTE" })', `f({ a: 1, b: 80, c: "6\\" o'clock" })`],
  [
    'an expression in a default',
    'a.js',
    'f(`$<NONE:-${g("$QUOTE")}> $$$<EMPTY>{a}`)',
    'f(`${g("6\\" o\'clock")} $\\{a}`)',
  ],
  [
    'markup after :+ in JSX',
    'a.jsx',
    '<p>$<HOST:+<a id="$QUOTE">$QUOTE</a>> $<UI.Price /></p>',
    `<p><a id="6&#34; o&#39;clock">{"6\\" o'clock"}</a> $<UI.Price /></p>`,
  ],
  [
    'markup after :+ in HTML',
    'a.html',
    '$<HOST:+<script>f("$QUOTE")</script><a id="$QUOTE">>',
    `<script>f("6\\" o'clock")</script><a id="6&quot; o&#39;clock">`,
  ],
  ['an attribute that only starts with "on"', 'a.html', '<x-a onboarding="is $HOST">', '<x-a onboarding="is h">'],
  ['CSS strings', 'a.css', 'a{b:$<HOST:+"$QUOTE">;c:"\\2014$PORT"}', `a{b:"6\\" o'clock";c:"\\2014 80"}`],
  ['an interpolation', 'a.scss', 'a{b:"#{f("$<QUOTE>")}" $<PORT>}', `a{b:"#{f("6\\" o'clock")}" 80}`],
  [
    'a comment that ends by indentation',
    'a.sass',
    '/* note\n  $<HOST>\na\n  b: $<PORT>\n/* end */',
    '/* note\n  $<HOST>\na\n  b: 80\n/* end */',
  ],
  [
    "Vue's other braces",
    'a.vue',
    '<template><p title="{{">$QUOTE {{ a }}</p><p v-pre>{{ $HOST }}</p></template><route lang="json">"$QUOTE"</route>',
    `<template><p title="{{">6" o'clock {{ a }}</p><p v-pre>{{ h }}</p></template><route lang="json">"6\\" o'clock"</route>`,
  ],
  ['anchors', 'a.yaml', 'a: &x$PORT "#" # $HOST\nb: *x$PORT', 'a: &x80 "#" # $HOST\nb: *x80'],
  ['whole lines', 'a.yaml', 'a: $EMPTY\n$<BLOCK@raw>\n${HOST:+debug: true}\nz: 1', 'a: ""\nb: 2\ndebug: true\nz: 1'],
  [
    'a time and a continued line',
    'a.toml',
    'a = $TIME\nb = """x \\\n  $SPACED"""',
    'a = "12:30"\nb = """x \\\n  \\u0020y"""',
  ],
  ['a shell script', 'a.sh', 'echo $HOST ${HOST} $<HOST>', 'echo $HOST ${HOST} h'],
  ["a shell's #! line", 'run', '#!/usr/bin/env bash\necho $HOST $<HOST>', '#!/usr/bin/env bash\necho $HOST h'],
  ['a byte-order mark and CRLF', 'robots.txt', '\uFEFFSitemap: ${HOST}/map.xml\r\n', '\uFEFFSitemap: h/map.xml\r\n'],
])('%s, in %s', (_, filename, code, result) => expect(baked(filename, code).code).toBe(result))

test("a listed bare form is baked in Svelte's code", () => {
  expect(baked('a.svelte', '<script>f($PORT, $<PORT>)</script>{#if a<b}${PORT} {$PORT} $HOST{/if}').code).toBe(
    '<script>f(80, 80)</script>{#if a<b}${PORT} {80} h{/if}',
  )
})

test.each([
  ['a regex replacement', 'a.js', `s.replace(/(?<year>.)/, '$<year> $1 $& $$ $_')`],
  ['type arguments', 'a.ts', 'f($<T>(a), $<HTMLElement>(b), $<HTML>(c), $<A, B>(d), data$<HTML>(), $<HTML[]>(e))'],
  ['minified comparisons', 'a.js', 'for(;$<n;)x=$<t?"a":b>c,y=$<PORT-1&&d>2,z=$<PORT?f(e=>e):0'],
  ['longer identifiers', 'a.js', 'f(a$PORT, $PORT$1, $$PORT, $PORTé)'],
  ['properties', 'a.js', 'a.$PORT; a?.$PORT; x = { $PORT: 1 }; class A { $PORT() {} #$HOST }'],
  ['declared names', 'a.js', 'import { $HOST } from "x"; var $PORT = 1; f($PORT, $HOST, ({ $BASE }) => $BASE)'],
  ['assigned names', 'a.js', '$PORT = 1; f($PORT)'],
  ['types', 'a.ts', 'let a: $PORT; let b: typeof $HOST'],
  ['template literals', 'a.js', 'f(`${PORT ? "a" : "b"} ${PORT?.x} ${PORT-1} $${PORT} \\${PORT}`)'],
  ['comments and regular expressions', 'a.js', '// $<PORT?\nf(/$PORT/, /^$<PORT>/) /* ${PORT */'],
  ['an escaped dollar', 'a.js', `f('\\$PORT')`],
  ['double dollars', 'a.js', `f('$$typeof', '$$x$$', '$$PORT$$', '$$ROOT', '$$NOW')`],
  ['prices and groups', 'a.txt', 'cost $5, group $1, ${1:-x}, $A, ${a.b}, 5 $, cc $< PORT.c'],
  ['a price before a tag', 'a.html', '$<my-price>5</my-price> $<br/> $<b>6</b>'],
  ['a source map', 'a.js.map', '{"sourcesContent":["$PORT"]}'],
  ['a binary name', 'a.pdf', '%PDF $PORT'],
])('%s stay', (_, filename, code) => expect(baked(filename, code)).toBeNull())

test.each(
  [
    ['a.js', 'ok\nf("$<NONE?set it>")', 'required', 'a.js:2:4: NONE is not set: set it'],
    ['a.js', 'f("${HOST:-oops")', 'unclosed', 'a.js:1:4: HOST: unclosed brace'],
    ['a.js', 'f($<PORT:-1)', 'unclosed', 'a.js:1:3: PORT: unclosed angle'],
    ['a.js', 'f("$<HOST.x>")', 'malformed', 'a.js:1:4'],
    ['a.js', 'a = "$<HOST:-x";\nkeep()\nb = "a > b"', 'unclosed', 'a.js:1:6: HOST: unclosed placeholder'],
    ['a.html', '<a href="$<HOST?need">link</a>', 'unreadable', 'a.html:1:10'],
    ['a.html', '<a href="$<HOST?need">link</a><a href="b">', 'unclosed', 'a.html:1:10'],
    ['a.jsx', '<a href="$<HOST?need" id="a">"x</a>', 'unreadable', 'cannot be read'],
    ['a.css', 'a{color:${HOST:-red;margin:0}\nb{c:d}', 'unreadable', 'a.css:1:9'],
    ['a.html', '$<HOST:+<a $QUOTE>>', 'unsafe-value', 'QUOTE cannot go here'],
    ['a.json', '[1$LIST]', 'unsafe-value', 'LIST cannot go here'],
    ['a.toml', `a = ${'['.repeat(10_000)}$PORT`, 'unreadable', 'cannot be read'],
    ['a.js', 'f($HOST)', 'unsafe-value', 'put it in quotes, or use @raw'],
    ['a.js', 'f($<NONE:-"a$QUOTE">)', 'unsafe-value', 'QUOTE cannot go here'],
    ['a.js', 'f("$HOST)\n', 'unreadable', 'cannot be read as JavaScript: Unterminated string'],
    ['a.html', '<p>\n<script>f(; $PORT</script>', 'unreadable', 'a.html:2:11'],
    ['a.html', '<a $QUOTE>', 'unsafe-value', 'QUOTE cannot go here'],
    ['a.json', '{"a": "$HOST}', 'unreadable', 'cannot be read as JSON'],
    ['a.yaml', 'a: [$HOST\nb: 1', 'unreadable', 'cannot be read as YAML'],
    ['a.toml', 'a = = $HOST', 'unreadable', 'cannot be read as TOML'],
    ['a.scss', 'a{b:/$BASE /$<BASE>}', 'unsafe-value', 'a.scss:1:13'],
    ['a.txt', '$<NONE:-'.repeat(100_000), 'too-deep', 'nest more than 100'],
  ].map((row) => [row[0], row[1].slice(0, 40), ...row.slice(1)]),
)('%s: %j fails', (filename, _, code, problem, message) => {
  const error = failure(() => baked(filename, code))
  expect(error.code).toBe(problem)
  expect(error.message).toContain(message)
  expect(error.message).not.toContain('clock')
})

test('an unreadable file fails, also if its placeholder has no value', () => {
  expect(failure(() => baked('a.js', 'let a: B = $UNSET')).code).toBe('unreadable')
})

test('a script is read no further than its last placeholder, so the bundler reports what is wrong there', () => {
  expect(baked('a.js', 'f("$HOST"); let a: B = <p>').code).toBe('f("h"); let a: B = <p>')
})

test.each([
  ['a RegExp for a division', `a: {}\n/'/.test("$QUOTE'")`, `a: {}\n/'/.test("6\\" o'clock'")`],
  ['a tag for a comparison', `a: {}\n<b>"$QUOTE"</b>`, `a: {}\n<b>"{"6\\" o'clock"}"</b>`],
])('a script is read to its end where the tokenizer may have taken %s', (_, code, expected) => {
  expect(baked('a.jsx', code).code).toBe(expected)
})

describe('options', () => {
  test('an unset name fails at each use, with its cures and a near name', () => {
    const options = { filename: 'a.js', vars: { API_URL: 'canary', VITE_TITLE: 'x' } }
    expect(failure(() => bake('\n"$API_ULR $<TITLE>"', options)).problems).toMatchObject([
      { code: 'unset', line: 2, column: 2, message: expect.stringMatching(/":-".*\$\$API_ULR.*mean API_URL\?/) },
      { code: 'unset', message: expect.stringMatching(/\$\$<TITLE>.*mean VITE_TITLE\?/) },
    ])
  })

  test('unset', () => {
    expect(baked('a.js', '"[$NONE] $el"', { unset: 'empty' }).code).toBe('"[] $el"')
    expect(baked('a.js', '"$NONE $<MORE> $HOST"', { unset: 'keep' }).code).toBe('"$NONE $<MORE> h"')
  })

  test.each([
    [{ escape: false }, '"$QUOTE"', `"6" o'clock"`],
    [{ forms: ['angle'] }, '"$HOST ${HOST} $<HOST>"', '"$HOST ${HOST} h"'],
    [{ only: ['HOST'] }, '"${HOST}$PORT $<NONE?>"', '"h$PORT $<NONE?>"'],
    [{ syntax: /%(\w+)%/ }, 'f("%QUOTE% $HOST", %PORT%, a%n%b)', `f("6\\" o'clock $HOST", 80, a%n%b)`],
    [
      { syntax: /__(\w+?)__/ },
      'f(__PORT__, a.__PORT__, `__HOST__`, a.__proto__) /* @__PURE__ */',
      'f(80, a.__PORT__, `h`, a.__proto__) /* @__PURE__ */',
    ],
  ])('%o', (options, code, result) => expect(baked('a.js', code, options).code).toBe(result))

  test('that are unknown or ill-typed are named', () => {
    expect(() => baked('a.js', '', { escapes: true })).toThrow('unknown option "escapes"')
    expect(() => baked('a.js', '', { vars: 'A=1' })).toThrow('option "vars" must be')
  })
})

describe('the map', () => {
  const source = 'f("$<LINES>", after)\nthrow next'
  const result = bake(source, { filename: 'a.txt', vars: { LINES: 'canary\n2\n3' } })

  test('is exact to the column', () => {
    const trace = (line: number, column: number) => originalPositionFor(new TraceMap(result.map), { line, column })
    expect(trace(3, 4)).toMatchObject({ source: 'a.txt', line: 1, column: 14 })
    expect(trace(4, 6)).toMatchObject({ line: 2, column: 6 })
  })

  test('holds the original text and no value', () => {
    expect(result.map.sourcesContent).toEqual([source])
    expect(JSON.stringify(result.map)).not.toContain('canary')
  })

  test('can be turned off', () => expect(baked('a.txt', '$HOST', { sourcemap: false }).map).toBeNull())
})

test('two names that a custom syntax spells alike get their own values', () => {
  const options = { syntax: /(?<=(\w+)=)@@/g, vars: { API: 'api', CDN: 'cdn' } }
  expect(bake('API=@@ CDN=@@ API=@@', options).code).toBe('API=api CDN=cdn API=api')
})

test('a repeated name follows an assignment, and is escaped for each of its places', () => {
  const vars = { EMPTY: '', QUOTE: `'"` }
  expect(bake('[$EMPTY] $<EMPTY:=x> [$EMPTY]', { vars }).code).toBe('[] x [x]')
  expect(bake(`'$QUOTE' + "$QUOTE"`, { filename: 'a.js', vars }).code).toBe(`'\\'"' + "'\\""`)
})

test('a file with many placeholders keeps them in order', () => {
  const numbers = Array.from({ length: 1000 }, (_, index) => index)
  const { code } = bake(numbers.map((number) => `${number}$AB`).join(' '), { vars: { AB: '.' } })
  expect(code).toBe(numbers.map((number) => `${number}.`).join(' '))
})

test('plain text is mapped at every column', () => {
  const { code, map } = bake('$AB word', { filename: 'a.txt', vars: { AB: 'longer' } })
  expect(originalPositionFor(new TraceMap(map), { line: 1, column: code.indexOf('rd') })).toMatchObject({ column: 6 })
})
