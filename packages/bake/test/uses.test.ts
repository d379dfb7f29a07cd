import { expect, test } from 'vitest'
import { loadSource } from '../../variables/src/source.ts'
import { bakeFile, LANGUAGES, languageOfExtension } from '../src/internal.ts'

test.each([
  ['a.js', 'f($AA, "$BB", $<CC@json>, $<DD@raw>, $<#EE>)', ['AA']],
  ['a.js', 'f($<AA:-$BB>, $<CC:+$DD>, $<EE?$FF>)', ['AA', 'BB', 'DD', 'EE']],
  ['a.json', '{"a": $AA, "b": "$BB"}', ['AA']],
  ['a.html', '<p onclick="f($AA)">$BB</p><script>f($CC)</script>', ['AA', 'CC']],
  ['a.json.template', '{"a": [$AA]}', []],
])('the names that need JSON in %s: %s', (filename, text, names) => {
  const source = loadSource({ env: false, vars: () => '1' })
  const uses = bakeFile(text, { filename, recipe: {}, source }).uses()
  expect(uses.filter(({ needsJson }) => needsJson).map(({ placeholder }) => placeholder.name)).toEqual(names)
})

test('each language can be chosen by its name', () => {
  const names = Object.keys(LANGUAGES)
  expect(names.map(languageOfExtension)).toEqual(names)
})
