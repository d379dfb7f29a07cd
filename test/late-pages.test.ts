import { createBuilder } from 'vite'
import { expect, test } from 'vitest'
import { configFor } from './support/bundlers.ts'
import { project } from './support/project.ts'

const SECRET = 'correct-horse-battery'
const SECRETIVE = { variables: { HIDDEN: { secret: true } }, vars: { HIDDEN: SECRET } }

/** Builds a client into `dist` and a server into `dist/server`, and then writes files as a framework would. */
async function buildAndPrerender(files: Record<string, string>) {
  const app = project({ 'src/main.js': 'console.log(1)', 'src/server.js': `console.log('${SECRET}')` })
  const prerender = {
    name: 'prerender',
    enforce: 'post',
    buildApp: { order: 'post', handler: () => app.write(files) },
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

test.each(['dist/page.html', 'dist/env.js'])("a secret in %s, written after Vite's builds, fails", async (name) => {
  await expect(buildAndPrerender({ [name]: `'${SECRET}'` })).rejects.toThrow(`${name}:1:2: HIDDEN is declared secret`)
})

test("a secret in a server's files does not, though they lie in the browser's folder", async () => {
  const app = await buildAndPrerender({ 'dist/page.html': 'public', 'dist/_worker.js': SECRET })
  expect(app.read('dist/server/main.js')).toContain(SECRET)
})

test("without a framework's builder, a missing variable still comes with the files' problems", async () => {
  const app = project({ 'src/main.js': `console.log('$<APU>')` })
  const builder = await createBuilder(configFor('vite', app, { variables: { API: {} } }), null)
  await expect(builder.buildApp()).rejects.toThrow(/API is not set.*APU is not declared/s)
})
