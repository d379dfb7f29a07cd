import { expect, test } from 'vitest'
import { execute, printedBy } from './support/processes.ts'
import { project } from './support/project.ts'

/** Holds an import of magic-string back until the variable is looked up, which is just before the map is made. */
const SLOW_IMPORT = {
  'slow-import.mjs': `
    import { promises } from 'node:fs'
    const { readFile } = promises
    export const vars = await new Promise((resolve) => {
      promises.readFile = async (path, ...rest) => {
        if (String(path).includes('/magic-string/')) await new Promise((release) => resolve(() => (release(), 'baked')))
        return readFile(path, ...rest)
      }
      import('magic-string')
    })`,
}

test.each([
  [
    'vite',
    `await api.build({ logLevel: 'error', plugins, build: { sourcemap: true, rolldownOptions: { input, output } } })`,
  ],
  ['rollup', `await (await api.rollup({ input, plugins })).write({ dir: 'dist' })`],
  ['esbuild', `await api.build({ entryPoints: [input], outdir: 'dist', sourcemap: true, plugins })`],
  [
    'webpack',
    `api.default({ mode: 'none', devtool: 'source-map', entry: input, plugins }, (error, stats) => {
       if (error || stats.hasErrors()) console.error(error ?? stats.toString())
     })`,
  ],
])('%s waits for a dependency that other code is importing', (bundler, build) => {
  const app = project({
    ...SLOW_IMPORT,
    'src/main.js': `console.log('$<NAME>')`,
    'build.mjs': `
      import * as api from '${bundler}'
      import envbake from 'envbake/${bundler}'
      const { vars } = await import('./slow-import.mjs')
      const [input, output, plugins] = ['./src/main.js', { entryFileNames: 'main.js' }, [envbake({ vars })]]
      ${build}`,
  })
  const { status, stderr } = execute(process.execPath, ['build.mjs'], { cwd: app.root })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  expect(printedBy(app)).toBe('baked')
})

test('bake, which cannot wait, says what to do', () => {
  const app = project({
    ...SLOW_IMPORT,
    'run.mjs': `
      import { bake } from 'envbake/bake'
      const { vars } = await import('./slow-import.mjs')
      bake('$<NAME>', { vars }).map`,
  })
  expect(execute(process.execPath, ['run.mjs'], { cwd: app.root }).stderr).toContain(
    'magic-string was needed while other code was still importing it; import it at the top',
  )
})

test.each([
  ['no candidate', 'console.log(`${1}`)', true, []],
  ['a placeholder', `console.log('$<NAME>')`, false, ['js-tokens']],
  ['a placeholder and a map', `console.log('$<NAME>')`, true, ['js-tokens', 'magic-string']],
])('a script with %s loads only the libraries that it needs', (_, source, sourcemap, needed) => {
  const app = project({
    'src/main.js': source,
    'build.mjs': `
      import { Session } from 'node:inspector'
      import { rollup } from 'rollup'
      import envbake from 'envbake/rollup'
      const output = { dir: 'dist', sourcemap: ${sourcemap} }
      await (await rollup({ input: 'src/main.js', output, plugins: [envbake({ vars: { NAME: 'a' } })] })).write(output)
      const session = new Session()
      session.connect()
      session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url))
      session.post('Debugger.enable')`,
  })
  const { status, stdout } = execute(process.execPath, ['build.mjs'], { cwd: app.root })
  const libraries = [
    'js-tokens',
    'magic-string',
    'oxc-parser',
    'htmlparser2',
    'css-tokenizer',
    'yaml',
    'toml-eslint-parser',
  ]
  expect(status).toBe(0)
  expect(libraries.filter((name) => stdout.includes(`/${name}/`))).toEqual(needed)
})
