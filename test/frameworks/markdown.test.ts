// Tools that compile Markdown to components, where a raw value would run as code.
import { existsSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { NODE_22, useApp } from './support/app.ts'
import { example, testExample } from './support/manual.ts'
import { bakedIn, each, ROUNDS } from './support/values.ts'

const TEXTS = ['C:\\new {6*7} {{ 6*7 }}', ROUNDS[0].TEXT]

describe('mdsvex', () => {
  const packages = { mdsvex: '0.12.8', svelte: '5.61.1', '@sveltejs/vite-plugin-svelte': '7.3.3', vite: '8.4.4' }
  const post = `---\ntitle: "$<TEXT>"\nplain: $<TEXT>\n---\n\nHello $<TEXT>\n`
  const app = useApp(
    'mdsvex',
    { ...NODE_22, ...packages },
    {
      'vite.config.js': `
        import { svelte } from '@sveltejs/vite-plugin-svelte'
        import envbake from 'envbake/vite'
        import { mdsvex } from 'mdsvex'
        const extensions = ['.svx', '.md']
        const preprocess = mdsvex({ extensions, smartypants: false })
        export default { plugins: [svelte({ extensions, preprocess, configFile: false }), envbake()] }`,
      'a.svx': post,
      'b.md': post,
      'main.js': `
        import { render } from 'svelte/server'
        import * as a from './a.svx'
        import * as b from './b.md'
        console.log(JSON.stringify([a, b].map((post) => ({ ...post.metadata, html: render(post.default).body }))))`,
    },
  )

  test.each(TEXTS)('%s reads back in text and front matter', async (TEXT) => {
    await app.succeed('vite build --ssr main.js', { TEXT })
    const posts = JSON.parse(await app.succeed('node dist/main.js'))
    const read = posts.map(({ html, ...data }) => ({ ...data, ...bakedIn(`<div data-baked="text">${html}</div>`) }))
    const expected = { title: TEXT, plain: TEXT, text: `Hello ${TEXT}` }
    expect(read).toEqual([expected, expected])
  })
})

describe('VitePress', () => {
  const config = (more = '', options = '') => ({
    '.vitepress/config.js': `
      import envbake from 'envbake/vite'
      export default { srcExclude: ['parts/*'], ${more} vite: { plugins: [envbake(${options})] } }`,
  })
  const PAGE = [
    '---\nshop: "$<TEXT>"\n---',
    '<p data-baked="front">{{ $frontmatter.shop }}</p>',
    '$<TEXT> {data-baked=text}',
    '<p data-baked="escape" title="$$<TEXT>"></p>',
    '```sh\ncd ${TOOL_DIR:-/opt}\n```',
    '<<< @/parts/shown.js',
    '<!--@include: ./parts/note.md-->\n',
  ].join('\n\n')
  const app = useApp(
    'vitepress',
    { ...NODE_22, vitepress: '2.0.0-alpha.21' },
    {
      ...config('', `{ variables: [], exclude: 'parts/shown.js' }`),
      // The default theme takes most of a build's time.
      '.vitepress/theme/index.js': `import { Content } from 'vitepress'; export default { Layout: Content }`,
      'index.md': PAGE,
      'parts/shown.js': `fetch('$<API>')`,
      'parts/note.md': 'A note.',
      'public/data.json': '{"text":"$<TEXT>"}',
    },
  )

  testExample(app, 'vitepress build', '.vitepress/dist', {
    '.vitepress/config.ts': `import envbake from 'envbake/vite'\n${example('// .vitepress')}`,
    'index.md': '$<TITLE>',
  })
  test('a value reads back in text and front matter, and snippets stay as they are written', async () => {
    const TEXT = TEXTS.join(' ')
    await app.succeed('vitepress build', { TEXT, API: 'unused' })
    const page = app.read('.vitepress/dist/index.html')
    const { all, ...baked } = bakedIn(page.replace('<body', '<body data-baked="all"'))
    expect(baked).toEqual({ ...each(['front', 'text'], TEXT), escape: '$<TEXT>' })
    for (const written of ['cd ${TOOL_DIR:-/opt}', `fetch('$<API>')`]) expect(all).toContain(written)
    expect(JSON.parse(app.read('.vitepress/dist/data.json'))).toEqual({ text: TEXT })
  })

  test('a placeholder in an included file fails the build', async () => {
    app.change({ ...config('', '{ variables: [] }'), 'parts/note.md': 'From $<TEXT>.' })
    const output = await app.fail('vitepress build', { TEXT: 'a', API: 'b' })
    expect(output).toMatch(/parts\/shown\.js:1:8: API was not baked, because VitePress includes it/)
    expect(output).toMatch(/parts\/note\.md:1:6: TEXT was not baked, because VitePress includes it/)
  })

  test("a secret in a rendered page fails the build, and the site's own last hook still runs", async () => {
    const hooks = `
      transformHtml: (html) => html + process.env.HIDDEN,
      buildEnd: async ({ outDir }) => (await import('node:fs')).writeFileSync(outDir + '/feed.txt', ''),`
    app.change(config(hooks, `{ exclude: 'parts', variables: { TEXT: {}, HIDDEN: { secret: true } } }`))
    const output = await app.fail('vitepress build', { TEXT: 'a', HIDDEN: 'sourdough-starter' })
    expect(output).toMatch(/dist\/index\.html:\d+:\d+: HIDDEN is declared secret/)
    expect(existsSync(app.path('.vitepress/dist/feed.txt'))).toBe(true)
  })
})
