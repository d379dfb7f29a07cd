import { cpSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { expect } from 'vitest'
import { execute, printedBy } from './processes.ts'
import { type Project, REPOSITORY, readTree } from './project.ts'

const COMMANDS = { vite: ['vite', 'build'], rollup: ['rollup', '-c'], webpack: ['webpack'] }

/** The position of a token as source maps count: lines from 1, columns from 0. */
export function positionOf(text: string, token: string) {
  const lines = text.slice(0, text.indexOf(token)).split('\n')
  return { line: lines.length, column: lines.at(-1).length }
}

/** Builds test/fixture with the bundler's own command, taken from `binFolder`. */
export function checkFixture(app: Project, bundler: string, binFolder: string) {
  cpSync(join(REPOSITORY, 'test/fixture'), app.root, { recursive: true })
  const [command, ...args] = COMMANDS[bundler]
  const build = (env) =>
    execute(command, args, {
      cwd: app.root,
      env: { ...env, NO_COLOR: '1', PATH: binFolder + delimiter + process.env.PATH },
    })

  const failed = build({})
  expect(failed.status).not.toBe(0)
  expect(failed.stdout + failed.stderr).toContain('src/config.js:1:21: API_URL is not set: set the address')

  const API_URL = `https://a.test/?q="it's"\\`
  expect(build({ API_URL, RELEASE: '1.2' })).toMatchObject({ status: 0 })
  expect(JSON.parse(printedBy(app, 'dist/main.mjs'))).toEqual([API_URL, 'My shop', 3000, '$<API_URL>', 'own 1.2'])

  const files = readTree(app.path('dist'))
  const image = Object.keys(files).find((name) => name.endsWith('.png'))
  expect(readFileSync(app.path(`dist/${image}`))).toEqual(readFileSync(app.path('src/pixel.png')))
  expect(
    originalPositionFor(new TraceMap(files['main.mjs.map']), positionOf(files['main.mjs'], 'afterPlaceholder')),
  ).toMatchObject({
    source: expect.stringContaining('src/config.js'),
    ...positionOf(app.read('src/config.js'), 'afterPlaceholder'),
  })
}
