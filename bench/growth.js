import { strictEqual, throws } from 'node:assert'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { bake } from 'envbake/bake'
import { inScratch, report, timeInTurn } from './measure.js'

const numbered = (count, spell) => Array.from({ length: count }, (_, index) => spell(index))

/** Inputs that invite quadratic work. Each is given a size and a folder, and gives the work to time. */
const CASES = {
  'code spans on one line of MDX': [
    500,
    (count) => {
      const input = `${'`a` $<NAME> '.repeat(count)}\n`
      return () => strictEqual(bake(input, { filename: 'a.mdx', vars: { NAME: 'x' } }).code.includes('$'), false)
    },
  ],
  'unset names beside as many set ones': [
    1000,
    (count) => {
      const vars = Object.fromEntries(numbered(count, (index) => [`GIVEN_${index}`, 'x']))
      const input = numbered(count, (index) => `$<MISSING_${index}>\n`).join('')
      return () => throws(() => bake(input, { vars }), { code: 'unset' })
    },
  ],
  'lines of a `.env` file with one name': [
    5000,
    (count, envDir) => {
      mkdirSync(envDir)
      writeFileSync(join(envDir, '.env'), numbered(count, (index) => `NAME=${index}\n`).join(''))
      return () => strictEqual(bake('$<NAME>', { envDir }).code, String(count - 1))
    },
  ],
  'characters of `P` in `${A//$P/x}`': [
    10_000,
    (count) => {
      const P = `${'a'.repeat(count - 1)}b`
      return () => strictEqual(bake('${A//$P/x}', { vars: { A: `a${P}${P}`, P } }).code, 'axx')
    },
  ],
}

export function growth() {
  for (const [label, [size, prepare]] of Object.entries(CASES)) {
    inScratch((folder) => {
      const sizes = [10 * size, size]
      const sides = sizes.map((count) => prepare(count, join(folder, String(count))))
      const [large, usual] = sizes.map((count) => count.toLocaleString('en'))
      report(`\`bake\`, ${large} ${label}`, usual, ...timeInTurn(sides, 2))
    })
  }
}
