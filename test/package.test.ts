import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'
import { REPOSITORY } from './support/project.ts'

const PLUGIN = { values: ['default', 'module.exports'], types: ['Options'] }

/** The public names. A change in them belongs in CHANGELOG.md. */
const EXPORTS = {
  '.': {
    values: ['ExpandError', 'compile', 'expand'],
    types: ['ExpandOptions', 'Problem', 'Reference', 'Template', 'Variables'],
  },
  './format': { values: ['AmbiguityError', 'format', 'parse'], types: ['FormatOptions', 'ParseOptions', 'Syntax'] },
  './parser': { values: ['createParser'], types: ['Move', 'Parser', 'ParserDefinition', 'RuleMatch'] },
  './bake': { values: ['bake'], types: ['BakeOptions', 'BakeResult'] },
  './config': { values: ['defineConfig'], types: ['Config', 'ConfigEnv', 'Declaration'] },
  './vite': PLUGIN,
  './rollup': PLUGIN,
  './rolldown': PLUGIN,
  './webpack': PLUGIN,
  './rspack': PLUGIN,
  './esbuild': PLUGIN,
  './rsbuild': PLUGIN,
  './jest': PLUGIN,
  './next': { values: ['default', 'module.exports', 'withEnvbake'], types: ['Options'] },
  './nuxt': { values: ['default'], types: ['Options'] },
  './astro': { values: ['default'], types: ['Options'] },
}

const read = (name: string) => readFileSync(join(REPOSITORY, name), 'utf8')
const { exports } = JSON.parse(read('package.json'))

test('there are no other entries', () =>
  expect(Object.keys(exports)).toEqual([...Object.keys(EXPORTS), './package.json']))

test.each(Object.entries(EXPORTS))('%s exports what it promises', async (entry, { values, types }) => {
  expect(Object.keys(await import(join(REPOSITORY, exports[entry].default))).sort()).toEqual(values)
  expect(
    /^export \{.*\}/m
      .exec(read(exports[entry].types))[0]
      .match(/(?<=type )\w+/g)
      .sort(),
  ).toEqual(types)
})

test('require gives a plugin itself, and one ExpandError serves all entries', () => {
  const require = createRequire(import.meta.url)
  expect(require('envbake/webpack')()).toHaveProperty('apply')
  expect(() => require('envbake/bake').bake('$<A?>')).toThrow(require('envbake').ExpandError)
  expect(() => require('envbake/format').format('${a}', {})).toThrow(require('envbake').ExpandError)
})

test('the library runs without Node', () => {
  const contents = `import { expand } from 'envbake'; import 'envbake/format'; import 'envbake/parser'; globalThis.result = expand('$<A:-x>')`
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: REPOSITORY },
    bundle: true,
    platform: 'browser',
    write: false,
  })
  expect(runInNewContext(`${outputFiles[0].text}; result`)).toBe('x')
})
