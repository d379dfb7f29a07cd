import { join } from 'node:path'
import { expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

const MIB = 2 ** 20
const numbered = (count: number, line: (index: number) => string) => Array.from({ length: count }, (_, at) => line(at))
const doublingInEnv = ['V0=<<', ...numbered(40, (at) => `V${at + 1}=\${V${at}}\${V${at}}`)].join('\n')
const doublingInText = ['${V0:=ab}', ...numbered(40, (at) => `\${V${at + 1}:=$V${at}$V${at}}`)].join('')
const chainInEnv = ['V0=a', ...numbered(10_000, (at) => `V${at + 1}=\${V${at}}`)].join('\n')

// A crash for lack of memory or stack ends the process with a signal, and names no file.
test.each([
  ['nested placeholders', 'a.txt', '$<NONE:-'.repeat(1e6), '', /a\.txt:.* more than 100 deep/],
  ['a chain of references', 'a.txt', '$<V10000>', chainInEnv, /vars\.env:.* more than 100 deep/],
  ['a result that doubles', 'a.txt', doublingInText, '', /a\.txt:.* larger than 256 MiB/],
  ['a value that is repeated', 'a.js', `'$<V>';`.repeat(1000), `V=${'a'.repeat(3 * MIB)}`, /a\.js:.* 256 MiB/],
  ['a large .env file', 'a.txt', '$<V>', `V="${'a'.repeat(50 * MIB)}"`, /vars\.env:.* 4 MiB/],
  ['a value that doubles', 'a.txt', '$<V40>', doublingInEnv, /vars\.env:.* larger than 4 MiB/],
  ['the ways of a pattern', 'a.txt', '$<V##*$V>', `V=${'a'.repeat(3 * MIB)}`, /a\.txt:.* shorten the pattern/],
  ['escapes', 'a.html', '<p>$<V></p>'.repeat(100), `V='${'<'.repeat(3 * MIB)}'`, /a\.html:.* more than 16 MiB/],
  ['brackets in a script', 'a.js', `x=${'['.repeat(1e6)}$<V>${']'.repeat(1e6)}`, 'V=1', /a\.js:.* deep/],
  ['a chain of operators', 'a.js', `x=$<V>${'+1'.repeat(1e6)}`, 'V=1', /a\.js:.* deep/],
  ['lists in YAML', 'a.yaml', `${'['.repeat(1e6)}$<V>${']'.repeat(1e6)}`, 'V=1', /a\.yaml:.* deep/],
])('past the limit for %s, the command fails with its place under a heap of 1 GB', (_, name, text, vars, message) => {
  const app = project({ [name]: text, 'vars.env': vars })
  const command = [join(REPOSITORY, 'dist/envbake.cjs'), '-f', 'vars.env', '-i', name, '-o', 'out']
  const { status, stderr } = execute(process.execPath, ['--max-old-space-size=1024', ...command], { cwd: app.root })
  expect([status, stderr.slice(0, 1000)]).toEqual([1, expect.stringMatching(message)])
})
