import { existsSync } from 'node:fs'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { built, bytesIn, integrityOf, NODE, runFiller } from '../support/deploy.ts'

/** The tests that compare a host with Node. */
export function testBesideNode(other: typeof NODE) {
  const variables = {
    NAME: {},
    API: { deploy: true, type: 'url' },
    SIZE: { deploy: true, type: 'integer', max: 9 },
    CODE: { deploy: true, pattern: /^[a-z]+$/ },
  }
  const VALUES = { NAME: 'Zoë 😀 <"&>', API: 'https://bücher.example/a', SIZE: '7', CODE: 'abc' }

  async function site() {
    const files = {
      'src/main.js': `console.log('é$<NAME>', $API, $SIZE, $CODE); import('./lazy.js')`,
      'src/lazy.js': `console.log('$<NAME>')`,
      'public/index.html': '<p>😀😀😀😀x$<NAME>x😀😀😀😀</p>',
      'public/größe.css': 'a { content: "$<NAME>" }',
      'public/legacy.txt': Buffer.from('caf\xE9', 'latin1'),
      'public/large.bin': Buffer.alloc(600_000, '\0\xFF\x01', 'latin1'),
      'public/empty.txt': '',
    }
    const app = await built(files, { variables }, { splitting: true, sourcemap: true, minify: true })
    const script = app.read('dist/main.js')
    const integrity = ['sha256', 'sha384', 'sha512'].map((algorithm) => integrityOf(script, algorithm)).join(' ')
    app.write({
      'dist/index.html': `${app.read('dist/index.html')}<script src="main.js" integrity="${integrity}"></script>`,
      'dist/main.js.gz': gzipSync(script),
    })
    return app
  }

  test('the site has the same bytes', async () => {
    const app = await site()
    expect(runFiller(app, ['-o', 'node'], VALUES, NODE)).toMatchObject({ status: 0, stderr: '' })
    expect(runFiller(app, ['-o', 'other'], VALUES, other)).toMatchObject({ status: 0, stderr: '' })
    expect(bytesIn(app.path('other'))).toEqual(bytesIn(app.path('node')))
    expect(app.read('other/index.html')).toContain(integrityOf(app.read('other/main.js'), 'sha512'))
    expect(bytesIn(app.path('other'))['legacy.txt']).toBe(Buffer.from('caf\xE9', 'latin1').toString('hex'))
  })

  test('wrong values, --list and --help give the same messages, and nothing is written', async () => {
    const app = await site()
    app.write({ 'a.env': 'API=localhost:3000\nSIZE=10' })
    const runs = [['-o', 'site', '-f', 'a.env', '-v', 'CODE=Ü'], ['-o', 'site', '-f', 'none.env'], ['--list'], ['-h']]
    const [ours, nodes] = [other, NODE].map((host) => runs.map((args) => runFiller(app, args, {}, host)))
    expect(ours).toEqual(nodes)
    expect(ours[0]).toMatchObject({ status: 1, stderr: expect.stringMatching(/API.*\n.*CODE.*\n.*NAME.*\n.*SIZE/) })
    expect(existsSync(app.path('site'))).toBe(false)
  })

  test('a .br copy of a changed file is left out, and an old one removed', async () => {
    const app = await built()
    for (const name of ['dist/index.html', 'dist/plain.txt'])
      app.write({ [`${name}.br`]: brotliCompressSync(app.read(name)) })
    const copies = () => Object.keys(bytesIn(app.path('site'))).filter((name) => name.endsWith('.br'))
    runFiller(app, ['-o', 'site'], { NAME: 'a' }, NODE)
    expect(copies()).toEqual(['index.html.br', 'plain.txt.br'])
    expect(runFiller(app, ['-o', 'site'], { NAME: 'b' }, other)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^envbake-fill: warning: index\.html\.br is left out.*\n$/),
    })
    expect(copies()).toEqual(['plain.txt.br'])
  })
}
