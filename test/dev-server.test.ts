import { describe, expect, test } from 'vitest'
import { serve } from './support/dev-server.ts'
import { project } from './support/project.ts'

const SVG = '<svg>$<V></svg>'
const BAKED = '<svg>k7</svg>'
const vars = { V: 'k7' }

describe("Vite's dev server bakes a file", () => {
  test.each(['/', '/my base/'])('however it is referred to, under the base %s', async (base) => {
    const names = ['a', 'b', 'c c', 'd', 'é (1)', 'f', 'g g', 'h', 'i', 'j'].map((name) => `media/${name}.svg`)
    const app = project({
      'index.html': `<img srcset="media/a.svg, /media/b.svg 2x"><img src='./media/c c.svg?v=1'><p style="background:url(media/i.svg)">
        <style>p{mask:url("/media/j.svg")}</style>`,
      'src/main.js': `import.meta.glob('../media/d*', { query: '?url' }); new URL('../media/é (1).svg', import.meta.url)
        export const icon = (name) => new URL(\`../icons/\${name}.svg\`, import.meta.url)`,
      'src/a.css': '@import "./parts/b.css"; a{mask:image-set("../media/h.svg" 1x)}',
      'src/parts/b.css': 'a{background:url(../../media/f.svg);mask:url("../../media/g g.svg#x")}',
      ...Object.fromEntries([...names, 'icons/k.svg'].map((name) => [name, SVG])),
    })
    const { get } = await serve(app, { vars }, { base, server: { preTransformRequests: false } })
    for (const url of ['', 'src/main.js', 'src/a.css?direct']) await get(base + url)
    for (const name of [...names, 'icons/k.svg']) expect.soft(await get(base + name), name).toBe(BAKED)
  })

  test('that a partial of the page refers to, also after a restart', async () => {
    const app = project({ 'index.html': '<body></body>', 'a.svg': SVG })
    const transformIndexHtml = { order: 'pre', handler: (html: string) => `${html}<img src="./a.svg">` }
    const { get, server } = await serve(app, { vars }, { plugins: [{ name: 'partials', transformIndexHtml }] })
    const visit = () => get('/').then(() => get('/a.svg'))
    expect(await visit()).toBe(BAKED)
    await server.restart()
    expect(await visit()).toBe(BAKED)
  })

  test('after a hot update of a module that its referrer imports', async () => {
    const app = project({
      'main.js': `import './child.js'; new URL('./a.svg', import.meta.url)`,
      'child.js': 'import.meta.hot.accept()',
      'a.svg': SVG,
    })
    const { get, server } = await serve(app, { vars })
    for (const url of ['/main.js', '/child.js']) await get(url)
    const main = server.environments.client.moduleGraph.getModuleById(app.path('main.js'))
    server.watcher.emit('change', app.path('child.js'))
    await expect.poll(() => main.transformResult).toBe(null)
    expect(await get('/a.svg')).toBe(BAKED)
  })
})

describe("Vite's dev server shows no value in a file", () => {
  const COMPOSE = 'mail: ${V:-x}'
  // As Tailwind does with each file that it scans.
  const watcher = (file: string) => ({
    name: 'scanner',
    transform() {
      this.addWatchFile(file)
    },
  })

  test.each([
    ["that a page's text names", { 'index.html': '<p>Edit compose.yml or <code>/compose.yml</code></p>' }],
    ["whose name ends another site's URL", { 'main.js': `open('https://example.test/app/compose.yml')` }],
    ['that a plugin only watches', {}, true],
  ])('%s', async (_, files, isWatched) => {
    const app = project({ 'index.html': '', 'main.js': '1', 'a.css': 'a{}', 'compose.yml': COMPOSE, ...files })
    const { get } = await serve(app, { vars }, { plugins: isWatched ? [watcher(app.path('compose.yml'))] : [] })
    for (const url of ['/', '/main.js', '/a.css']) await get(url)
    expect(await get('/compose.yml')).toBe(COMPOSE)
  })
})
