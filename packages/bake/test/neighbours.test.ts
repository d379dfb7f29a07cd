import fc from 'fast-check'
import { expect, test } from 'vitest'
import * as readers from './readers.ts'

const { bakedAs, substituted, values } = readers

const BREAKS = ['\n', '\n    ', '\r\n\t', ' \n\n  ']
const WORDS = ['a', '1', ' ', '.', '-', 'é']
const ENTITIES = ['&amp;', '&#32;', '&', '&#x4', '&am', ';']
const JS_ESCAPES = ['\\\\', '\\n', '\\0', '\\u0041', '\\\n', '<', '/']
const CSS_ESCAPES = ['\\\\', '\\a9', '\\a9 ', '\\00a9', '/', '*']
const CONTROL = /[\0-\x08\v\f\x0E-\x1F\uFFFE\uFFFF]/
const IN_MARKUP = [...WORDS, ...BREAKS, ...ENTITIES]
const IN_PROSE = ['a', '1', ' b ', '. c', ') c', '&amp;', '&', '\\*', '\nb', '`b`', '<b>c</b>']

/** A name, a language, a file with … for the text, what that text is made of, a reader, and what may be refused. */
const ROWS = [
  ['a string', 'js', "r = '…'", [...WORDS, ...JS_ESCAPES], readers.run],
  ['a template literal', 'js', 'r = `…`', [...WORDS, ...BREAKS, '\\\\', '\\`', '{', '}', '${1}', '$ '], readers.run],
  ['JSX text', 'tsx', 'r = <p>…</p>', [...WORDS, ...BREAKS, '&amp;', '&', '{1}', '{" "}'], readers.runJsx],
  ['a JSX attribute', 'tsx', 'r = <p a="…"/>', [...WORDS, '&amp;', '&', '\\'], readers.runJsx],
  ['JSON', 'json', '["…"]', [...WORDS, '\\\\', '\\"', '\\u0041'], JSON.parse],
  ['HTML text', 'html', '<p>…</p>', [...IN_MARKUP, '<b>c</b>', '< '], readers.readHtml, /\0/],
  ['<pre>', 'html', '<pre>…</pre>', IN_MARKUP, readers.readHtml, /\0/],
  ['<xmp>', 'html', '<xmp>…</xmp>', [...IN_MARKUP, '<', '</'], readers.readHtml, /[\0\r]/],
  ['an attribute', 'html', '<p title="…">', [...IN_MARKUP, "'"], readers.readHtml, /\0/],
  ['an inline script', 'html', "<script>r = '…'</script>", [...WORDS, ...JS_ESCAPES], readers.readHtml, /^!?-/],
  ['XML', 'xml', '<a b="…">…</a>', [...WORDS, ...BREAKS, '&amp;', ']]'], readers.readXml, CONTROL],
  ['CDATA', 'xml', '<a><![CDATA[…]]></a>', [...WORDS, ...BREAKS, ']', '] >', '>', '&'], readers.readXml, CONTROL],
  ['Vue', 'vue', '<template><pre title="…">a…a</pre></template>', [...IN_MARKUP, '{ '], readers.readVue, /\0/],
  ['Svelte', 'svelte', '<p title="a…">a…a</p>', [...WORDS, ...BREAKS, '&amp;', '{1}'], readers.readSvelte, /\0/],
  ['Astro', 'astro', '<p title="…">a…a</p>', [...WORDS, ...BREAKS, '&amp;', '&'], readers.readAstro, /\0/],
  ['a CSS string', 'css', 'a{b:"…"}', [...WORDS, ...CSS_ESCAPES, '\\\n'], readers.readCss, /\0/],
  ['url() in CSS', 'css', 'a{b:url(…)}', ['a', '1', '?', ...CSS_ESCAPES], readers.readCss, /\0/],
  ['a Sass string', 'scss', 'a{b:"…"}', [...WORDS, ...CSS_ESCAPES, '{', '# '], readers.readScss, /\0/],
  ['url() in Sass', 'scss', 'a{b:url(…)}', ['a', '1', '?', '/', '#a'], readers.readScss, /\0/],
  ['a Less string', 'less', 'a{b:"…"}', [...WORDS, ...CSS_ESCAPES, '{a}', '@ '], readers.readLess, /\0/],
  ['url() in Less', 'less', 'a{b:url(…)}', ['a', '1', '?', '/', '#a'], readers.readLess, /\0/],
  ['plain YAML', 'yaml', 'a:\n  b: …\nc: d', ['a', '1', ' b', '\n    c', ':d', '#e', ' # f'], readers.readTextYaml],
  ['quoted YAML', 'yaml', `a: "…"\nb: '…'`, [...WORDS, '\\\\', "''", '\n  ', '\\\n  '], readers.readTextYaml],
  ['a YAML block', 'yaml', 'a: |\n  …\nb: >\n  …\nc: d', [...WORDS, '\n  ', '\n    ', '\n\n  '], readers.readTextYaml],
  [
    'TOML',
    'toml',
    `a = """…"""\nb = '''…'''`,
    [...WORDS, ...BREAKS, '\\\\', '\\\n  ', '"a', "'a"],
    readers.readTextToml,
  ],
  ['MDX', 'mdx', '…\n\n- …\n\n# a…', [...IN_PROSE, '{1}'], readers.readMdx, /\0/],
  ['Markdown', 'astro-markdown', '…\n\n> …\n\n**…**', IN_PROSE, readers.readMarkdown, /\0/],
  ['a link', 'astro-markdown', '[a…](/a "…") ![a…](/a)', [...WORDS, '&amp;'], readers.readMarkdown, /\0/],
  ['HTML in Markdown', 'astro-markdown', '<div title="…">\na…\n</div>', WORDS, readers.readMarkdown, /\0/],
  ['inline code', 'astro-markdown', 'a `…` b', ['a', 'b c', '*', '&'], readers.readMarkdown, /[\0`\n]/],
  ['fenced code', 'astro-markdown', '> - ```\n>   …\n>   ```', [...WORDS, '\n>   '], readers.readMarkdown, /[\0`]/],
  [
    'indented code',
    'astro-markdown',
    '# a\n    …\n\n- a\n\n      …\n\n>     …',
    ['a', ' ', '&', '*'],
    readers.readMarkdown,
    /[\0\n]/,
  ],
]

test.each(ROWS)('a value leaves its neighbours alone in %s', (_, language, frame, parts, read, refusable?: RegExp) => {
  const around = fc.array(fc.oneof({ arbitrary: fc.constantFrom(...parts), weight: 4 }, fc.constant('§')), {
    maxLength: 3,
  })
  // These tools drop blanks around a line end, and make it a line feed, however it is spelt.
  const tidies = /vue|svelte|astro|mdx/.test(language)
  const awkward = values.filter((value) => !tidies || (/\S/.test(value) && !/\r|[ \t]\n|\n[ \t]/.test(value)))
  fc.assert(
    fc.property(around, around, awkward, (before, after, value) => {
      const template = frame.split('…').join([...before, '§', ...after].join(''))
      const baked = (V2: string) => bakedAs(language, template.split('§').join('$<V2>'), V2)
      let plain: unknown
      try {
        plain = read(template.replaceAll('§', 'MARK'))
      } catch {
        fc.pre(false)
      }
      let code: string
      try {
        code = baked(value)
      } catch (error) {
        expect([error.code, value === '' || refusable?.test(value)]).toEqual(['unsafe-value', true])
        return
      }
      expect(read(code), JSON.stringify(code)).toEqual(substituted(plain, value))
    }),
    { seed: 32, numRuns: Number(process.env.RUNS ?? 60) },
  )
})
