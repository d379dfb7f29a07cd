import type { Files } from './project.ts'

/** `baked`, `reported` as out of reach, or absent where the bundler has no such route. */
type Support = Partial<Record<string, 'baked' | 'reported'>>

export interface Route {
  name: string
  /** § stands for the placeholder and ¤ for the route's own folder. */
  files: Files
  /** Goes into the entry script, or into the page. */
  script?: string
  page?: string
  support: Support
  /** The output keeps its name. */
  unhashed?: boolean
}

const baked = (...bundlers: string[]): Support => Object.fromEntries(bundlers.map((bundler) => [bundler, 'baked']))
const WEB = ['vite', 'webpack', 'rspack']
const ALL = [...WEB, 'rollup', 'rolldown', 'esbuild']
const SVG = '<svg xmlns="http://www.w3.org/2000/svg"><text>§</text></svg>'
const use = (request: string) => `import value from './${request}'; console.log(value)`

export const ROUTES: Route[] = [
  { name: 'Script', files: { '¤/a.js': `export default '§'` }, script: use('a.js'), support: baked(...ALL) },
  { name: 'JSON module', files: { '¤/a.json': '{"a":"§"}' }, script: use('a.json'), support: baked(...ALL) },
  {
    name: 'Text as a string (`?raw`, `asset/source`, `text`)',
    files: { '¤/a.txt': '"§"\n' },
    script: use('a.txt?raw'),
    support: baked(...WEB, 'rolldown', 'esbuild'),
  },
  { name: 'Emitted asset', files: { '¤/a.svg': SVG }, script: use('a.svg'), support: baked(...ALL) },
  {
    name: 'Asset by `?url`',
    files: { '¤/a.webmanifest': '{"name":"§"}' },
    script: use('a.webmanifest?url'),
    support: baked('vite'),
  },
  {
    name: 'Inlined asset (`?inline`, `asset/inline`, `dataurl`)',
    files: { '¤/a.xml': SVG },
    script: use('a.xml?url&inline'),
    support: baked(...WEB, 'rolldown', 'esbuild'),
  },
  {
    name: '`new URL(…, import.meta.url)`',
    files: { '¤/a.svg': SVG },
    script: `console.log(new URL('./a.svg', import.meta.url))`,
    support: baked(...WEB),
  },
  {
    name: '`new URL` with `?inline`',
    files: { '¤/a.svg': SVG },
    script: `console.log(new URL('./a.svg?inline', import.meta.url))`,
    support: baked(...WEB),
  },
  {
    name: 'Worker',
    files: { '¤/a.js': `postMessage('§')` },
    script: `new Worker(new URL('./a.js', import.meta.url), { type: 'module' })`,
    support: baked(...WEB),
  },
  {
    name: "A worker's asset",
    files: { '¤/a.js': use('a.svg'), '¤/a.svg': SVG },
    script: `new Worker(new URL('./a.js', import.meta.url), { type: 'module' })`,
    support: baked(...WEB),
  },
  {
    name: '`?worker&inline`',
    files: { '¤/a.js': `postMessage('§')` },
    script: use('a.js?worker&inline'),
    support: baked('vite'),
  },
  {
    name: 'CSS',
    files: { '¤/a.css': 'a{content:"§"}' },
    script: `import './a.css'`,
    support: baked(...WEB, 'esbuild'),
  },
  {
    name: 'CSS by `?inline` or `?url`',
    files: { '¤/a.css': 'a{content:"§"}', '¤/b.css': 'b{content:"§"}', '¤/b.js': use('b.css?url') },
    script: `${use('a.css?inline')}; import './b.js'`,
    support: baked('vite'),
  },
  {
    name: 'CSS `@import`',
    files: { '¤/a.css': '@import "./b.css";', '¤/b.css': 'a{content:"§";color:$<INK:-red>}' },
    script: `import './a.css'`,
    support: baked(...WEB, 'esbuild'),
  },
  {
    name: 'CSS `url()`',
    files: { '¤/a.css': 'a{background:url(./a.svg)}', '¤/a.svg': SVG },
    script: `import './a.css'`,
    support: baked(...WEB, 'esbuild'),
  },
  {
    name: 'CSS `url()` with `?inline`',
    files: { '¤/a.css': 'a{background:url(./a.svg?inline)}', '¤/a.svg': SVG },
    script: `import './a.css'`,
    support: baked(...WEB, 'esbuild'),
  },
  {
    name: 'Sass partial',
    files: {
      '¤/a.scss': '@use "./parts";',
      '¤/parts/_index.scss': '@use "b";',
      '¤/parts/_b.scss': '$gap:2px;a{margin:$gap;content:"§";color:$<INK:-teal>}',
    },
    script: `import './a.scss'`,
    support: baked(...WEB),
  },
  {
    name: 'Sass partial by alias',
    files: { '¤/a.scss': '@use "@src/¤/b";', '¤/_b.scss': 'a{content:"§"}' },
    script: `import './a.scss'`,
    support: baked(...WEB),
  },
  {
    name: 'Less `@import`',
    files: { '¤/a.less': '@import "./b";', '¤/b.less': 'a{content:"§";color:$<INK:-teal>}' },
    script: `import './a.less'`,
    support: baked(...WEB),
  },
  {
    name: 'Vue component',
    files: {
      '¤/A.vue': `<script setup>const a = '§'</script><template><p :id="a">§</p></template><style>a{content:"§"}</style>`,
    },
    script: use('A.vue'),
    support: baked('vite', 'webpack'),
  },
  {
    name: 'Svelte component',
    files: { '¤/A.svelte': `<script>const a = '§'</script><p id={a}>§</p><style>p{content:"§"}</style>` },
    script: use('A.svelte'),
    support: baked('vite'),
  },
  { name: 'HTML page or template', files: {}, page: '<p>§</p>', support: baked(...WEB), unhashed: true },
  {
    name: 'Inline module script and style',
    files: {},
    page: `<script type="module">console.log('§')</script><style>a{content:"§"}</style>`,
    support: baked(...WEB),
    unhashed: true,
  },
  { name: '`<img src>`', files: { '¤/a.svg': SVG }, page: '<img src="/src/¤/a.svg">', support: baked('vite') },
  {
    name: '`<img src>` with `?inline`',
    files: { '¤/a.svg': SVG },
    page: '<img src="/src/¤/a.svg?inline">',
    support: baked('vite'),
    unhashed: true,
  },
  {
    name: '`<link rel="manifest">`',
    files: { '¤/a.webmanifest': '{"name":"§"}' },
    page: '<link rel="manifest" href="/src/¤/a.webmanifest">',
    support: baked('vite'),
  },
  { name: '`publicDir`', files: { '../public/sw.js': 'const id="§"' }, support: baked(...ALL), unhashed: true },
  { name: 'Copied file', files: { '../copied/a.txt': '§' }, support: baked('webpack', 'rspack') },
  {
    name: 'File that another plugin loads and wraps',
    files: { '¤/a.note': '§' },
    script: use('a.note'),
    support: {
      ...baked('webpack', 'rspack'),
      vite: 'reported',
      rollup: 'reported',
      rolldown: 'reported',
      esbuild: 'reported',
    },
  },
]
