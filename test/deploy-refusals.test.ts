import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import vue from '@vitejs/plugin-vue'
import { expect, test } from 'vitest'
import { build } from './support/bundlers.ts'
import { FILLER, failureOf, fill, runFiller } from './support/deploy.ts'
import { project, REPOSITORY } from './support/project.ts'

const DEPLOY = { deploy: ['NAME'] }

test('the places that cannot wait fail the build, all at once and each with its cure', async () => {
  const cases = {
    'a.js': [`import '$<NAME>'`, 'the bundler must know an import path'],
    'b.js': ['import(`./locales/$<NAME>.js`)', 'the bundler must know an import path'],
    'c.js': [`new URL('./' + '$<NAME>', import.meta.url)`, 'the bundler must know an import path'],
    'd.js': [`require('$<NAME>')`, 'the bundler must know an import path'],
    'e.js': ['window.$<NAME@raw> = 1', 'it is part of a name'],
    'f.js': ['f($<NAME:-location.host>)', 'no code can be added at deployment'],
    'g.js': [`f('$<!NAME>')`, 'an indirection could name any variable'],
    'h.js': [`f('$<NAME:-$<BAKED:0:2>>')`, 'BAKED is baked now'],
    'i.ts': [`enum A { B = '$<NAME>' }`, 'the compiler must know an enum'],
    'j.jsx': ['<p title="&amp; $<NAME>" />', 'its attribute also has an entity'],
    'k.jsx': ['<p>$<NAME:+<b>x</b>></p>', 'its word has markup'],
    'm.jsx': ['<Label>&copy; $<NAME></Label>', 'its text must stay one string'],
    'a.scss': ['$brand: $<NAME>;', 'the preprocessor would compute with it'],
    'b.scss': ['a { color: darken($<NAME>, 5%) }', 'the preprocessor would compute with it'],
    'c.scss': ['@if $<NAME> == a { b { color: red } }', 'the preprocessor would compute with it'],
    'a.less': ['a { width: $<NAME> * 2 }', 'the preprocessor would compute with it'],
    'a.css': ['.$<NAME> { color: red }', 'a tool must know a selector'],
    'b.css': ['a { background: url(./$<NAME>.png) }', 'the bundler must know a relative path'],
    'c.css': ['a { animation: spin $<NAME> }', 'a tool may rename or reorder "animation"'],
    'd.css': ['a { opacity: 0.$<NAME> }', 'a minifier would rewrite the number'],
    'e.css': ['a { all: $<NAME> }', 'a tool must know the value of "all"'],
    'f.css': ['a { top: var($<NAME>) }', 'a tool must know the name in var()'],
    'a.module.css': ['.a { grid-area: $<NAME> }', 'a tool may rename or reorder "grid-area"'],
    'a.html': ['<p title=$<NAME>>', 'its attribute has no quotes'],
    'b.html': ['<p data-$<NAME>="a">', 'it stands for a name'],
    'c.html': ['<img src="img/$<NAME>.png">', 'the bundler must know a relative path'],
    'a.json': ['{"a": 1$<NAME>}', 'outside a string it must be one whole value'],
    'a.json.template': ['["$<NAME>"]', "the filler goes by a file's name"],
    'l.js': ['f(`$<NAME:-${local}>`)', 'it would end its string'],
    'a.yaml': ['a: $<NAME>', 'the filler cannot write yaml'],
    'a.vue': [
      '<template><p title="$<NAME>"></p></template>',
      'Vue compiles a plain attribute into fixed text; bind it',
    ],
    'a.svelte': ['<p>$<NAME@raw></p>', 'its value becomes a string here'],
    'a.astro': ['<p>$<NAME></p>', 'the filler cannot write astro'],
  }
  const sources = Object.entries(cases).map(([name, [source]]) => [`public/${name}`, source])
  const app = project({ 'src/main.js': '', ...Object.fromEntries(sources) })
  const message = await failureOf(build('esbuild', app, { ...DEPLOY, publicDir: 'public', vars: { BAKED: 'abc' } }))
  for (const [name, [source, cure]] of Object.entries(cases))
    expect
      .soft(message)
      .toContain(`public/${name}:1:${source.indexOf('$<') + 1}: NAME cannot be left open here: ${cure}`)
})

