import { describe, expect, test } from 'vitest'
import { newPage } from '../support/chromium.ts'
import { useApp } from './support/app.ts'
import { CONFIG_FILE, CONFIGURED, CREDENTIAL } from './support/guard.ts'
import { example, testExample } from './support/manual.ts'
import { expectMissing } from './support/needs.ts'
import { dotenv, ROUNDS } from './support/values.ts'

/** Early versions of the plugin ask for any 4.x of their own parts, and work only with those of their time. */
const packagesOf = (version: string) =>
  Object.fromEntries(['vite', 'postcss', 'node', 'oxide'].map((part) => [`@tailwindcss/${part}`, version]))
const PACKAGES = {
  oldest: { ...packagesOf('4.0.0'), tailwindcss: '4.0.0', vite: '6.0.0' },
  // It scans the disk as the newest does, and has the hook of the oldest.
  between: { ...packagesOf('4.1.17'), tailwindcss: '4.1.17', vite: '7.3.8' },
  newest: { ...packagesOf('4.3.5'), tailwindcss: '4.3.5', vite: '8.4.4' },
}
const STYLE = `@import 'tailwindcss';
@import './theme/colors.css';
@theme { --color-entry: $<COLOR?>; }`
const FILES = {
  'vite.config.js': `
    import tailwindcss from '@tailwindcss/vite'
    import envbake from 'envbake/vite'
    export default { plugins: [tailwindcss(), envbake()] }`,
  '.gitignore': 'dist\nnode_modules\n.env',
  'index.html': `
    <meta charset="utf-8"><link rel="stylesheet" href="/src/style.css">
    <p id="entry" class="text-entry"></p>
    <p id="imported" class="text-imported quoted"></p>
    <p id="arbitrary" class="text-[$<COLOR>]"></p>
    <p id="scale" class="p-$<SPACE:-3>"></p>
    <script type="module" src="/src/main.js"></script>`,
  'src/main.js': `document.querySelector('#scale').classList.add('m-$<SPACE:-3>')`,
  'src/style.css': STYLE,
  'src/theme/colors.css': `@theme { --color-imported: $<COLOR>; }\n.quoted::before { content: "$<TEXT>"; }`,
  // Tailwind scans this too, but it is no part of the build.
  'NOTES.md': 'Write $<ANYTHING?> for a required value.',
}
const VALUES = ROUNDS.map((values, round) => ({ ...values, SPACE: String(7 + round) }))

async function expectStyled(page, { TEXT, COLOR, SPACE }) {
  const color = `rgb(${COLOR.match(/\w\w/g)
    .map((hex) => Number.parseInt(hex, 16))
    .join(', ')})`
  const space = `${SPACE * 4}px`
  const computed = () =>
    page.evaluate(() => {
      const style = (id, pseudo?) => getComputedStyle(document.getElementById(id), pseudo)
      const colors = ['entry', 'imported', 'arbitrary'].map((id) => style(id).color)
      const text = JSON.parse(style('imported', '::before').content)
      return [...colors, style('scale').paddingTop, style('scale').marginTop, text]
    })
  await expect.poll(computed).toEqual([color, color, color, space, space, TEXT])
}

