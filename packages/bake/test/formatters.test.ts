import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expand } from '../../core/src/entries/index.ts'
import { failure } from '../../core/test/helpers.ts'
import { bake } from '../src/entries/bake.ts'

function run(filename: string, text: string, options: object) {
  return bake(text, { filename, ...options })?.code ?? text
}

/** Each problem as `code NAME`. */
function problems(filename: string, text: string, options: object) {
  return failure(() => run(filename, text, options)).problems.map(({ code, variable }) => `${code} ${variable}`)
}

describe('a space that a formatter put after the colon', () => {
  const vars = { COLS: '4', SET: 'blue', EMPTY: '' }

  test.each([
    ['$<INK: -red>', 'red'],
    ['$<SET: -red>', 'blue'],
    ['$<EMPTY: -red>', 'red'],
    ['$<ink: -red>', 'red'],
    ['${INK: -red}', 'red'],
    ['$<GAP: -4px>', '4px'],
    ['$<GAP: -1.5>', '1.5'],
    ['$<GAP: --3px>', '-3px'],
    ['$<GAP: -0 0>', '0 0'],
    ['a$<GAP: ->', 'a'],
    ['$<INK: -#FFF>', '#FFF'],
    ['$<INK: -rgb(1, 2, 3) >', 'rgb(1, 2, 3)'],
    ['$<FONT: -"A b" >', '"A b"'],
    ['$<INK: -$<OTHER: -red>>', 'red'],
    ['$<SET: + red>', 'red'],
    ['$<INK: =red> $INK', 'red red'],
    ['$<SET: (-3) >', 'lue'],
    ['$<SET: 1: 2>', 'lu'],
    ['$<GAP-3>', '3'],
  ])('%s gives %s', (written, value) => {
    expect(run('a.css', `a { --b: ${written}; }`, { vars })).toBe(`a { --b: ${value}; }`)
  })

  test.each([
    ['a.scss', 'a { --b: §; }'],
    ['a.sass', 'a\n  --b: §\n'],
    ['a.less', 'a { --b: §; }'],
    ['a.html', '<style>a { --b: §; }</style><p style="--b: §">'],
    ['a.vue', '<style lang="scss">a { --b: §; }</style>'],
    ['a.svelte', '<p style="--b: §"></p><style>a { --b: §; }</style>'],
    ['a.astro', '<style>a { --b: §; }</style>'],
    ['a.css.template', 'a { --b: §; }'],
  ])('is a default in %s', (filename, text) => {
    expect(run(filename, text.split('§').join('$<INK: -red>'), { vars })).toBe(text.replaceAll('§', 'red'))
  })

  test('leaves a required variable required', () => {
    expect(() => run('a.css', 'a { --b: $<INK: ?name a colour>; }', { vars })).toThrow('INK is not set: name a colour')
  })

  test.each([
    ['a.css', 'a { content: "§" }'],
    ['a.css', 'a { background: url(§) }'],
    ['a.html', '<p>§</p>'],
    ['a.js', '"§"'],
    ['a.txt', '§'],
  ])('is no default in %s: %s', (filename, text) => {
    for (const written of ['$<INK: -red>', '$<SET:-$<INK: -red>>'])
      expect(failure(() => run(filename, text.split('§').join(written), { vars })).code).toBe('malformed')
    const foreign = text.split('§').join('$<ink: -red>')
    expect(run(filename, foreign, { vars })).toBe(foreign)
  })

  test('is no default to expand', () => {
    expect(() => expand('$<INK: -red>', {})).toThrow('malformed')
  })

  test('makes an integer ambiguous in a style', () => {
    expect(failure(() => run('a.css', 'a { --cols: $<COLS: -3>; }', { vars }))).toMatchObject({
      code: 'offset-or-default',
      column: 13,
      message: expect.stringMatching(/\$<COLS-3> or declare the default.*":\(-3\)"/),
    })
    expect(problems('a.css', 'a { --b: $<ROWS: -3>; }', { vars })).toContain('offset-or-default ROWS')
    expect(run('a.css', 'a { --b: "$<SET: -3>"; }', { vars })).toBe('a { --b: "lue"; }')
  })
})

