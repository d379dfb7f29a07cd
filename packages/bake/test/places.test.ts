import fc from 'fast-check'
import postcss from 'postcss'
import { expect, test } from 'vitest'
import { bake } from '../src/entries/bake.ts'
import {
  readCss,
  readHtml,
  readLess,
  readScss,
  readSvelte,
  readTextToml,
  readTextYaml,
  readVue,
  readXml,
  run,
  runJsx,
  substituted,
  values,
} from './readers.ts'

const NUL = /\0/
const NOT_XML = /[\0-\x08\v\f\x0E-\x1F\uFFFE\uFFFF]/

/** The file's name, its text with § for the placeholder, its reader, and the values that it must refuse. */
const PLACES = [
  ['a.js', `r = ['§', "a§b", \`§\`, \`{§{\${1}$ §§\`]`, run],
  ['a.js', 'r = [String.raw`a§b`, `${"§"}`, /\'/.source, 1 / 2, "§"]', run],
  ['a.js', `/*! a§b */ r = ['§'] //! §`, run],
  ['a.tsx', `const f = <T,>(x: T) => x; r = f(<p title="§" id='a§'>it's § and §</p>)`, runJsx],
  ['a.json', '{"a": "§", "k§": ["x§y", 1]}', JSON.parse],
  ['a.html', `<title>§</title><p title="§" id='a§' class=§ lang=x>§<b>a &§</b></p>`, readHtml, NUL],
  ['a.html', '<pre>§</pre><textarea>§</textarea><iframe srcdoc="<p>§</p>"></iframe>', readHtml, NUL],
  ['a.html', `<script>r = ['§', \`§\`]</script><script type="importmap">{"a": "§"}</script><p>end</p>`, readHtml],
  ['a.html', `<p onclick="r = 1 &amp;&amp; ['§', &quot;§&quot;]">`, readHtml],
  ['a.html', `<style>a{content:"§";b:url(§)}</style><p style="content:'§'">`, readHtml, NUL],
  ['a.html', `<svg><style>a{content:"§"}</style><script>r = '§'</script><text>§</text></svg>`, readHtml, NUL],
  ['a.xml', `<a b="§" c='§'><d>§</d><e><![CDATA[]§]§]]></e></a>`, readXml, NOT_XML],
  [
    'a.svg',
    `<svg><style><![CDATA[a{content:"§"}]]></style><script>r = 1 &lt; 2 &amp;&amp; '§'</script><t>§</t></svg>`,
    readXml,
    NOT_XML,
  ],
  [
    'a.vue',
    `<template><pre title="a§" :id="'§'">a§b{{ 1<2 && '§' }}</pre></template><script>r = '§'</script><style>a{b:"§"}</style>`,
    readVue,
    NUL,
  ],
  ['a.svelte', `<script>r = '§'</script><p title="a§" id={1 > 0 && '§'}>a§b{'}' + "§"}</p>`, readSvelte, NUL],
  ['a.css', `a{content:"§" 'a§b';background:url(§);color:red}b{c:url("§")}`, readCss, NUL],
  ['a.scss', `// it's\n$x: "§"; a{content:$x;b:'§'}`, readScss, NUL],
  ['a.less', `// it's\n@x: "§"; a{content:@x;b:'§'}`, readLess, NUL],
  ['a.yaml', `a: "§"\nb: 'x§y'\nc: §\nd: http://§/§ # note\n§ key: 1\ne: [§, {f: §}]\ng:\n  - §\n`, readTextYaml],
  ['a.yaml', 'a:\n  b: |\n    §\n    x §\n  c: >-\n    x §\n    y\n  d: |2\n     §\ne: "x\n  §"\n', readTextYaml],
  ['a.toml', `a = "§"\nb = 'x\\§'\nc = """\n§"""\nd = '''\n§\n"'''\n"k§" = 1\n[t]\ne = ["§"]\n`, readTextToml],
  ['a.txt', 'a § b', (text) => text],
]

test.each(PLACES)('%s reads back any value: %j', (filename, template, read, refused?: RegExp) => {
  const structure = read(template.replaceAll('&§', '&amp;§').replaceAll('§', 'MARK'))
  expect(JSON.stringify(structure)).toContain('MARK')
  fc.assert(
    fc.property(values, (value) => {
      const baked = () => bake(template.split('§').join('$<V2>'), { filename, vars: { V2: value } }).code
      if (refused?.test(value)) expect(baked).toThrow(expect.objectContaining({ code: 'unsafe-value' }))
      else expect(read(baked())).toEqual(substituted(structure, value))
    }),
    { seed: 5, numRuns: Number(process.env.RUNS ?? 300) },
  )
})

test.each([
  ['a.js', 'r = [§, (() => §)(), 1 -§ && §]', (code) => run(code).slice(0, 2)],
  ['a.json', '[§, §]', JSON.parse],
  ['a.html', '<script>r = [§, §]</script>', (html) => readHtml(html)[3][0][3][0][3][0][2]],
])('%s takes JSON outside a string, and nothing else', (filename, template, read) => {
  const baked = (V2: string) => bake(template.split('§').join('$<V2>'), { filename, vars: { V2 } }).code
  fc.assert(
    fc.property(
      fc.oneof(
        fc.json({ maxDepth: 2 }),
        values.map((value) => JSON.stringify({ [value]: value })),
      ),
      (json) => {
        expect(JSON.stringify(read(baked(json)))).toBe(JSON.stringify([JSON.parse(json), JSON.parse(json)]))
      },
    ),
    { seed: 6, numRuns: 200, examples: [['{"__proto__":{"a":1}}'], ['-1']] },
  )
  for (const value of ['', 'hello', 'alert(1)', '1, 2', '1;x', "'a'"]) {
    expect(() => baked(value)).toThrow('put it in quotes, or use @raw')
  }
})

test('an unquoted CSS value stays in its declaration, or is refused', () => {
  fc.assert(
    fc.property(values, (V2) => {
      let code: string
      try {
        code = bake('a{--b: x $<V2> y;c:d}e{f:g}', { filename: 'a.css', vars: { V2 } }).code
      } catch (error) {
        expect(V2).toMatch(/[;{}()[\]'"\\*]/)
        expect(error.code).toBe('unsafe-value')
        return
      }
      expect(code).toBe(`a{--b: x ${V2} y;c:d}e{f:g}`)
      const names = []
      postcss.parse(code).walk((node) => void names.push(node.selector ?? node.prop))
      expect(names).toEqual(['a', '--b', 'c', 'e', 'f'])
    }),
    { seed: 7, numRuns: 1000 },
  )
})

test('an unquoted TOML key or value is kept if it is one, and quoted if not', () => {
  fc.assert(
    fc.property(values, (V2) => {
      const table = readTextToml(bake('$<V2> = $<V2>\nz = 1', { filename: 'a.toml', vars: { V2 } }).code)
      expect(table).toEqual({ [V2]: /^-?(0|[1-9]\d*)$/.test(V2) ? Number(V2) : V2, z: 1 })
    }),
    { seed: 8, numRuns: 300 },
  )
})