describe.each(Object.keys(PACKAGES))('%s', (age) => {
  const app = useApp(`tailwind-${age}`, PACKAGES[age], FILES)

  if (age === 'newest')
    testExample(
      app,
      'vite build',
      'dist/assets',
      {
        'vite.config.js': FILES['vite.config.js'],
        'index.html': `<link rel="stylesheet" href="/a.css">${example('bg-$<TONE>')}`,
        'a.css': `@import 'tailwindcss';`,
      },
      '.bg-red-500',
    )
  const css = () => Object.entries(app.tree('dist')).findLast(([name]) => name.endsWith('.css'))[1]

  test.each(VALUES)('build %# has its values, and a rule for each class that holds one', async (values) => {
    expect(await app.succeed('vite build', values)).not.toMatch(/not baked|no rule|cannot find|warning/i)
    expect(css()).not.toMatch(/COLOR|SPACE|TEXT/)
    const page = await newPage()
    await page.goto((await app.serve('vite preview --host HOST --port PORT')).url)
    await expectStyled(page, values)
  })

  test('a missing required variable and a credential fail the build, also in an imported sheet', async () => {
    app.change({ 'src/theme/colors.css': 'p { content: "$<ONLY_HERE?>" "$<DATABASE>" }' })
    const output = await app.fail('vite build', { ...VALUES[0], ...CREDENTIAL })
    expect(output).toMatch(/colors\.css:1:\d+: ONLY_HERE is not set/)
    expect(output).toMatch(/colors\.css:1:\d+: .*DATABASE/)
  })

  test('an imported sheet keeps its layer, and its relative paths', async () => {
    app.change({
      'src/style.css': `${STYLE}\n@import './theme/more.css' layer(more); /* @import './theme/absent.css'; */`,
      'src/theme/more.css': `@import '../parts/part.css'; .more { background: url(dots.txt) $<COLOR>; content: "url(as-is)" }`,
      'src/theme/dots.txt': 'dots',
      'src/parts/part.css': '.part { background: url("./lines.txt") }',
      'src/parts/lines.txt': 'lines',
    })
    await app.succeed('vite build', VALUES[0])
    const layer = css().slice(css().indexOf('@layer more{'))
    for (const part of [btoa('dots'), btoa('lines'), '"url(as-is)"', VALUES[0].COLOR]) expect(layer).toContain(part)
  })

  test('a sheet is baked that is referenced, or imported under conditions', async () => {
    app.change({
      'index.html': '<link rel="stylesheet" href="/src/style.css"><script type="module" src="/src/main.js"></script>',
      'src/main.js': `import './card.css'`,
      'src/style.css': `@import './print.css' supports(display: grid) print;`,
      'src/print.css': 'p { color: $<COLOR> }',
      'src/card.css': `@reference './theme/colors.css'; .card { @apply text-imported; }`,
      'src/theme/colors.css': `@import 'tailwindcss'; @theme inline { --color-imported: $<COLOR>; }`,
    })
    await app.succeed('vite build', VALUES[0])
    expect(css(), 'a reference adds no rules').not.toContain('box-sizing')
    expect(css()).toContain(`.card{color:${VALUES[0].COLOR}}`)
    // Minifiers nest the two in either order.
    const [, conditions] = new RegExp(`((?:@[^{]+\\{){2})p\\{color:${VALUES[0].COLOR}`).exec(css())
    expect(conditions.replaceAll(' ', '').split('{').sort()).toEqual(['', '@mediaprint', '@supports(display:grid)'])
  })

  test('a class cannot wait for deployment, and a theme variable can', async () => {
    app.change({ 'envbake.config.json': '{"deploy":["COLOR","SPACE"]}', 'index.html': FILES['index.html'] })
    const output = await app.fail('vite build', { TEXT: 'text' })
    expect(output).toMatch(/index\.html:5:\d+: COLOR is filled in at deployment/)
    expect(output).toMatch(/index\.html:6:\d+: SPACE is filled in at deployment/)

    app.write({ 'index.html': '<link rel="stylesheet" href="/src/style.css"><p class="hover:bg-$<COLOR>-500">' })
    expect(await app.fail('vite build', { TEXT: 'text' })).toMatch(
      /index\.html:1:\d+: COLOR is filled in at deployment/,
    )

    app.write({
      'envbake.config.json': '{"deploy":["COLOR"]}',
      'index.html': '<link rel="stylesheet" href="/src/style.css"><p class="text-entry text-imported">',
    })
    await app.succeed('vite build --outDir node_modules/.cache/open', { TEXT: 'text' })
    app.remove('dist')
    await app.succeed('node node_modules/.cache/open/envbake-fill.mjs --out-dir dist', VALUES[1])
    for (const name of ['entry', 'imported']) expect(css()).toContain(`--color-${name}:${VALUES[1].COLOR}`)
  })

  test('with no placeholder, the build is that without envbake', async () => {
    app.change({
      'index.html': '<link rel="stylesheet" href="/src/style.css"><p class="p-3 text-imported">',
      'src/main.js': '',
      'src/style.css': `@import 'tailwindcss'; @import './theme/colors.css';`,
      'src/theme/colors.css': '@theme { --color-imported: teal; }',
      'plain.config.js': FILES['vite.config.js'].replace(', envbake()', ''),
    })
    await app.succeed('vite build -c plain.config.js')
    const plain = app.tree('dist')
    await app.succeed('vite build')
    expect(app.tree('dist')).toEqual(plain)
  })

  test('the dev server shows the same, and follows .env and the sources', async () => {
    app.change({ '.env': dotenv(VALUES[0]), 'src/main.js': FILES['src/main.js'] })
    const server = await app.serve('vite --host HOST --port PORT')
    const page = await newPage()
    await page.goto(server.url)
    await expectStyled(page, VALUES[0])
    app.write({ '.env': dotenv(VALUES[1]) })
    await expectStyled(page, VALUES[1])
    app.write({ 'src/main.js': `document.body.className = 'gap-$<SPACE>'` })
    await expect.poll(() => server.text('/src/style.css')).toContain('.gap-8')
  })

  if (age === 'newest') {
    test('an imported sheet that cannot be handed to Tailwind is named, with the cure', async () => {
      app.change({
        'src/style.css': `@import './print.css';\n${STYLE}`,
        'src/print.css': 'p { top: "$<COLOR?>"; background: image-set("a.png" 1x) }',
      })
      expect(await app.fail('vite build', VALUES[0])).toMatch(/print\.css:1:11: COLOR was not baked, because Tailwind/)
    })

    test('under PostCSS, a baked class without a rule fails the build, until Tailwind is told of it', async () => {
      const NO_UTILITIES = `
    <style>.font-$<SPACE> { top: 0 }</style><p class="font-$<SPACE>">
    <script>console.log('worker-[$<SPACE>] started', \`<p class="m-$<SPACE>\${unit}">\`)</script>`
      const sheet = `@import 'tailwindcss';`
      app.change({
        'index.html': `<link rel="stylesheet" href="/src/style.css">\n<p class="p-30 own-$<SPACE> 2xl:p-$<SPACE> font-['$<SPACE>']">${NO_UTILITIES}`,
        'public/legal.html': '<p class="text-$<SPACE>">',
        'src/style.css': sheet,
        'plain.config.js': `
      import tailwindcss from '@tailwindcss/postcss'
      import envbake from 'envbake/vite'
      export default { css: { postcss: { plugins: [tailwindcss()] } }, plugins: [envbake()] }`,
      })
      const output = await app.fail('vite build -c plain.config.js', { SPACE: '3' })
      expect([...new Set(output.match(/\w+\.html:.*no rule/g))]).toEqual(
        [35, 51].map((column) => `index.html:2:${column}: SPACE is in a class that has no rule`),
      )
      // For a class with brackets, Tailwind makes a rule that has the placeholder, so only a theme variable helps.
      app.write({
        'index.html': app.read('index.html').replace(`font-['$<SPACE>']`, ''),
        'src/style.css': `${sheet} @source inline("2xl:p-{1..9}");`,
      })
      await app.succeed('vite build -c plain.config.js', { SPACE: '3' })
    })

    test('the config file applies', async () => {
      app.change({
        ...CONFIG_FILE,
        'index.html': '<link rel="stylesheet" href="/src/style.css"><p class="bg-[$<COLOR>]">',
      })
      await app.succeed('vite build')
      expect(css()).toContain(`background-color:${CONFIGURED.COLOR}`)
    })

    test('a watching build follows .env', async () => {
      app.change({ '.env': dotenv(VALUES[0]) })
      app.remove('dist')
      app.run('vite build --watch')
      await expect.poll(css).toContain(`--color-entry:${VALUES[0].COLOR}`)
      app.write({ '.env': dotenv(VALUES[1]) })
      await expect.poll(css).toContain(`--color-entry:${VALUES[1].COLOR}`)
      expect(css()).toContain('.p-8{')
      expect(css()).not.toContain(VALUES[0].COLOR)
      app.write({ '.env': dotenv({ ...VALUES[1], SPACE: '9' }) })
      await expect.poll(css).toContain('.p-9{')
      expect(css()).not.toContain('.p-8{')
    })

    test('a version without the hook that envbake wraps is refused', async () => {
      app.takeAway('@tailwindcss/vite/dist/index.mjs', 'vite:generate', 'vite:compile')
      expectMissing(await app.fail('vite build', VALUES[0]), 'Tailwind', '4.3.5', 'imported sheets are not baked')
    })

    test('a version with another scanner fails only for a placeholder in a class', async () => {
      app.takeAway(
        '@tailwindcss/oxide/index.js',
        'module.exports.Scanner =',
        'delete nativeBinding.Scanner.prototype.scanFiles; module.exports.Scanner =',
      )
      const output = await app.fail('vite build', VALUES[0])
      expectMissing(output, 'Tailwind', '4.3.5', 'a class with a placeholder gets no rule')
      app.change({ 'index.html': '<link rel="stylesheet" href="/src/style.css"><p>$<TEXT>', 'src/main.js': '' })
      expect(await app.succeed('vite build', VALUES[0])).not.toContain('cannot find')
    })
  }
})