const SVG = { 'src/a.svg': '<svg>$<NAME></svg>', 'src/main.js': `import a from './a.svg'\nconsole.log(a)` }
const TEXT = { 'src/a.txt': '$<NAME>', 'src/main.js': `import a from './a.txt'\nconsole.log(a === 'on')` }
const SCRIPT = { 'src/main.js': `console.log('$<NAME>')` }
const rule = (type) => ({ module: { rules: [{ test: /\.(svg|txt)$/, type }] } })
const asCode = {
  name: 'as-code',
  transform: (code, id) => (id.endsWith('.txt') ? `export default '${code}'.trim()` : null),
}
const importing = (name: string, text: string) => ({
  [`src/${name}`]: text,
  'src/main.js': `import a from './${name}'\nconsole.log((a.b ?? a) === 'on')`,
})
/** A plugin that adds a file, which it makes from the script's code and its marker. */
const adding = (make: (code: string, marker: string) => [fileName: string, source: string | Buffer]) => ({
  plugins: [
    {
      name: 'adding',
      generateBundle(_, { 'main.js': { code } }) {
        const [fileName, source] = make(code, /zenvbake0\w+/.exec(code)[0])
        this.emitFile({ type: 'asset', fileName, source })
      },
    },
  ],
})
const MINIFIED = { optimization: { minimize: true } }
const FOLDED = 'NAME cannot be left open here: it got into a script inlined or converted'
test.each([
  ['rspack', 'JSON that is one string', importing('a.json', '"$<NAME>"'), MINIFIED, `src/a.json:1:2: ${FOLDED}`],
  [
    'webpack',
    'JSON as an object literal',
    importing('a.json', '{"b":"$<NAME>"}'),
    { ...MINIFIED, module: { generator: { json: { JSONParse: false } } } },
    `src/a.json:1:7: ${FOLDED}`,
  ],
  [
    'vite',
    "a CSS module's export",
    importing('a.module.css', ':export { b: $<NAME> }'),
    { build: { minify: true } },
    `src/a.module.css:1:14: ${FOLDED}`,
  ],
  [
    'webpack',
    'base64',
    SVG,
    rule('asset/inline'),
    'src/a.svg:1:6: NAME cannot be left open here: it got into main.js as base64',
  ],
  [
    'esbuild',
    'a data URL',
    SVG,
    { loader: { '.svg': 'dataurl' } },
    'src/a.svg:1:6: NAME cannot be left open here: it got into main.js',
  ],
  [
    'vite',
    "a library's asset",
    SVG,
    { build: { lib: { entry: 'src/main.js', formats: ['es'] } } },
    'src/a.svg:1:6: NAME cannot be left open here',
  ],
  [
    'rspack',
    'a text that may be folded',
    TEXT,
    rule('asset/source'),
    'src/a.txt:1:1: NAME cannot be left open here: a minifier may fold',
  ],
  [
    'rollup',
    "a plugin's code",
    TEXT,
    { plugins: [asCode] },
    'src/a.txt:1:1: NAME cannot be left open here: a plugin makes code',
  ],
  [
    'vite',
    'server code',
    SCRIPT,
    { build: { ssr: true } },
    'src/main.js:1:14: NAME cannot be left open here: this code runs on a server or is prerendered; set deploy: false, and read process.env on the server or, for a static site, build once for each environment',
  ],
  [
    'vite',
    'a site with a server',
    { 'src/main.js': '' },
    { build: { ssr: true } },
    'this site is rendered on a server or prerendered',
  ],
  [
    'webpack',
    'server code',
    SCRIPT,
    { target: 'node' },
    'src/main.js:1:14: NAME cannot be left open here: this code runs on a server',
  ],
  [
    'esbuild',
    'server code',
    SCRIPT,
    { platform: 'node' },
    'src/main.js:1:14: NAME cannot be left open here: this code runs on a server',
  ],
  ['rolldown', 'server code', SCRIPT, { platform: 'node' }, 'this code runs on a server'],
  ['rspack', 'server code', SCRIPT, { target: 'node' }, 'this code runs on a server'],
  [
    'rollup',
    'a prerendered page',
    SCRIPT,
    adding((_, marker) => ['a.html', `<p>${marker}</p>`]),
    'code that ran during the build',
  ],
  [
    'rollup',
    'a changed marker',
    SCRIPT,
    adding((code) => ['a.txt', code.toUpperCase()]),
    'a tool has changed a marker',
  ],
  [
    'rollup',
    'a marker in a name',
    SCRIPT,
    adding((_, marker) => [marker.slice(0, 40), '']),
    "got into this file's name",
  ],
  [
    'rollup',
    'a precompressed copy with no original',
    SCRIPT,
    adding((code) => ['a.js.gz', gzipSync(code)]),
    'keep the originals',
  ],
  [
    'rollup',
    "'unsafe-hashes'",
    SCRIPT,
    adding((code) => ['a.html', `<meta content="'unsafe-hashes'"><script>${code}</script>`]),
    "cannot renew 'unsafe-hashes'",
  ],
  ['esbuild', 'an output in memory', SCRIPT, { write: false }, 'let the bundler write, or set deploy: false'],
  ['rollup', 'a short hash', SCRIPT, { output: { entryFileNames: 'main-[hash:6].js' } }, 'its hash is too short'],
])('%s refuses %s', async (bundler, _, files, extra, message) => {
  const app = project(files)
  expect(await failureOf(build(bundler, app, DEPLOY, extra))).toContain(message)
  expect(existsSync(app.path(FILLER))).toBe(false)
})

