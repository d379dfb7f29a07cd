import { runInNewContext } from 'node:vm'
import { tokenize } from '@csstools/css-tokenizer'
import { transformSync } from 'esbuild'
import fc from 'fast-check'
import less from 'less'
import { parse as parseHtml } from 'parse5'
import postcss from 'postcss'
import { compileString } from 'sass'
import { SaxesParser } from 'saxes'
import { parse as parseToml } from 'smol-toml'
import { parse as parseSvelte } from 'svelte/compiler'
import { expect, test } from 'vitest'
import { parse as parseVue } from 'vue/compiler-sfc'
import { parse as parseYaml } from 'yaml'
import { bake } from '../src/entries/bake.ts'

// Each reader gives the whole structure of a file, with escapes undone, through a real parser of its language.
const run = (code: string) => JSON.parse(runInNewContext(`let r; ${code}\n;JSON.stringify(r)`))
const runJsx = (code: string) =>
  run(
    `const h = (tag, props, ...children) => [tag, props, children.join('')];` +
      transformSync(code, { loader: 'tsx', jsxFactory: 'h' }).code,
  )
const cssTokens = (css: string) => tokenize({ css }).map(([type, written, , , data]) => [type, data?.value ?? written])
const readCss = (css: string) => {
  const nodes = []
  postcss.parse(css).walk((node) => void nodes.push(node.type === 'decl' ? cssTokens(node.value) : node.type))
  return nodes
}
const readScript = (code: string) => (code.startsWith('{') ? JSON.parse(code) : run(code))
const readAttribute = (name: string, value: string) =>
  name === 'onclick' ? run(value) : name === 'style' ? cssTokens(value) : name === 'srcdoc' ? readHtml(value) : value
const readText = (parent: string, text: string) =>
  parent === 'script' ? readScript(text) : parent === 'style' ? cssTokens(text) : text

function readHtml(html: string) {
  const read = (node) => {
    const children = node.childNodes ?? []
    const text = children.map((child) => child.value ?? '').join('')
    const attributes = node.attrs?.map(({ name, value }) => [name, readAttribute(name, value)])
    return [
      node.nodeName,
      attributes,
      readText(node.nodeName, text),
      children.filter((child) => !child.value).map(read),
    ]
  }
  return read(parseHtml(html))
}

function readXml(xml: string) {
  const parser = new SaxesParser()
  const events = []
  let text = ''
  parser.on('opentag', ({ name, attributes }) => events.push(name, { ...attributes }))
  for (const event of ['text', 'cdata']) parser.on(event, (part) => (text += part))
  parser.on('closetag', ({ name }) => {
    events.push(readText(name, text))
    text = ''
  })
  parser.write(xml).close()
  return events
}

function readVue(source: string) {
  const { descriptor, errors } = parseVue(source, {
    templateParseOptions: { whitespace: 'preserve', prefixIdentifiers: false },
  })
  expect(errors).toEqual([])
  const read = (node) => {
    if (node.type === 5) return run(`r = ${node.content.content}`)
    const props = node.props?.map((prop) => (prop.exp ? run(`r = ${prop.exp.content}`) : prop.value.content))
    return node.content ?? [node.tag, props, node.children.map(read)]
  }
  return [
    read(descriptor.template.ast),
    run(descriptor.script?.content ?? 'r = 0'),
    descriptor.styles.map(({ content }) => cssTokens(content)),
  ]
}

function readSvelte(source: string) {
  const read = (node) => {
    if (node.type === 'ExpressionTag') return run(`r = ${source.slice(node.expression.start, node.expression.end)}`)
    return (
      node.data ?? [
        node.name,
        node.attributes.map(({ value }) => [value].flat().map(read)),
        node.fragment.nodes.map(read),
      ]
    )
  }
  const { fragment, instance } = parseSvelte(source, { modern: true })
  return [fragment.nodes.map(read), instance && run(source.slice(instance.content.start, instance.content.end))]
}

function readLess(source: string) {
  let css = ''
  less.render(source, { syncImport: true }, (error, result) => (css = error ? `${error}` : result.css))
  return readCss(css)
}

const readTextYaml = (source: string) => parseYaml(source, { schema: 'failsafe' })
const readTextToml = (source: string) => JSON.parse(JSON.stringify(parseToml(source)))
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
  [
    'a.scss',
    `// it's\n$x: "§"; a{content:$x;b:'§'}`,
    (source) => readCss(compileString(source, { charset: false }).css),
    NUL,
  ],
  ['a.less', `// it's\n@x: "§"; a{content:@x;b:'§'}`, readLess, NUL],
  ['a.yaml', `a: "§"\nb: 'x§y'\nc: §\nd: http://§/§ # note\n§ key: 1\ne: [§, {f: §}]\ng:\n  - §\n`, readTextYaml],
  ['a.yaml', 'a:\n  b: |\n    §\n    x §\n  c: >-\n    x §\n    y\n  d: |2\n     §\ne: "x\n  §"\n', readTextYaml],
  ['a.toml', `a = "§"\nb = 'x\\§'\nc = """\n§"""\nd = '''\n§\n"'''\n"k§" = 1\n[t]\ne = ["§"]\n`, readTextToml],
  ['a.txt', 'a § b', (text) => text],
]

const TROUBLE = [
  ...'\'"`\\\n\r\t\0 <>&{}[]()#:;,-=/*$%@!|?',
  '</script>',
  '</style>',
  '<!--',
  ']]>',
  '${x}',
  '{{',
  '}}',
  '#{x}',
  '@{x}',
  '*/',
  '&amp;',
  'amp;',
  ': ',
  ' #',
  '$V2',
  '$<V2>',
  '\u2028',
  '\x85',
  '😀',
  "'''",
  '"""',
  '---',
]
const values = fc.oneof(
  fc
    .array(fc.oneof(fc.constantFrom(...TROUBLE), fc.constantFrom('a', '1', 'é')), { maxLength: 5 })
    .map((parts) => parts.join('')),
  fc.string({ unit: 'binary' }),
)

function substituted(structure: unknown, value: string) {
  if (typeof structure === 'string') return structure.split('MARK').join(value)
  if (typeof structure !== 'object' || structure === null) return structure
  if (Array.isArray(structure)) return structure.map((item) => substituted(item, value))
  return Object.fromEntries(substituted(Object.entries(structure), value))
}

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
