import { chmodSync, chownSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { execute } from '../support/processes.ts'
import { project, REPOSITORY, readTree } from '../support/project.ts'

const COMMAND = join(REPOSITORY, 'dist/envbake.cjs')

const envbake = (args: string[], options = {}) => execute(COMMAND, args, { input: '', ...options })
const shell = (script: string, options = {}) => execute('bash', ['--norc', '-c', script, COMMAND], options)

test('colour is for terminals, and not under NO_COLOR', () => {
  const onTerminal = (env) => shell('script -qec "$0 --nope" /dev/null', { env }).stdout
  expect(onTerminal({})).toContain('\x1B[31merror')
  expect(onTerminal({ NO_COLOR: '1' })).toMatch(/^error: unknown flag/)
})

const USER = 65534

test.each([
  ['root, on the file of a user', {}, [USER, 100], true],
  ['a user, in a folder that gives its own group to new files', { uid: USER, gid: USER }, [USER, USER], true],
  ['a user, on a file of another group', { uid: USER, gid: USER }, [USER, 101], false],
  ["a user, on another's file", { uid: USER, gid: USER }, [0, 100], false],
])('--in-place keeps owner, group and mode, or changes nothing: %s', (_, user, [uid, gid], succeeds) => {
  const app = project({ 'site/a.txt': '$<A>', 'site/b.txt': '$<A>' }, tmpdir())
  // The checkout may lie where only root can read.
  const banner = { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url)" }
  const outfile = app.path('envbake.mjs')
  buildSync({
    entryPoints: [join(REPOSITORY, 'dist/cli.js')],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner,
  })
  chmodSync(app.root, 0o755)
  for (const name of ['site', 'site/a.txt']) chownSync(app.path(name), USER, 100)
  chmodSync(app.path('site'), 0o2755)
  chownSync(app.path('site/b.txt'), uid, gid)
  chmodSync(app.path('site/b.txt'), 0o664)
  const run = execute(process.execPath, [outfile, '-i', 'site', '--in-place', '-vA=1'], { cwd: app.root, ...user })
  expect(run.stderr).toMatch(succeeds ? /^$/ : /site\/b.txt: it would lose its owner or its group/)
  const content = succeeds ? '1' : '$<A>'
  expect(readTree(app.path('site'))).toEqual({ 'a.txt': content, 'b.txt': content })
  expect(statSync(app.path('site/b.txt'))).toMatchObject({ uid, gid, mode: 0o100664 })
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
