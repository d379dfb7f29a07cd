import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { execute, PRINT_LOADED_FILES, printedBy } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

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
      import { rollup } from 'rollup'
      import envbake from 'envbake/rollup'
      const output = { dir: 'dist', sourcemap: ${sourcemap} }
      await (await rollup({ input: 'src/main.js', output, plugins: [envbake({ vars: { NAME: 'a' } })] })).write(output)
      ${PRINT_LOADED_FILES}`,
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

test.each([
  ['a placeholder in a string', {}, []],
  ['one in code', { 'main.js': 'console.log($<NAME>)' }, ['scriptSyntax']],
  ['one in a style sheet', { 'style.css': 'a { top: $<NAME> }' }, ['htmlAndCss']],
  ['one in YAML', { 'public/a.yaml': 'a: $<NAME>' }, ['yamlAndToml']],
  ['a config', { 'envbake.config.json': '{"variables":{"NAME":{}}}' }, ['declarations', 'valueRules']],
  ['an escape in its output', { 'public/a.txt': '$$<NAME>' }, ['tracing']],
  [
    'one in an imported sheet',
    { 'style.css': `@import './b.css';`, 'b.css': 'b { top: $<NAME> }' },
    ['htmlAndCss', 'preprocessors', 'viteStyles'],
  ],
])('a Vite build with %s loads only the parts of envbake that it needs', (_, files, needed) => {
  const app = project({
    'index.html': '<link rel="stylesheet" href="/style.css"><script type="module" src="/main.js"></script>',
    'main.js': `console.log('$<NAME>')`,
    'style.css': 'a { top: 0 }',
    ...files,
    'build.mjs': `
      import envbake from 'envbake/vite'
      import { build } from 'vite'
      await build({ logLevel: 'error', plugins: [envbake({ vars: { NAME: 1 } })] })
      ${PRINT_LOADED_FILES}`,
  })
  const { status, stdout } = execute(process.execPath, ['build.mjs'], { cwd: app.root })
  expect(status).toBe(0)
  expect(stdout.match(/(?<=\/dist\/part-)\w+/g)?.sort() ?? []).toEqual(needed)
})

describe('what is loaded late works as one with the rest', () => {
  const PROGRAM = {
    'package.json': '{"type":"module"}',
    'program.ts': `
      import { bake } from 'envbake/bake'
      const baked = (filename: string, code: string) => {
        try {
          return bake(code, { filename, vars: { NAME: '"{<' } }).code
        } catch ({ code }) {
          return code
        }
      }
      console.log(JSON.stringify([
        baked('a.js', 'f("$<NAME>")'),
        baked('a.jsx', '<p>$<NAME:+<b title="$<NAME>" />></p>'),
        baked('a.html', '<script>x = {{ y }} / $UNSET</script>'),
        baked('a.yaml', 'a: [$<NAME>'),
      ]))`,
  }
  const tool = (name: string) => join(REPOSITORY, 'node_modules/.bin', name)
  const bundle = `${tool('esbuild')} program.ts --bundle --platform=node --format=esm --outfile=out/a.js --log-level=error`

  const rollup = `${tool('rollup')} program.js -p node-resolve -o out/a.js --failAfterWarnings`

  test.each([
    ['under jiti', `node -e "require('jiti').createJiti(process.cwd(), { fsCache: false })('./program.ts')"`],
    ['under tsx', `${tool('tsx')} --no-cache program.ts`],
    ['in a program that esbuild has bundled with envbake', `${bundle} && node out/a.js`],
    ['in one that Rollup has', `${tool('esbuild')} program.ts > program.js && ${rollup} && node out/a.js`],
  ])('%s', (_, command) => {
    const app = project(PROGRAM)
    for (const name of ['dist', 'package.json'])
      cpSync(join(REPOSITORY, name), app.path(`node_modules/envbake/${name}`), { recursive: true })
    const { stdout, stderr } = execute('sh', ['-c', command], { cwd: app.root })
    expect(JSON.parse(stdout || 'null'), stderr).toEqual([
      'f("\\"{<")',
      '<p><b title="&#34;{&#60;" /></p>',
      '<script>x = {{ y }} / $UNSET</script>',
      'unreadable',
    ])
  })

  test('a bundled program that has no envbake beside it is told the cure', () => {
    const app = project({ 'program.ts': PROGRAM['program.ts'].replace('({ code })', '({ message: code })') })
    expect(execute('sh', ['-c', bundle], { cwd: app.root }).status).toBe(0)
    app.write({ 'out/package.json': '{"type":"module"}' })
    expect(printedBy(app, 'out/a.js')).toContain('keep envbake out of your bundle')
  })
})