test.each(['$<NAME>', `{{ '$<NAME>' }}`])('%s is refused where Vue has other delimiters', async (text) => {
  const app = project({
    'src/A.vue': `<template><p>${text}</p></template>`,
    'src/main.js': `import A from './A.vue'\nconsole.log(A)`,
  })
  const plugins = [vue({ template: { compilerOptions: { delimiters: ['[[', ']]'] } } })]
  const resolve = { alias: { vue: join(REPOSITORY, 'node_modules/vue') } }
  expect(await failureOf(build('vite', app, DEPLOY, { plugins, resolve }))).toContain('Vue has other delimiters')
})

const styled = (url: string) => ({
  'src/a.css': `a { background: url(${url}) }`,
  'src/main.js': `import './a.css'`,
  'src/logo.svg': '<svg/>',
  'public/my logo.svg': '<svg/>',
})

test('a URL that leads into the sources is refused', async () => {
  expect(await failureOf(build('vite', project(styled('/src/$<NAME>.svg')), DEPLOY))).toContain(
    'src/a.css:1:26: NAME cannot be left open here: the bundler must know which file of /src/ is meant',
  )
})

test.each([
  ['/app/', '$<NAME>', '/my%20logo.svg?v=1', '/app/my%20logo.svg', 'start the URL with /app/'],
  ['./', '/$<NAME>.svg', 'my%20logo', 'elsewhere', 'make it a whole URL'],
])('under the base %s, the fill refuses a URL that would have got it', async (base, url, wrong, right, cure) => {
  const app = project(styled(url))
  await build('vite', app, DEPLOY, { base })
  expect(runFiller(app, ['--check'], { NAME: wrong })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`a fill adds no base; ${cure}`),
  })
  expect(Object.values(fill(app, { NAME: right })).join()).toContain(right)
})

