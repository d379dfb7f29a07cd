import { isUtf8 } from 'node:buffer'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { expandChunks } from '../src/filter.ts'

async function filtered(chunks: Buffer[]) {
  const parts = []
  try {
    const setting = { lookup: (name) => ({ A: 'é😀', AB: 'long' })[name], options: { home: '/h' }, used: new Set() }
    await expandChunks(chunks, setting, 'a.txt', (part) => parts.push(part))
    return Buffer.concat(parts).toString('hex')
  } catch (error) {
    // Columns count bytes in a chunk that is not UTF-8, and characters in one that is.
    return isUtf8(Buffer.concat(chunks)) ? error.message : error.problems.map(({ code, line }) => [code, line]).join()
  }
}

const texts = ['$A', '${A}', '$<U:-a\nb>', '${U?no}', '$', '{', '}', 'B', '~/', '\n', 'é', '😀', '\uFEFF']
const utf8 = fc
  .array(
    fc.oneof(
      fc.constantFrom(...texts).map((text) => Buffer.from(text)),
      fc.uint8Array({ min: 0x80, maxLength: 2 }),
    ),
  )
  .map((parts) => Buffer.concat(parts))
const utf16 = fc.array(fc.constantFrom(...texts)).map((parts) => Buffer.from(`\uFEFF${parts.join('')}`, 'utf16le'))

test('any way of cutting the bytes into chunks gives the same output or the same error', async () => {
  await fc.assert(
    fc.asyncProperty(fc.oneof(utf8, utf16), fc.infiniteStream(fc.integer({ min: 1, max: 5 })), async (input, sizes) => {
      const chunks = []
      for (let at = 0; at < input.length; at += chunks.at(-1).length)
        chunks.push(input.subarray(at, at + sizes.next().value))
      expect(await filtered(chunks)).toBe(await filtered([input]))
    }),
    { seed: 11, numRuns: 3000 },
  )
})
