import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { failure } from '../../core/test/helpers.ts'
import { UTF8 } from '../../variables/src/encoding.ts'
import { bake } from '../src/entries/bake.ts'

const SAVED = {
  'UTF-8': (text) => Buffer.from(text),
  'a byte-order mark': (text) => Buffer.from(`\uFEFF${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'UTF-16 LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
}

describe.each([
  ['a.json', '{\n  "a": "é $NAME"\n}\n', '{\n  "a": "é x\\"\\ny"\n}\n'],
  ['a.js', 'export default ["é $NAME", $<N:-1>]\n', 'export default ["é x\\"\\ny", 1]\n'],
  [
    'A.HTML',
    '<!doctype html>\n<p onclick="f(\'$NAME\')">é',
    '<!doctype html>\n<p onclick="f(&#39;x&quot;\\ny&#39;)">é'.replaceAll('&#39;', "'"),
  ],
  ['a.yml', 'first: $<N:-1>\na: |\n  é $NAME\n', 'first: 1\na: |\n  é x"\n  y\n'],
  ['a.toml', 'first = 1\na = "é $NAME"\n', 'first = 1\na = "é x\\"\\ny"\n'],
  ['a.css', 'a > b {\n  c: "é $NAME" }', 'a > b {\n  c: "é x\\"\\a y" }'],
])('%s', (filename, clean, result) => {
  test.each(Object.entries(SAVED))('saved with %s stays so', (_, save) => {
    expect(bake(save(clean), { filename, vars: { NAME: 'x"\ny' } }).code).toEqual(save(result))
  })
})

test.each([
  ['a code page', 'a.txt', Buffer.from('é $NAME', 'latin1'), 'é', 'the file is not UTF-8'],
  ['a declared charset', 'a.html', '<meta charset="windows-1252">$NAME', 'é', 'the file is not UTF-8'],
  ['Shift-JIS before a placeholder', 'a.js', Buffer.from('f("\x95\x5C$NAME")', 'latin1'), 'x', 'the file is not UTF-8'],
  ['UTF-16 without its mark', 'a.html', Buffer.from('<p>$<NAME>', 'utf16le'), 'x', 'save it as UTF-8'],
  ['half a character', 'a.txt', '$NAME', '\uD83D', 'not valid Unicode'],
])('%s is named as the cause', (_, filename, content, NAME, message) => {
  const error = failure(() => bake(content, { filename, vars: { NAME } }))
  expect(error).toMatchObject({ code: 'encoding', message: expect.stringContaining(message) })
})

test.each(['a.png', 'a.dat', 'segment.ts'])('the binary %s is not touched', (filename) => {
  expect(bake(Buffer.from('\x89PNG\r\n\x1A\n\0"$NAME"', 'latin1'), { filename, vars: { NAME: 'x' } })).toBeNull()
})

test('any bytes survive decoding and encoding', () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc.string({ unit: 'binary', maxLength: 2 }).map((text) => Buffer.from(text)),
  )
  fc.assert(
    fc.property(fc.array(piece), (pieces) =>
      UTF8.encode(UTF8.decode(Buffer.concat(pieces))).equals(Buffer.concat(pieces)),
    ),
    { seed: 9, numRuns: 3000 },
  )
})
