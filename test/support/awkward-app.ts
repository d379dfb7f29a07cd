import { createCipheriv } from 'node:crypto'
import type { Files } from './project.ts'

/** The same bytes each time, with no pattern in them. */
export function noise(length: number): Buffer {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(length))
}

export const LFS_POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'4d'.repeat(32)}\nsize 12345\n`

/**
 * An app with the set-ups that a plugin is most likely to disturb. `text` stands in its script, style sheet, Sass
 * partial, page and public folder, and `ink` outside a string in the partial.
 */
export function awkwardApp(text = 'plain', ink = 'teal'): Files {
  return {
    'package.json': '{"private":true}',
    'index.html': `<!doctype html><html><head><title>${text}</title><link rel="icon" href="data:,"></head><body><p class="css sass"></p></body></html>`,
    'public/about.json': `{"text":"${text}"}`,
    'postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'mark', Once(root, { result }) {
      root.walkRules('.css', (rule) => void rule.append('--postcss: ran'))
      root.walkRules('.outdated', (node) => void result.warn('this rule is outdated', { node }))
    } }] }`,

    // What every bundler can build.
    'src/plain.js': `
      import { sum } from './sum.js'
      const $el = { price: '$5', pattern: /^a$/ }
      globalThis.script = ["${text}", \`\${sum(1, 2)} for \${$el.price}\`]
      import('./later.js').then(({ later }) => console.log(later))`,
    'src/sum.js': 'export const sum = (a, b) => a + b',
    'src/later.js': `export const later = typeof this`,

    'src/media.js': `
      import film from './film.mp4'
      import model from './model.dat?url'
      import pointer from './pointer.png'
      globalThis.media = [film, model, pointer]`,
    'src/film.mp4': noise(4e6),
    'src/model.dat': noise(4e6 + 1),
    'src/pointer.png': LFS_POINTER,

    'src/css.js': `import './a.css'; import names from './card.module.css'; globalThis.names = names`,
    'src/a.css': `@import "./parts/b.css"; .css::before { content: "${text}" } .outdated { zoom: 1 }`,
    'src/parts/b.css': 'a[href$=".pdf"] { background: url(./dot.svg) }',
    'src/parts/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
    'src/card.module.css': `.card { composes: base from './base.module.css'; top: 0 }`,
    'src/base.module.css': '.base { left: 0 }',

    'src/main.js': `
      import './plain.js'; import './media.js'; import './css.js'; import './a.scss'; import './a.less'
      new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })`,
    'src/worker.js': `import { sum } from './sum.js'; postMessage(sum(1, 2))`,
    'src/a.scss': '@use "theme"; @use "@styles/aliased"; @use "loaded"; @use "kit/button"; @use "./parts/c";',
    'src/_theme.scss': '.theme { content: "sibling" }',
    'src/parts/_c.scss': `$gap: 4px; .sass::after { content: "${text}"; color: ${ink}; margin: $gap }`,
    'styles/_theme.scss': '.theme { content: "alias" }',
    'styles/_aliased.scss': '@warn "from a partial"; .aliased { top: 0 }',
    'lib/_loaded.scss': '.loaded { top: 0 }',
    'node_modules/kit/package.json': '{"name":"kit"}',
    'node_modules/kit/_button.scss': '@use "./sizes"; .button { top: sizes.$top }',
    'node_modules/kit/_sizes.scss': '$top: 1px;',
    'src/a.less': '@import "./parts/d"; .less { top: @top }',
    'src/parts/d.less': '@top: 2px; .d { left: 0 }',
  }
}

/** What the app needs of Vite and of webpack, as source text, so that it also serves a config file. */
export const AWKWARD_SETTINGS = {
  vite: `({ path }) => ({
    resolve: { alias: { '@styles': path('styles'), theme: path('styles/_theme.scss') } },
    css: { preprocessorOptions: { scss: { loadPaths: [path('lib')] } } },
    plugins: [{ name: 'entry', transformIndexHtml: { order: 'pre', handler: () => [{ tag: 'script', attrs: { type: 'module', src: '/src/main.js' } }] } }],
  })`,
  webpack: `({ path, Extract, Html, sassOptions = { loadPaths: [path('lib')] } }) => {
    const styles = [Extract.loader, { loader: 'css-loader', options: { modules: { auto: true, namedExport: false } } }]
    const rules = [
      { test: /\\.css$/, use: [...styles, 'postcss-loader'] },
      { test: /\\.scss$/, use: [...styles, { loader: 'sass-loader', options: { sassOptions } }] },
      { test: /\\.less$/, use: [...styles, 'less-loader'] },
      { test: /\\.(mp4|dat|png|svg)$/, type: 'asset' },
    ]
    return {
      module: { rules },
      resolve: { alias: { '@styles': path('styles'), theme: path('styles/_theme.scss') } },
      output: { filename: '[name].[contenthash].js' },
      plugins: [new Extract({ filename: '[name].[contenthash].css' }), new Html({ template: 'index.html' })],
    }
  }`,
}