test.each([
  ['UTF-16', Buffer.from('\uFEFF$<NAME>', 'utf16le')],
  ['a legacy code page', Buffer.from('caf\xE9 $<NAME>', 'latin1')],
])('a marker in %s is refused', async (_, content) => {
  const app = project({ 'src/main.js': '', 'public/a.txt': content })
  expect(await failureOf(build('esbuild', app, { ...DEPLOY, publicDir: 'public' }))).toContain(
    'dist/a.txt: this file has a deploy-time variable, and the filler reads only UTF-8',
  )
})

test('a color-scheme is refused only where the minifier rewrites light-dark()', async () => {
  const app = project({
    'src/a.css': 'a { color-scheme: $<NAME>; color: light-dark(red, blue) }',
    'src/main.js': `import './a.css'`,
  })
  const buildFor = (cssTarget: string) => build('vite', app, DEPLOY, { build: { minify: true, cssTarget } })
  expect(await failureOf(buildFor('chrome111'))).toContain(
    'src/a.css:1:19: NAME cannot be left open here: a tool has rewritten light-dark()',
  )
  await buildFor('chrome130')
  expect(Object.values(fill(app, { NAME: 'dark' })).join()).toContain('color-scheme:dark')
})

test("a color-scheme is refused where webpack's own CSS rewrites light-dark()", async () => {
  const app = project({
    'src/a.css': ':root { color-scheme: $<NAME> } a { color: light-dark(red, blue) }',
    'src/main.js': `import './a.css'`,
  })
  const extra = { experiments: { css: true }, optimization: { minimize: true } }
  expect(await failureOf(build('webpack', app, DEPLOY, extra))).toContain('a tool has rewritten light-dark()')
})

test('a fill adds no !important, since a minifier may have dropped the declaration', async () => {
  const app = project({
    'src/a.css': 'b { top: 0; color: $<NAME> } i { color: $<NAME>; color: blue }',
    'src/main.js': `import './a.css'`,
  })
  await build('vite', app, DEPLOY, { build: { minify: true } })
  expect(() => fill(app, { NAME: 'red !important' })).toThrow('write that in the style sheet')
  expect(Object.values(fill(app, { NAME: 'red' })).join()).toContain('color:red')
})

test("a registered property's `inherits` is refused before a minifier parses it", async () => {
  const app = project({
    'src/a.css': '@property --a { syntax: "*"; inherits: $<NAME> }',
    'src/main.js': `import './a.css'`,
  })
  expect(await failureOf(build('vite', app, DEPLOY, { build: { minify: true } }))).toContain(
    'NAME cannot be left open here: a tool must know the value of "inherits"',
  )
})

test('an output folder that holds the sources is refused', async () => {
  const app = project(SCRIPT)
  expect(await failureOf(build('esbuild', app, { deploy: ['NAME'] }, { outdir: '.' }))).toContain(
    'build into a folder of its own',
  )
})

test('no variable can take in a deploy-time one', async () => {
  const app = project({
    '.env': 'NAME=local\nURL=${NAME}/api\nPOINTER=NAME',
    'src/main.js': `f('$<URL>', '$<!POINTER:-x>')`,
  })
  const message = await failureOf(build('esbuild', app, DEPLOY))
  expect(message.match(/NAME is [^\n]*?, so no other variable can refer to it/g)).toHaveLength(2)
})

test.each([
  [{ NAME: { secret: true } }, 'NAME is in "deploy", but is declared secret'],
  [
    { NAME: { schema: { '~standard': { validate: (value) => ({ value }) } } } },
    'NAME is in "deploy", but has a schema',
  ],
  [{ OTHER: { optional: true } }, 'NAME is in "deploy", but is not declared'],
])('a name cannot be in deploy with the declarations %j', async (variables, message) => {
  expect(await failureOf(build('rollup', project(SCRIPT), { deploy: ['NAME'], variables }))).toContain(message)
})
