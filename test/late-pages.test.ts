import { createBuilder } from 'vite'
import { expect, test } from 'vitest'
import { configFor } from './support/bundlers.ts'
import { project } from './support/project.ts'

const SECRET = 'correct-horse-battery'
const SECRETIVE = { variables: { HIDDEN: { secret: true } }, vars: { HIDDEN: SECRET } }

/** Builds a client into `dist` and a server into `dist/server`, and then writes a page as a framework would. */
async function buildAndPrerender(page: string) {
  const app = project({ 'src/main.js': 'console.log(1)', 'src/server.js': `console.log('${SECRET}')` })
  const prerender = {
    name: 'prerender',
    enforce: 'post',
    buildApp: { order: 'post', handler: () => app.write({ 'dist/page.html': page, 'dist/_worker.js': SECRET }) },
  }
  const config = configFor('vite', app, SECRETIVE, {
    plugins: [prerender],
    environments: { ssr: { build: { outDir: 'dist/server', rolldownOptions: { input: app.path('src/server.js') } } } },
    builder: {
      async buildApp(builder) {
        for (const name of ['client', 'ssr']) await builder.build(builder.environments[name])
        app.write({ 'dist/server/settings.json': SECRET })
      },
    },
  })
  await (await createBuilder(config)).buildApp()
  return app
}

test("a secret in a page that is written after Vite's builds fails the build", async () => {
  await expect(buildAndPrerender(`<p>${SECRET}</p>`)).rejects.toThrow('dist/page.html:1:4: HIDDEN is declared secret')
})

test("a secret in a server's files does not, though they lie in the browser's folder", async () => {
  const app = await buildAndPrerender('<p>public</p>')
  expect(app.read('dist/server/main.js')).toContain(SECRET)
})

test("without a framework's builder, a missing variable still comes with the files' problems", async () => {
  const app = project({ 'src/main.js': `console.log('$<APU>')` })
  const builder = await createBuilder(configFor('vite', app, { variables: { API: {} } }), null)
  await expect(builder.buildApp()).rejects.toThrow(/API is not set.*APU is not declared/s)
})
