import { existsSync, readFileSync } from 'node:fs'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { rolldown } from 'rolldown'
import ts from 'typescript'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { BUNDLERS, build, configFor, resolveLoader, runBuild } from './support/bundlers.ts'
import { positionOf } from './support/fixture.ts'
import { printedBy } from './support/processes.ts'
import { project } from './support/project.ts'

afterEach(() => vi.unstubAllEnvs())

const typescriptPlugin = {
  name: 'typescript',
  transform(code: string, fileName: string) {
    const compilerOptions = { module: 'esnext', target: 'esnext', sourceMap: true }
    const { outputText, sourceMapText } = ts.transpileModule(code, { fileName, compilerOptions })
    return { code: outputText.replace(/\/\/# sourceMappingURL.*/, ''), map: sourceMapText }
  },
}
const TYPESCRIPT = {
  rollup: { plugins: [typescriptPlugin] },
  webpack: {
    module: { rules: [{ test: /\.ts$/, loader: resolveLoader('ts-loader'), options: { transpileOnly: true } }] },
  },
  rspack: {
    module: {
      rules: [{ test: /\.ts$/, loader: 'builtin:swc-loader', options: { jsc: { parser: { syntax: 'typescript' } } } }],
    },
  },
}

const emitPng = {
  name: 'png',
  load(id: string) {
    if (!id.endsWith('.png')) return null
    return `export default import.meta.ROLLUP_FILE_URL_${this.emitFile({ type: 'asset', name: 'a.png', source: readFileSync(id) })}`
  },
}
const pngRule = { module: { rules: [{ test: /\.png$/, type: 'asset/resource' }] } }
const PNG = {
  vite: { build: { assetsInlineLimit: 0 } },
  rollup: { plugins: [emitPng] },
  rolldown: { moduleTypes: { '.png': 'asset' } },
  webpack: pngRule,
  rspack: pngRule,
  esbuild: { loader: { '.png': 'file' } },
}

describe.each(BUNDLERS)('%s', (bundler) => {
  test('with no options, bakes the environment and the .env files of the mode', async () => {
    vi.stubEnv('APP_T', '6" o\'clock \\ pipe </script>\n$&')
      .stubEnv('APP_OTHER', 'canary')
      .stubEnv('NODE_ENV', 'production')
    const app = project({
      '.env': 'APP_T=loses\nAPP_MAX=1\nn=1',
      '.env.production': 'APP_MAX=9\nVITE_MAX=9',
      'src/main.js':
        'const n = 2; console.log(JSON.stringify([\'$<APP_T>\', "$<APP_NONE:-x>", `${n} of $<APP_MAX>`, $VITE_MAX]))',
    })
    const { files, warnings } = await build(bundler, app, {}, { sourcemap: true })
    expect(JSON.parse(printedBy(app))).toEqual([process.env.APP_T, 'x', '2 of 9', 9])
    expect(JSON.stringify(files)).not.toContain('canary')
    expect(files['main.js.map']).not.toContain('clock')
    expect(warnings).toEqual([])
    expect(process.env.APP_MAX).toBeUndefined()
  })

  test.each(['js', 'ts'])('maps tokens of a .%s file back to their line and column', async (extension) => {
    const typed = extension === 'ts' ? ': string' : ''
    const source = `export const a${typed} = \`$<LINES>\`; globalThis.f(a, $<LIST>, sameLine)\nthrow new NextLine()\n`
    const entry = `src/main.${extension}`
    const app = project({
      [entry]: source,
      'tsconfig.json': '{"compilerOptions":{"sourceMap":true,"target":"esnext"}}',
    })
    const vars = { LINES: 'one\ntwo\nthree', LIST: '[1,\n2,\n3]' }
    const { files } = await build(bundler, app, { vars }, { entry, sourcemap: true, ...(typed && TYPESCRIPT[bundler]) })
    const map = new TraceMap(files['main.js.map'])
    for (const token of ['sameLine', 'NextLine']) {
      expect(originalPositionFor(map, positionOf(files['main.js'], token))).toMatchObject({
        source: expect.stringContaining(entry),
        ...positionOf(source, token),
      })
    }
    expect(map.sourcesContent).toContain(source)
  })

  test('one failed build lists the missing variables of all files, and writes nothing', async () => {
    const app = project({
      'src/main.js': `import './b.js'\nconsole.log($<PORT?set the port>)`,
      'src/b.js': `console.log('$<API?set the address>', '$<TITLE?>')`,
      'public/robots.txt': '\n\n$<SITE?>',
    })
    const mode = /webpack|rspack/.test(bundler) ? { mode: 'development' } : {}
    const { message } = await build(bundler, app, { publicDir: 'public' }, mode).catch((error) => error)
    expect(message).toContain('src/main.js:2:13: PORT is not set: set the port')
    expect(message).toContain('src/b.js:1:14: API is not set: set the address')
    expect(message).toContain('src/b.js:1:40: TITLE is not set')
    expect(message).toContain('public/robots.txt:3:1: SITE is not set')
    expect(existsSync(app.path('dist/main.js'))).toBe(false)
  })

  test('fails on an unset name, a secret or a broken .env', async () => {
    const app = project({ 'src/main.js': `console.log('$<API_ULR>')`, '.env': 'API_URL=x\nDB_PASSWORD=canary' })
    await expect(build(bundler, app)).rejects.toThrow(/src\/main.js:1:14: API_ULR .*did you mean API_URL/)
    app.write({ 'src/main.js': `console.log('$<DB_PASSWORD>')` })
    await expect(build(bundler, app)).rejects.toThrow('DB_PASSWORD looks like a secret')
    app.write({ 'src/main.js': 'console.log(1)', '.env': '\nstray' })
    await expect(build(bundler, app)).rejects.toThrow('.env:2:1: this line cannot be read')
  })

  test.each([
    [{}, '1 1 $<V>'],
    [{ exclude: 'src/b.js' }, '1 $<V> $<V>'],
    [{ include: [/\/b\.js$/] }, '$<V> 1 $<V>'],
    [{ include: ['./src', '**/node_modules/dep/**'], exclude: ['**/a.*'] }, '$<V> 1 1'],
  ])('selects files by %o', async (options, printed) => {
    const module = `export default '$<V>'`
    const app = project({
      'src/main.js': `import a from './a.js'; import b from './b.js'; import c from '../node_modules/dep/c.js'; console.log(a, b, c)`,
      'src/a.js': module,
      'src/b.js': module,
      'node_modules/dep/c.js': module,
    })
    await build(bundler, app, { ...options, vars: { V: 1 } })
    expect(printedBy(app)).toBe(printed)
  })

  test('takes mode, prefix and unset', async () => {
    const app = project({
      'src/main.js': `console.log('$<APP_A> [$<OTHER>]')`,
      '.env': 'APP_A=base\nOTHER=x',
      '.env.qa': 'APP_A=qa',
    })
    await build(bundler, app, { mode: 'qa', prefix: 'APP_', unset: 'empty' })
    expect(printedBy(app)).toBe('qa []')
  })

  test('makes no map with sourcemap: false', async () => {
    const source = `globalThis.f($<LIST>, sameLine)`
    const app = project({ 'src/main.js': source })
    const columnWith = async (sourcemap: boolean) => {
      const { files } = await build(
        bundler,
        app,
        { vars: { LIST: '[1, 2, 3, 4, 5, 6]' }, sourcemap },
        { sourcemap: true },
      )
      return originalPositionFor(new TraceMap(files['main.js.map']), positionOf(files['main.js'], 'sameLine')).column
    }
    expect(await columnWith(true)).toBe(source.indexOf('sameLine'))
    expect(await columnWith(false)).not.toBe(source.indexOf('sameLine'))
  })

  test('leaves an imported and a public PNG as they are', async () => {
    const png = Buffer.from('\x89PNG\r\n\x1A\n\0\xFF$APP_V $<APP_V>', 'latin1')
    const app = project({
      'src/main.js': `import a from './a.png'; console.log(a)`,
      'src/a.png': png,
      'public/b.png': png,
    })
    const { files } = await build(bundler, app, { vars: { APP_V: 'x' }, publicDir: 'public' }, PNG[bundler])
    const images = Object.keys(files).filter((name) => name.endsWith('.png'))
    expect(images.map((name) => readFileSync(app.path(`dist/${name}`)))).toEqual([png, png])
  })

  test('instances work side by side, also on one file', async () => {
    const app = project({
      'src/main.js': `import b from './b.js'; console.log(b, '$<ONE> $<TWO:-none> $$ONE %THREE%')`,
      'src/b.js': `export default '$<ONE>'`,
    })
    const { warnings } = await build(bundler, app, [
      { exclude: 'src/b.js', vars: { ONE: '$TWO' } },
      { vars: { ONE: 'other', TWO: 2 } },
      { syntax: /%(\w+)%/, vars: { THREE: 3 } },
    ])
    expect([printedBy(app), warnings]).toEqual(['other $TWO 2 $ONE 3', []])
  })

  test('one config object serves build after build', async () => {
    const app = project({ 'src/main.js': `console.log('$<V?>')` })
    const vars = {}
    const config = configFor(bundler, app, { vars })
    await expect(runBuild(bundler, config)).rejects.toThrow('V is not set')
    for (const value of ['one', 'two']) {
      vars.V = value
      await runBuild(bundler, config)
      expect(printedBy(app)).toBe(value)
    }
  })

  test('one instance in two builds at once mixes nothing up', async () => {
    const [good, bad] = ['V=1', ''].map((env) =>
      project({ 'src/main.js': `console.log('$<${env ? 'V' : 'W'}?>')`, '.env': env }),
    )
    const first = configFor(bundler, good, { envDir: good.root })
    const second = { ...configFor(bundler, bad), plugins: first.plugins }
    const results = await Promise.allSettled([first, second].map((config) => runBuild(bundler, config)))
    const outcomes = results.map(({ reason }) => reason?.message ?? 'built')
    // Vite resolves a config into the plugin, so there the second use is refused.
    if (bundler === 'vite') expect(outcomes.join()).toContain('in use by two Vite configs at once')
    else expect([printedBy(good), ...outcomes]).toEqual(['1', 'built', expect.stringContaining('W is not set')])
    expect(existsSync(bad.path('dist/main.js'))).toBe(false)
  })

  test.each([
    ['a proxy', new Proxy({}, { getOwnPropertyDescriptor: () => ({ configurable: true }), get: (_, name) => name })],
    ['a Map with its own get', Object.assign(new Map(), { get: (name) => name })],
    ['a hidden property', Object.defineProperty({}, 'lower', { value: 'lower' })],
  ])('finds a lower-case name that %s does not list', async (_, vars) => {
    const app = project({ 'src/main.js': `console.log('$lower')` })
    await build(bundler, app, { vars })
    expect(printedBy(app)).toBe('lower')
  })

  test('names a bad option', async () => {
    await expect(build(bundler, project(), { includes: [] })).rejects.toThrow('unknown option "includes"')
    await expect(build(bundler, project(), { env: 'yes' })).rejects.toThrow('option "env" must be true or false')
  })
})

test("each of Rolldown's outputs fails when they are made at once", async () => {
  const bundle = await rolldown(configFor('rolldown', project({ 'src/main.js': `console.log('$<V?>')` })))
  const results = await Promise.allSettled(['es', 'cjs'].map((format) => bundle.generate({ format })))
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected'])
})
