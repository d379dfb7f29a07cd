import { expect, test } from 'vitest'
import { project } from '../../../test/support/project.ts'
import { failure } from '../../core/test/helpers.ts'
import { bake } from '../src/entries/bake.ts'

const MIB = 2 ** 20
const withEnvFile = (content, code) => bake(code, { envDir: project({ '.env': content }).root }).code

test.each([
  ['letters', '"', 'a'],
  ['lines', "'", 'a\n'],
  ['escaped quotes', '"', '\\"'],
  ['dollars', '`', '$ '],
  ['unclosed commands', '"', '$(ab '],
])('a quoted value of nearly 4 MiB of %s is read', (_, quote, unit) => {
  const content = `BIG=${quote}${unit.repeat((4 * MIB - 20) / unit.length)}${quote}\nA=1`
  expect(withEnvFile(content, '$<A>')).toBe('1')
})

test('a larger file is refused by its name', () => {
  const error = failure(() => withEnvFile(`BIG="${'a'.repeat(10 * MIB)}"\nA=1`, '$<A>'))
  expect(error).toMatchObject({ code: 'too-large', file: expect.stringMatching(/\.env$/) })
})

test('a value that its references make too large fails where it is used', () => {
  const lines = Array.from({ length: 26 }, (_, index) => `V${index + 1}=\${V${index}}\${V${index}}`)
  const content = ['V0=<<', ...lines].join('\n')
  expect(withEnvFile(content, '$<#V21>')).toBe(String(4 * MIB))
  const error = failure(() => withEnvFile(content, '$<V26>'))
  expect([error.code, error.message]).toEqual(['too-large', expect.stringMatching(/\.env:23:1: .*V22 .* 4 MiB/)])
})

// Work that grew with the square of the input would not end at these sizes.
test('one name may be repeated all through a file', () => {
  expect(withEnvFile(`${'A=1\n'.repeat(100_000)}A=2`, '$<A>')).toBe('2')
})

test('a pattern may be a long value', () => {
  const P = `${'a'.repeat(200_000)}b`
  expect(bake('${A//$P/x}', { vars: { A: `aa${P}c${P}`, P } }).code).toBe('aaxcx')
})

test('a value that is not UTF-8 fails only where it is used', () => {
  const content = Buffer.concat([Buffer.from('# caf\xE9\nOLD=\xE9\n', 'latin1'), Buffer.from('NEW=é')])
  expect(withEnvFile(content, '$<NEW>')).toBe('é')
  expect(failure(() => withEnvFile(content, '$<OLD>')).message).toMatch(/\.env:2:1: .*save the file as UTF-8/)
})

test('a function in vars gives one value to a whole file, and is not asked for each use', () => {
  const bakeCounting = (uses: number) => {
    let calls = 0
    const vars = (name: string) => (name === 'ID' ? `id${calls++}` : undefined)
    const { code } = bake(`$<ID:-none>${' $ID'.repeat(uses)}`, { vars })
    return { values: new Set(code.split(' ')).size, calls }
  }
  expect(bakeCounting(500)).toEqual({ values: 1, calls: bakeCounting(2).calls })
})
