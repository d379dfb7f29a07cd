import { cpSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { execute } from '../support/processes.ts'
import { project, REPOSITORY, readTree } from '../support/project.ts'

const PATH = join(REPOSITORY, 'node_modules/.bin') + delimiter + process.env.PATH

describe('the playground', () => {
  const playground = () => {
    const app = project()
    cpSync(join(REPOSITORY, 'playground'), app.root, {
      recursive: true,
      filter: (path) => !/(dist|\.local)$/.test(path),
    })
    return app
  }

  test('passes tsc --strict, with the types that its config gives', () => {
    const app = playground()
    const committed = app.read('envbake-env.d.ts')
    app.write({ 'envbake-env.d.ts': '' })
    expect(execute(join(REPOSITORY, 'dist/envbake.cjs'), ['--validate'], { cwd: app.root }).status).toBe(0)
    expect(app.read('envbake-env.d.ts')).toBe(committed)
    expect(execute('tsc', ['--strict'], { cwd: app.root, env: { PATH } })).toMatchObject({ status: 0, stdout: '' })
  })

  test.each([
    ['vite', ['build']],
    ['rollup', ['-c']],
    ['webpack', ['--no-optimization-minimize']],
  ])('built by %s, holds the dynamic import only while its boolean is true', (bundler, args) => {
    const app = playground()
    const holdsBeta = (BETA: string) => {
      expect(execute(bundler, args, { cwd: app.root, env: { PATH, BETA } }).status).toBe(0)
      return Object.values(readTree(app.path('dist'))).some((text) => text.includes('beta edition'))
    }
    expect([holdsBeta('off'), holdsBeta('on')]).toEqual([false, true])
  })
})