describe("a linter's rewrite of a placeholder in markup", () => {
  const vars = { TITLE: 'Shop' }

  test.each(['a.html', 'a.svg', 'a.vue', 'a.svelte', 'a.astro', 'a.mdx', 'a.jsx'])('fails in %s', (filename) => {
    const text = '<p>$&lt;TITLE&gt; $&lt;TITLE:-a&gt; $&lt;UNSET&gt; &#36;&lt;TITLE&gt;</p>'
    expect(problems(filename, text, { vars })).toEqual(['malformed TITLE', 'malformed TITLE'])
  })

  test('fails for a declared name without a value, and not where it could not have counted', () => {
    const text = '<p>$&lt;TITLE&gt;</p>'
    const variables = { TITLE: { optional: true } }
    expect(problems('a.svelte', text, { vars: {}, variables })).toEqual(['malformed TITLE'])
    expect(run('a.svelte', text, { vars, only: ['OTHER'] })).toBe(text)
    expect(run('a.svelte', text, { vars, forms: ['bare'] })).toBe(text)
    expect(run('a.txt', text, { vars })).toBe(text)
  })

  test('is named where a tag was closed', () => {
    const inVue = (text: string) => run('a.vue', `<template><p>${text}</p></template>`, { vars })
    for (const text of ['$<TITLE />', '$<TITLE@raw />', '$<TITLE:-shop />'])
      expect(() => inVue(text)).toThrow(/eslint --fix.*write \$TITLE/)
    expect(inVue('$<TITLE:+<br />>')).toBe('<template><p><br /></p></template>')
  })
})

describe('a snippet in Markdown', () => {
  const environment = (values: object) => {
    for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value)
    onTestFinished(() => void vi.unstubAllEnvs())
  }

  test.each([
    ['a.md', '```sh\ndocker run -p §:80\n```\n'],
    ['a.svx', '---\ntitle: a: "b\n---\n\n1. Run\n\n   ~~~\n   echo §\n   ~~~\n'],
    ['a.markdown', 'Run `echo §`, or `echo § §`.'],
    ['a.md', 'Run:\n\n    echo §\n'],
    ['a.md', '<pre>echo §</pre>'],
    ['a.md', 'Run <code>echo §</code>'],
  ])('is not changed in silence in %s: %j', (filename, text) => {
    environment({ APP_PORT: '81' })
    const [written, baked] = [text.split('§').join('$APP_PORT'), text.replaceAll('§', '81')]
    expect(problems(filename, written, {})).toEqual(['unlisted APP_PORT'])
    expect(run(filename, written, { variables: [] })).toBe(written)
    expect(run(filename, text.split('§').join('$<APP_PORT>'), {})).toBe(baked)
    for (const meant of [
      { variables: { APP_PORT: {} } },
      { variables: ['APP_*'] },
      { vars: { APP_PORT: 81 } },
      { only: ['APP_PORT'] },
      { prefix: 'APP_' },
    ])
      expect(run(filename, written, meant)).toBe(baked)
  })

  test('is asked about also with a default, and not in prose, front matter or a script', () => {
    environment({ APP_PORT: '81' })
    expect(problems('a.md', '`${TOOL_DIR:-~/.tool}`', {})).toEqual(['unlisted TOOL_DIR'])
    const text = '---\na: `§`\n---\n\n`a` § `b`\n\n<script>\n\n    f(`§`)\n</script>\n'
    expect(run('a.md', text.split('§').join('$APP_PORT'), {})).toBe(text.replaceAll('§', '81'))
    expect(run('a.txt', '`$APP_PORT`', {})).toBe('`81`')
  })
})
