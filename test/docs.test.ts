import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expand } from 'envbake'
import { bake } from 'envbake/bake'
import { globSync } from 'tinyglobby'
import { expect, test } from 'vitest'
import { execute } from './support/processes.ts'
import { project, REPOSITORY, readTree } from './support/project.ts'

const read = (name: string) => readFileSync(join(REPOSITORY, name), 'utf8')
const PAGES = globSync(['*.md', 'docs/*.md', 'bench/*.md'], { cwd: REPOSITORY })
const blocks = (language: string) =>
  PAGES.flatMap((page) =>
    [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => ({
      page,
      code,
    })),
  )
const readmeBlock = (start: string) => blocks('js').find(({ code }) => code.startsWith(`// ${start}`)).code
const VARS = { API_URL: 'https://api.test', VITE_TITLE: "Bob's shop" }

test.each(blocks('js').filter(({ page }) => page !== 'README.md'))(
  'an example in $page gives what it says',
  ({ code }) => {
    const checked = code.replace(/^(.*) \/\/ => (.*)$/gm, 'deepStrictEqual($1, $2)')
    expect(checked).toContain('deepStrictEqual')
    const app = project({ 'example.js': `import { deepStrictEqual } from 'node:assert'\n${checked}` })
    expect(execute(process.execPath, [app.path('example.js')])).toMatchObject({ status: 0, stderr: '' })
  },
)

test.each(blocks('console'))('a terminal example in $page prints what it says', ({ code }) => {
  const app = project()
  mkdirSync(app.path('bin'))
  symlinkSync(join(REPOSITORY, 'dist/envbake.cjs'), app.path('bin/envbake'))
  const script = code.match(/(?<=^\$ ).*/gm).join('\n')
  const result = execute('bash', ['--norc', '-ec', script], {
    cwd: app.root,
    env: { PATH: `${app.path('bin')}:${process.env.PATH}` },
  })
  expect(result).toEqual({ status: 0, stderr: '', stdout: code.replace(/^\$ .*\n/gm, '') })
})

test("the README's first example gives its second", () => {
  const body = (code: string) => code.slice(code.indexOf('\n'))
  expect(body(bake(readmeBlock('src/config.js'), { filename: 'config.js', vars: VARS }).code)).toBe(
    body(readmeBlock('what the bundler gets')),
  )
})

const RSPACK = `import rspack from '@rspack/core'; import config from './rspack.config.js'; rspack(config, () => {})`

test.each([
  ['vite.config.js', 'vite build'],
  ['rollup.config.js', 'rollup -c'],
  ['rolldown.config.js', 'rolldown -c'],
  ['webpack.config.cjs', 'webpack'],
  ['rspack.config.js', 'node rspack.js'],
  ['esbuild.js', 'node esbuild.js'],
])("the README's %s bakes", (name, command) => {
  const app = project({
    [name]: readmeBlock(name),
    'rspack.js': RSPACK,
    'src/config.js': readmeBlock('src/config.js'),
    'index.html': `<script type="module">import { api } from '/src/config.js'; console.log(api)</script>`,
  })
  const env = { ...VARS, PATH: `${join(REPOSITORY, 'node_modules/.bin')}:${process.env.PATH}` }
  expect(execute(command, [], { cwd: app.root, env, shell: true }).status).toBe(0)
  expect(Object.values(readTree(app.path('dist'))).join()).toContain(VARS.API_URL)
})

test('the table of operators is right', () => {
  const table = /## Operators.*?\n## /s.exec(read('docs/syntax.md'))[0]
  const rows = [...table.matchAll(/^\| `(.*?)` \| `(.*?)` \|/gm)]
  const vars = { V: 'hello', E: '', N: 'V', F: 'a/b.tar.gz', Q: 'a&b c' }
  expect(rows.length).toBeGreaterThan(15)
  expect(rows.map(([, written]) => expand(written, vars, { positional: ['x', 'y'] }))).toEqual(
    rows.map(([, , result]) => result),
  )
})

test('the README leads to every page', () => {
  const pages = PAGES.filter((page) => page !== 'README.md')
  expect(pages.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([])
})

test('the table of errors has each code that the source gives to a problem', () => {
  const source = globSync('packages/*/src/**/*.ts', { cwd: REPOSITORY }).map(read).join()
  const codes = [...new Set(source.match(/(?<=\b(?:code: |problemOf\(|fail\()')[a-z-]+(?=')/g))]
  expect(codes).toContain('unreachable')
  expect(codes.filter((code) => !read('docs/errors.md').includes(`\`${code}\``))).toEqual([])
})

test('every relative link leads to a page and a heading', () => {
  const anchors = (page: string) =>
    read(page)
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      )
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page
      const leads = existsSync(join(REPOSITORY, target)) && (!anchor || anchors(target).includes(anchor))
      return leads ? [] : `${page}: ${link}`
    }),
  )
  expect(broken).toEqual([])
})
