import { existsSync, statSync, utimesSync } from 'node:fs'
import { describeProblem } from '@envbake/core'
import { expect, test } from 'vitest'
import { project } from '../../../test/support/project.ts'
import { configure, writeTypes } from '../src/internal.ts'

const DEFINE = "import { defineConfig } from 'envbake/config'\n"

test.each([
  ['ts', (mode) => `${DEFINE}enum M { a = '${mode}' }\nexport default defineConfig({ mode: M.a as string })`],
  ['mts', (mode) => `import path from 'node:path'\nexport default { mode: path.basename('/${mode}') }`],
  ['js', (mode) => `export default { mode: import.meta.url && '${mode}' }`],
  ['js', (mode) => `module.exports = { mode: '${mode}' }`],
  ['mjs', (mode) => `\uFEFFexport default {\r\n mode: '${mode}' }\r\n`],
  ['cjs', (mode) => `module.exports = { mode: '${mode}' }`],
  ['json', (mode) => `\uFEFF{ "mode": "${mode}" }`],
])('a .%s config is found, and read afresh', (extension, text) => {
  const app = project()
  for (const mode of ['one', 'two']) {
    app.write({ [`envbake.config.${extension}`]: text(mode) })
    expect(configure({}, app.root)).toMatchObject({ options: { mode }, faults: [] })
  }
})

test('what it imports of the project is read afresh and watched, also while that is broken; packages are not', () => {
  const files = (word) => ({
    'a.ts': `export const a = '${word}'`,
    'b.json': `{ "b": "${word}" }`,
    'c.cjs': `exports.c = '${word}'`,
  })
  const app = project({
    'envbake.config.ts': `import 'valibot'; import { a } from './a'; import { b } from './b.json'; import { c } from './c.cjs'
      export default { mode: a + b + c }`,
  })
  for (const word of ['x', 'y']) {
    app.write(files(word))
    const { options, watchFiles } = configure({}, app.root)
    expect(options.mode).toBe(word.repeat(3))
    expect(watchFiles.sort()).toEqual(['a.ts', 'b.json', 'c.cjs', 'envbake.config.ts'].map(app.path))
  }
  app.write({ 'a.ts': 'export const = ' })
  expect(configure({}, app.root)).toMatchObject({
    faults: [{ code: 'config' }],
    watchFiles: expect.arrayContaining([app.path('a.ts')]),
  })
})

test('the call wins key by key, and may name another config or none', () => {
  const app = project({ 'envbake.config.json': '{"mode": "a", "unset": "error"}', 'other.json': '{"mode": "b"}' })
  expect(configure({ mode: 'c', unset: undefined }, app.root).options).toEqual({ mode: 'c', unset: 'error' })
  expect(configure({ config: 'other.json' }, app.root).options).toEqual({ config: 'other.json', mode: 'b' })
  expect(configure({ config: false }, app.root).options).toEqual({ config: false })
  expect(configure({ config: 'none.ts' }, app.root).faults).toMatchObject([{ message: 'this config does not exist' }])
  app.write({ 'envbake.config.cjs': 'module.exports = {}' })
  expect(configure({}, app.root).faults[0].message).toMatch(/envbake.config.json is a config too/)
})

test.each([
  ['ts', "\nthrow new Error('no luck')", /ts:2:1: this config cannot be loaded: no luck$/],
  ['ts', 'export default {\n  a b }', /ts:2:1: this config cannot be loaded: ParseError/],
  ['ts', "import 'no-such-package'\nexport default {}", /cannot be loaded: Cannot find module 'no-such-package'$/],
  ['mjs', 'export default await {}', /cannot use await at its top level/],
  ['ts', Buffer.from("export default { mode: 'gr\xF6n' }", 'latin1'), /save it as UTF-8/],
  ['json', '{', /json: this config cannot be loaded/],
  ['ts', 'export const config = {}', /ts: this config has no default export/],
  ['js', '', /js: this config has no default export/],
  ['js', 'export default () => ({})', /js: the default export must be an object/],
  ['js', 'export default { varaibles: {} }', /js: unknown option "varaibles"/],
  ['js', "export default { variables: { AB: { tpye: 'url' } } }", /js: variables.AB.tpye is an unknown key/],
  [
    'js',
    "export default { variables: { AB: { type: 'url', default: 'x' } } }",
    /js: variables.AB.default must be a URL/,
  ],
])('a wrong .%s config is named: %j', (extension, text, message) => {
  const { faults } = configure({}, project({ [`envbake.config.${extension}`]: text }).root)
  expect(faults.map(describeProblem)).toEqual([expect.stringMatching(message)])
  expect(faults[0].file).toMatch(/envbake\.config\./)
})

test('a broken config lets nothing be baked, since it may declare a secret', () => {
  const { options } = configure({ vars: { KEY: 'canary' } }, project({ 'envbake.config.json': '{' }).root)
  expect(options.only).toEqual([])
})

test('types are written beside a TypeScript config, only when they change, and never over another file', () => {
  const config = "export default { variables: { AB: { description: 'a */ b' }, KEY: { secret: true } } }"
  const app = project({ 'envbake.config.ts': config, 'own.d.ts': 'declare const own: 1', 'other.mjs': config })
  const write = (options = {}) => writeTypes(configure(options, app.root), app.root)
  write({ types: false })
  write({ config: 'other.mjs' })
  expect(existsSync(app.path('envbake-env.d.ts'))).toBe(false)
  write()
  expect(app.read('envbake-env.d.ts')).toMatch(/\n\n\/\*\* a \*\\\/ b \*\/\ndeclare const \$AB: string\n$/)
  utimesSync(app.path('envbake-env.d.ts'), 1, 1)
  write()
  expect(statSync(app.path('envbake-env.d.ts')).mtimeMs).toBe(1000)
  expect(write({ types: 'own.d.ts' })).toMatchObject([{ code: 'types' }])
  expect(app.read('own.d.ts')).toBe('declare const own: 1')
})
