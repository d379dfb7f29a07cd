import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { execute } from '../support/processes.ts'
import { REPOSITORY } from '../support/project.ts'

const COMMAND = join(REPOSITORY, 'dist/envbake.cjs')

const envbake = (args: string[], options = {}) => execute(COMMAND, args, { input: '', ...options })
const shell = (script: string, options = {}) => execute('bash', ['--norc', '-c', script, COMMAND], options)

test('colour is for terminals, and not under NO_COLOR', () => {
  const onTerminal = (env) => shell('script -qec "$0 --nope" /dev/null', { env }).stdout
  expect(onTerminal({})).toContain('\x1B[31merror')
  expect(onTerminal({ NO_COLOR: '1' })).toMatch(/^error: unknown flag/)
})

describe('as GNU envsubst', () => {
  const parts = fc.constantFrom(...'$${}<>:-,=AB_1 \n\\é', '$A', '${A}', '$AB', '${B}', '$$', '${A:-', '$U', '$_1')
  const texts = (numRuns: number, seed: number) =>
    fc.sample(fc.array(parts, { maxLength: 10 }), { seed, numRuns }).map((list) => list.join(''))
  const options = { input: texts(3000, 1).join('\n'), env: { A: 'é$B', AB: '', B: 'b', _1: 'x' } }
  const both = (args: string[]) =>
    [envbake(['--dialect', 'envsubst', ...args], options), execute('envsubst', args, options)].map(
      ({ status, stdout }) => ({ done: status === 0, stdout }),
    )

  test.each(['', '$A $B', 'A', ...texts(15, 2)])('replaces the names of the shell-format %j', (format) => {
    const [ours, gnus] = both(['--', format])
    expect(ours).toEqual(gnus)
  })

  test.each([
    ['the names of generated formats', ['--variables', '--', options.input]],
    ['with -v', ['-v', '$A=$B $A']],
    ['with -v last', ['$A', '-v']],
    ['nothing for no name', ['-v', '']],
    ['nothing without a format', ['--variables']],
    ['nothing for two formats', ['$A', '$B']],
  ])('prints %s', (_, args) => {
    const [ours, gnus] = both(args)
    expect(ours).toEqual(gnus)
  })

  test('passes on a value that is not UTF-8', () => {
    const run = (...command: string[]) =>
      execute('bash', ['--norc', '-c', `A=$'caf\\xE9' "$@"`, '-', ...command], { input: '$A', encoding: 'latin1' })
    expect(run(COMMAND, '--dialect', 'envsubst')).toEqual(run('envsubst'))
  })

  test('gives the bytes of GNU envsubst', () => {
    const parts = fc.constantFrom(...'$${}<>:-?AB_1 \n\\\xE9\xFF\0', '$A', '${A}', '${AB', '${A:-', '\xC3\xA9')
    const templates = fc
      .sample(fc.array(parts, { maxLength: 12 }), { seed: 12, numRuns: 20_000 })
      .map((list) => list.join(''))
    for (const text of [templates.join('\n'), ...templates.slice(0, 15)]) {
      const options = {
        input: Buffer.from(text, 'latin1'),
        encoding: 'latin1',
        env: { A: 'é$B', AB: '', B: 'b', _: 'u', _1: 'x' },
      }
      expect(envbake(['--dialect', 'envsubst'], options)).toEqual(execute('envsubst', [], options))
    }
  })
})
