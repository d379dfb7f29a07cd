import template from 'lodash/template.js'
import { describe, expect, test } from 'vitest'
import { loadSource } from '../../variables/src/internal.ts'
import { bake } from '../src/entries/bake.ts'
import { bakeFile, LANGUAGES, languageOfExtension, languageOfModule } from '../src/internal.ts'

describe('a module of an unknown kind', () => {
  function baked(text: string, SHOP: string) {
    const source = loadSource({ env: false, vars: { SHOP } })
    const { content, errors } = bakeFile(text, { language: languageOfModule('a.riot'), recipe: {}, source })
    return errors[0]?.message ?? content
  }

  test.each(['Café', '1.2.0-rc_1', 'https://a.test/v1', ''])('takes %j', (value) => {
    expect(baked('<p>$<SHOP></p>', value)).toBe(`<p>${value}</p>`)
  })

  test.each(['<b>', '{6*7}', "Bob's", 'a\\n', 'a\nb', 'a b', '@if'])('refuses %j', (value) => {
    expect(baked('<p>$<SHOP></p>', value)).toMatch(/^SHOP cannot go here: .*a filter.*@raw/)
  })

  test('takes any value with a filter, and any default', () => {
    expect(baked('$<SHOP@raw> $<SHOP@html> $<SHOP@json> $<NONE:-{a}>', '<')).toBe('< &lt; "<" {a}')
  })
})

test.each([
  ['card.template.ts', 'ts'],
  ['post.svx', 'mdsvex'],
  ['README.MD', 'markdown'],
  ['notes.txt', 'text'],
  ['query.graphql', 'unknown'],
])('the module %s is %s', (filename, language) => expect(languageOfModule(filename)).toBe(language))

describe("another tool's part of a page", () => {
  const baked = (text: string, SHOP: string) => bake(text, { filename: 'a.ejs', vars: { SHOP } }).code

  test.each([
    ['EJS', '<% const u = "$<SHOP>" %>'],
    ['EJS in an attribute', `<a href="<%= link('$<SHOP>') %>">`],
    ['EJS in a script', `<script>a = '<%= "$<SHOP>" %>'</script>`],
    ['PHP', '<?php echo "$<SHOP>" ?>'],
    ['Handlebars', '<p>{{ link "$<SHOP>" }}</p>'],
    ['Jinja', '{% set a = "$<SHOP>" %}'],
  ])('takes only a value that is no syntax: %s', (_, text) => {
    expect(baked(text, 'ab')).toBe(text.replace('$<SHOP>', 'ab'))
    expect(() => baked(text, 'a&b')).toThrow(expect.objectContaining({ code: 'unsafe-value' }))
  })

  test('hides nothing around it', () => {
    const text = `<% if (2 > 1) { %><a title="<%= "x" %> $<SHOP>"><script>f(<%= 1 %>, $<SHOP@json>, {a(){{"$<SHOP>"}}})</script><% } %>`
    expect(template(baked(text, '"<%'))()).toBe(
      '<a title="x &quot;&lt;%"><script>f(1, "\\"\\u003C%", {a(){{"\\"\\u003C%"}}})</script>',
    )
  })
})

test.each([
  ['Helm', 'a.yaml', 'image: {{ .Values.image | default "$<SHOP>" }}', 'a"b'],
  ['Ansible', 'a.yaml', `msg: "{{ lookup('env', '$<SHOP>') }} $<SHOP>"`, "a'b"],
  ['CoffeeScript', 'a.vue', '<script lang="coffee">a = "$<SHOP>"</script>', '#{b}'],
])('the code of %s takes only a value that is no syntax', (_, filename, text, awkward) => {
  const baked = (SHOP: string) => bake(text, { filename, vars: { SHOP } }).code
  expect(baked('ab')).toBe(text.replaceAll('$<SHOP>', 'ab'))
  expect(() => baked(awkward)).toThrow(expect.objectContaining({ code: 'unsafe-value' }))
})

test('in YAML, the text beside such code takes any value', () => {
  expect(bake('a: "{{ name }} $<SHOP>"', { filename: 'a.yaml', vars: { SHOP: 'a"b' } }).code).toBe(
    'a: "{{ name }} a\\"b"',
  )
})

test("in YAML, the braces of a comment and of two maps are no tool's code", () => {
  const text = '# use {{ for names\nt: "$<SHOP>"\nc: {a: {b: 1}}'
  expect(bake(text, { filename: 'a.yaml', vars: { SHOP: 'My Shop' } }).code).toContain('t: "My Shop"')
})

test('each language can be chosen by its name', () => {
  const names = Object.keys(LANGUAGES)
  expect(names.map(languageOfExtension)).toEqual(names)
})
