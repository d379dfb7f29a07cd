import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import dotenv from 'dotenv'
import fc from 'fast-check'
import { loadEnv } from 'vite'
import { afterEach, expect, test, vi } from 'vitest'
import { project } from '../../../test/support/project.ts'
import { failure } from '../../core/test/helpers.ts'
import { parseEnvFile } from '../../variables/src/dotenv.ts'
import { bake } from '../src/entries/bake.ts'

afterEach(() => vi.unstubAllEnvs())

const withEnvFile = (content: string | Buffer, code: string, options = {}) =>
  bake(code, { envDir: project({ '.env': content }).root, ...options })

test('the reader agrees with dotenv on generated files', () => {
  const joined = (parts: string[], maxLength: number) =>
    fc.array(fc.constantFrom(...parts), { maxLength }).map((list) => list.join(''))
  const plain = ['a', 'é', ' ', '=', '#', ':', '\\n', '\\', '$', '\t']
  const quoted = fc
    .constantFrom('"', "'", '`')
    .chain((quote) =>
      joined([...plain.filter((part) => part !== '\\'), '\n', `\\${quote}`, quote === '"' ? "'" : '"'], 6).map(
        (text) => quote + text + quote,
      ),
    )
  const assignment = fc.tuple(
    fc.constantFrom('', '  ', 'export '),
    fc.constantFrom('A', 'B_2', 'c.d-e'),
    fc.constantFrom('=', ' = ', '=\t', ': x'),
    fc.oneof(
      joined(plain, 6),
      joined(['a', '"', "'"], 4).map((text) => `a${text}`),
    ),
    fc.constantFrom('', ' ', ' # note'),
  )
  const line = fc.oneof(
    assignment.map((parts) => parts.join('')),
    fc
      .tuple(fc.constantFrom('A=', 'Q = ', 'R: '), quoted, fc.constantFrom('', ' # note'))
      .map((parts) => parts.join('')),
    fc.constantFrom('', '# A=1', '  '),
  )
  fc.assert(
    fc.property(fc.array(line), fc.constantFrom('\n', '\r\n'), (lines, lineEnd) => {
      const file = lines.join(lineEnd)
      const ours = Object.fromEntries(parseEnvFile(file, '.env').map(({ name, text }) => [name, text]))
      expect(ours).toEqual({ ...dotenv.parse(file) })
    }),
    { seed: 10, numRuns: 3000 },
  )
})

test.each([
  ['a reference', 'HOST=h\nOUT=http://$HOST/${HOST}', 'http://h/h'],
  ['a later definition', 'OUT=$LATER\nLATER=x', 'x'],
  ['single quotes', "HOST=h\nOUT='$HOST\\$'", '$HOST\\$'],
  ['an escaped dollar', 'HOST=h\nOUT="\\$HOST \\${HOST}"', '$HOST ${HOST}'],
  ['a password', 'HOST=h\nOUT=pa$sword$$HOST${x$', 'pa$sword$$HOST${x$'],
  ['a password with angles', 'OUT=ab$<cd?ef>g', 'ab$<cd?ef>g'],
  ['a default for itself', 'OUT=${OUT:-blue}', 'blue'],
  ['an earlier self', 'OUT=a\nOUT=${OUT}b', 'ab'],
  ['a cycle', 'OUT=a${TWO:-}\nTWO=b${OUT:-}', 'ab'],
  ['a value that is not scanned again', "HOST=h\nRAW='$HOST'\nOUT=$RAW", '$HOST'],
  ['an unused requirement', 'OTHER=${NONE?}\nOUT=x', 'x'],
  ['a byte-order mark', '\uFEFFOUT=é\r\n', 'é'],
  ['UTF-16', Buffer.from('\uFEFFOUT="é\r\nx"\r\n', 'utf16le'), 'é\nx'],
  ['a code page in a comment', Buffer.from('# é\nOUT=x', 'latin1'), 'x'],
])('%s', (_, content, value) => expect(withEnvFile(content, '$OUT')).toMatchObject({ code: value, warnings: [] }))

test.each([
  ['a stray line', 'A=1\ncanary\n', /\.env:2:1: this line cannot be read/],
  ['a zero-width space', 'A=1\n\u200BOUT=canary', /\.env:2:1: .* invisible character/],
  ['a code page in a value', Buffer.from('\nOUT=canaryé', 'latin1'), /\.env:2:1: the value of OUT is not UTF-8/],
  ['a requirement', '\nOUT=canary${NONE?set it}', /\.env:2:1: NONE is not set: set it/],
  [
    'an endless chain',
    `OUT=$V0\n${Array.from({ length: 5000 }, (_, n) => `V${n}=\${V${n + 1}}`).join('\n')}`,
    /nest more than 100/,
  ],
])('%s is reported with its line and no value', (_, content, message) => {
  const error = failure(() => withEnvFile(content, '$OUT'))
  expect(error.message).toMatch(message)
  expect(error.message).not.toContain('canary')
})

test('precedence: vars, the environment, then the files from the most specific', () => {
  const names = ['V1', 'V2', 'V3', 'V4', 'V5', 'V6']
  const upTo = (count: number, value: string) =>
    names
      .slice(0, count)
      .map((name) => `${name}=${value}`)
      .join('\n')
  const { root } = project({
    '.env.qa.local': upTo(3, 'qa.local'),
    '.env.qa': upTo(4, 'qa'),
    '.env.local': upTo(5, 'local'),
    '.env': upTo(6, 'base'),
    '.env.other': upTo(6, 'other'),
  })
  vi.stubEnv('V1', 'env').stubEnv('V2', 'env')
  const options = { envDir: root, mode: 'qa', vars: { V1: 'vars' } }
  const code = names.map((name) => `$<${name}:-none>`).join(' ')
  expect(bake(code, options).code).toBe('vars env qa.local qa local base')
  expect(bake(code, { ...options, prefix: ['V2', 'V6'] }).code).toBe('vars env none none none base')
  expect(bake(code, { ...options, env: false }).code).toBe('vars none none none none none')
  expect(bake(code, { vars: options.vars }).code).toBe('vars none none none none none')
  expect(process.env.V6).toBeUndefined()
})

test('a folder named .env is passed over', () => {
  const { root } = project({ '.env.local': 'OUT=x' })
  mkdirSync(join(root, '.env'))
  expect(bake('$OUT', { envDir: root }).code).toBe('x')
})

test.each([
  ['a colon', { '.env': 'VITE_U: a' }, undefined],
  ['a byte-order mark', { '.env': '\uFEFFVITE_U=a' }, undefined],
  ['a reference to an earlier file', { '.env': 'VITE_U=a', '.env.local': 'VITE_U=${VITE_U:-b}' }, 'b'],
])('%s is read otherwise than by Vite, as the docs say', (_, files, vites) => {
  const { root } = project(files)
  expect([bake('$<VITE_U>', { envDir: root }).code, loadEnv('test', root).VITE_U]).toEqual(['a', vites])
})
