import { cpSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { expectServed, image } from '../deploy-fill/container.ts'
import { blockOf } from '../support/manual.ts'
import { execute } from '../support/processes.ts'
import { readTree } from '../support/project.ts'

test('the entry point with Node fills the build at each start, and then runs the server', () =>
  expectServed('entrypoint.sh', 'exec ./entrypoint.sh "$@"'))

test("the static host's script and the init container's command give the same site", async () => {
  const { root, write, read, path } = await image()
  write({
    'env/staging.env': 'SHOP=Staging\nVITE_API_URL=/api',
    'deploy.sh': `upload() { cp -R "$1" bucket; }\n${blockOf('deploying.md', '# deploy.sh')}`,
  })
  expect(execute('sh', ['deploy.sh', 'staging'], { cwd: root })).toMatchObject({ status: 0, stderr: '' })

  const [{ command }] = parse(blockOf('docker.md', 'initContainers')).initContainers
  const [program, ...args] = command.map((word) => word.replace('/app/', '').replace('/site', 'volume'))
  expect(execute(program, args, { cwd: root, env: { SHOP: 'Staging', VITE_API_URL: '/api' } })).toMatchObject({
    status: 0,
    stderr: '',
  })
  expect(read('bucket/index.html')).toContain('<title>Staging</title>')
  expect(readTree(path('volume'))).toEqual(readTree(path('bucket')))
})

test('an earlier build fills the same site again, and the files that no fill has written since can be removed', async () => {
  const { root, write, read, path } = await image()
  cpSync(path('dist'), path('releases/41'), { recursive: true })
  const run = (script: string) =>
    expect(execute('sh', ['-ec', script], { cwd: root })).toMatchObject({ status: 0, stderr: '' })
  write({ 'env/prod.env': 'SHOP=Good\nVITE_API_URL=/api' })
  run('node releases/41/envbake-fill.mjs -o site -f env/prod.env')
  const good = readTree(path('site'))
  write({ 'dist/new.txt': 'of the next release' })
  run('node dist/envbake-fill.mjs -o site -f env/prod.env -v SHOP=Bad; sleep 0.1; touch two-weeks-ago; sleep 0.1')
  expect([read('site/index.html'), read('site/new.txt')]).toEqual([
    expect.stringContaining('Bad'),
    'of the next release',
  ])
  // No program can set a file's status time back.
  run(blockOf('deploying.md', 'releases/41').replace('-ctime +14', '! -cnewer two-weeks-ago'))
  expect(readTree(path('site'))).toEqual(good)
})
