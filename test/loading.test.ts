import { cpSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { execute, PRINT_LOADED_FILES, printedBy } from './support/processes.ts'
import { project, REPOSITORY } from './support/project.ts'

test.each([
  ['in a string', { 'main.js': `console.log('$<NAME>')` }, []],
  ['in code', { 'main.js': 'console.log($<NAME>)' }, ['envbake-oxc-parser']],
  ['in YAML', { 'main.js': '', 'public/a.yaml': 'a: $<NAME>' }, ['yaml']],
])('a placeholder %s loads only the large libraries that it needs', (_, files, needed) => {
  const app = project({
    'public/empty.txt': '',
    ...files,
    'build.mjs': `
      import { rollup } from 'rollup'
      import envbake from 'envbake/rollup'
      const plugins = [envbake({ vars: { NAME: 1 }, publicDir: 'public' })]
      await (await rollup({ input: 'main.js', plugins })).write({ dir: 'dist' })
      ${PRINT_LOADED_FILES}`,
  })
  const { status, stdout } = execute(process.execPath, ['build.mjs'], { cwd: app.root })
  expect(status).toBe(0)
  expect(['envbake-oxc-parser', 'yaml', 'jiti'].filter((name) => stdout.includes(`/${name}/`))).toEqual(needed)
})

describe('envbake/bake runs', () => {
  const PROGRAM = {
    'package.json': '{"type":"module"}',
    'program.ts': `
      import { bake } from 'envbake/bake'
      const baked = (filename: string, code: string) => {
        try {
          return bake(code, { filename, vars: { NAME: '"{<', LIST: '[1]' } }).code
        } catch ({ code }) {
          return code
        }
      }
      console.log(JSON.stringify([
        baked('a.js', 'f("$<NAME>")'),
        baked('a.jsx', '<p>$<NAME:+<b title="$<NAME>" />></p>'),
        baked('a.html', '<script>f($<LIST>)</script>'),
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
      '<script>f([1])</script>',
      'unreadable',
    ])
  })

  test('a bundled program needs no envbake beside it', () => {
    const app = project({
      'program.ts': `
        import { bake } from 'envbake/bake'
        const options = { vars: { PORT: '80' }, variables: { PORT: { type: 'number' } } }
        const files = { 'a.txt': '$PORT', 'a.js': 'f("$<PORT>")', 'a.html': '<p>$PORT', 'a.css': 'a{top:$PORT}' }
        console.log(Object.entries(files).map(([filename, code]) => bake(code, { ...options, filename }).code).join(' '))`,
    })
    expect(execute('sh', ['-c', bundle], { cwd: app.root }).status).toBe(0)
    const elsewhere = project({ 'a.mjs': app.read('out/a.js') }, tmpdir())
    expect(printedBy(elsewhere, 'a.mjs')).toBe('80 f("80") <p>80 a{top:80}')
  })
})
