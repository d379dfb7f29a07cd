import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { NODE_22, useApp } from '../frameworks/support/app.ts'
import { launchChromium } from '../support/chromium.ts'
import { REPOSITORY } from '../support/project.ts'
import { APPS, toolConfigs } from './apps.ts'

// The tests run in order on one workspace: the later ones find the sources as the formatters have left them.

const PACKAGES = {
  ...NODE_22,
  '@astrojs/check': '0.9.12',
  '@biomejs/biome': '2.6.11',
  '@eslint/js': '10.0.1',
  '@sveltejs/vite-plugin-svelte': '7.3.3',
  '@types/react': '19.3.4',
  '@types/react-dom': '19.3.0',
  '@vitejs/plugin-vue': '6.1.2',
  astro: '7.4.1',
  eslint: '10.17.0',
  'eslint-plugin-astro': '3.2.3',
  'eslint-plugin-react-hooks': '7.1.1',
  'eslint-plugin-svelte': '3.24.1',
  'eslint-plugin-vue': '10.13.0',
  globals: '17.15.1',
  'postcss-html': '1.8.1',
  prettier: '3.10.3',
  'prettier-plugin-astro': '1.1.2',
  'prettier-plugin-svelte': '4.2.0',
  react: '19.3.1',
  'react-dom': '19.3.1',
  stylelint: '18.2.0',
  'stylelint-config-standard': '41.1.0',
  svelte: '5.61.1',
  'svelte-check': '4.8.2',
  typescript: '6.0.3',
  'typescript-eslint': '8.77.0',
  vite: '8.4.4',
  vue: '3.5.47',
  'vue-tsc': '3.4.4',
}

const GUIDE = readFileSync(join(REPOSITORY, 'docs/formatters.md'), 'utf8')
const SOURCES = Object.fromEntries(
  Object.entries(APPS).flatMap(([name, files]) =>
    Object.entries(files).map(([file, text]) => [`${name}/${file}`, text]),
  ),
)
const FOLDERS = Object.keys(APPS).join(' ')
const ESLINT = `eslint --max-warnings 0 ${FOLDERS}`
const STYLELINT = 'stylelint --max-warnings 0 */**/*.{css,html,vue,svelte,astro}'
const SVELTE_CHECK = 'svelte-check --workspace svelte --fail-on-warnings'

const TITLE = `Bob's "<shop>" & {{ co }}`
const VALUES = { TITLE, API_URL: 'https://api.test', ACCENT: '#010203', BETA: 'on' }
const PAGE = {
  title: TITLE,
  heading: TITLE,
  link: ['https://api.test/docs', TITLE],
  beta: 'beta',
  settings: { api: 'https://api.test/items', pageSize: 24, tier: 'free' },
  styles: ['rgb(1, 2, 3)', '0px 3px', '3', JSON.stringify(TITLE)],
  data: { title: TITLE },
}

const app = useApp('formatters', PACKAGES, {
  ...SOURCES,
  ...toolConfigs(/^\/\/ eslint\.config\.js\n(.*?)^```/ms.exec(GUIDE)[1]),
})

let browser: Awaited<ReturnType<typeof launchChromium>>
beforeAll(async () => {
  browser = await launchChromium()
})
afterAll(() => browser?.close())

/** What a browser shows of a dev server, or of a built folder. */
async function shown(site: string) {
  const page = await browser.newPage()
  const isServer = site.startsWith('http:')
  if (!isServer) {
    await page.route('**/*', (route) => {
      const { pathname } = new URL(route.request().url())
      return route.fulfill({ path: app.path(site + pathname.replace(/\/$/, '/index.html')) })
    })
  }
  await page.goto(isServer ? site : 'http://localhost/')
  await page.waitForSelector('output:not(:empty)')
  const contents = await page.evaluate(async () => {
    const [heading, link, beta, output] = ['h1', 'a', 'p', 'output'].map((tag) => document.querySelector(tag))
    const { padding, columnCount } = getComputedStyle(heading)
    return {
      title: document.title,
      heading: heading.textContent.trim(),
      link: [link.getAttribute('href'), link.title],
      beta: beta?.textContent.trim(),
      settings: JSON.parse(output.textContent),
      styles: [getComputedStyle(link).color, padding, columnCount, getComputedStyle(heading, '::after').content],
      data: await (await fetch('/data.json')).json(),
      block: getComputedStyle(link, '::after').content,
    }
  })
  await page.close()
  return contents
}

const expected = (name: string) => ({ ...PAGE, block: name === 'html' || name === 'react' ? 'none' : '"free"' })

async function expectBaked() {
  for (const name of Object.keys(APPS)) {
    const output = await app.succeed(name === 'astro' ? 'astro build --root astro' : `vite build ${name}`, VALUES)
    expect(output, name).not.toMatch(/warn|:\d+:\d+: /i)
    expect(await shown(`${name}/dist`), name).toEqual(expected(name))
  }
}

test('the apps bake their values as they are written', expectBaked)

test.each([
  ESLINT,
  STYLELINT,
  `biome lint --error-on-warnings ${FOLDERS}`,
  'tsc -p html',
  'tsc -p react',
  'vue-tsc -p vue',
  SVELTE_CHECK,
  'astro check --root astro --minimumFailingSeverity hint',
])('%s passes', async (command) => {
  await app.succeed(command, VALUES)
})

test("ESLint needs the guide's lines", async () => {
  expect(await app.fail('eslint html/src/beta.js', { WITHOUT_NAMES: '1' })).toContain("'$BETA' is not defined")
})

test('the same is baked after ESLint, Stylelint and Prettier have rewritten the apps', async () => {
  for (const command of [`${ESLINT} --fix`, `${STYLELINT} --fix`, `prettier --write ${FOLDERS}`])
    await app.succeed(command)
  for (const file of Object.keys(SOURCES).filter((name) => /\.(?:html|css|tsx|vue|svelte|astro)$/.test(name)))
    expect(app.read(file), file).not.toBe(SOURCES[file])
  await expectBaked()
  // The builds have left the formatted types alone.
  await app.succeed('prettier --check */envbake-env.d.ts')
})

test('the same is baked after Biome has rewritten the apps', async () => {
  app.write(SOURCES)
  await app.succeed(`biome check --write --unsafe ${FOLDERS}`)
  expect(app.read('vue/src/App.vue')).not.toBe(SOURCES['vue/src/App.vue'])
  await expectBaked()
})

test.each(['vue', 'svelte'])('%s shows the same in the dev server, and after a fill', async (name) => {
  const theme = `${name}/src/theme.css`
  app.change({ [theme]: app.read(theme).replace('$<COLS-3>', () => '$<COLS:-calc(1 + 2)>') })
  await app.succeed(`prettier --write ${theme}`)
  expect(app.read(theme)).toContain('$<COLS: -calc(1 + 2) >')

  const server = await app.serve(`vite ${name} --host HOST --port PORT`, VALUES)
  expect(await shown(server.url)).toEqual(expected(name))
  await server.stop()

  const config = `${name}/vite.config.js`
  const deploy = JSON.stringify(['TITLE', 'API_URL', 'BETA', 'PAGE_SIZE', 'COLS'])
  app.change({ [config]: app.read(config).replace('envbake()', `envbake({ deploy: ${deploy} })`) })
  await app.succeed(`vite build ${name}`, { ACCENT: VALUES.ACCENT })
  await app.succeed(`node ${name}/dist/envbake-fill.mjs --out-dir filled-${name}`, VALUES)
  expect(await shown(`filled-${name}`)).toEqual(expected(name))
})

test('Prettier leaves the advised spellings in other files as they are', async () => {
  app.change({
    'other/a.scss': 'a {\n  --b: $<ACCENT>;\n  --c: $<GAP-3>;\n  /* prettier-ignore */\n  --d: $<ACCENT@raw>;\n}\n',
    'other/a.yaml': 'a: $<TITLE:-my shop>\n',
    'other/a.md': 'See $<API_URL?set it>, or $<PAGE_SIZE>.\n',
    'other/a.mdx': '# {$TITLE}\n',
  })
  await app.succeed('prettier --check other')
})

/** For each row of the guide's table: a file, and what each of the row's tools says or makes of it. */
const EXCEPTIONS = {
  'Any CSS value': ['a.css', 'a { --b: $<ACCENT>; }', { Biome: 'Unexpected value' }],
  'A shorthand, such as `margin`': ['a.css', 'a { margin: 0 $<GAP>px; }', { Stylelint: 'Invalid value' }],
  "A value in Svelte's `<style>`": [
    'a.svelte',
    '<p></p><style>p { color: $<ACCENT>; }</style>',
    { 'svelte-check': 'property value expected' },
  ],
  '`:-` in an ordinary property': ['a.css', 'a { color: $<ACCENT:-red>; }', { Prettier: '[error]' }],
  'A filter in a CSS value': ['a.css', 'a { --b: $<ACCENT@raw>; }', { Prettier: '$<ACCENT @raw>' }],
  'JSON, outside a string': ['a.json', '{ "a": $GAP }', { Prettier: 'SyntaxError', Biome: 'must be double quoted' }],
  "A string in Vue's `{{ }}`": ['a.vue', `<template><p>{{ '$<TITLE>' }}</p></template>`, { Prettier: 'SyntaxError' }],
}

test("the guide's table lists these exceptions", () => {
  const rows = [...GUIDE.split('## Exceptions')[1].matchAll(/^\| (.*?) \| (.*?) \|/gm)].slice(1)
  expect(rows.map(([, place, tools]) => [place, tools])).toEqual(
    Object.entries(EXCEPTIONS).map(([place, [, , says]]) => [place, Object.keys(says).join(', ')]),
  )
})

test.each(Object.entries(EXCEPTIONS))('an exception: %s', async (_, [name, text, says]) => {
  const file = `svelte/src/${name}`
  const commands = {
    Biome: `biome lint ${file}`,
    Prettier: `prettier ${file}`,
    Stylelint: `stylelint ${file}`,
    'svelte-check': SVELTE_CHECK,
  }
  app.change({ [file]: text })
  for (const [tool, message] of Object.entries(says)) expect((await app.run(commands[tool])).output).toContain(message)
})

test('envbake reports what eslint --fix makes of the angle form in markup text', async () => {
  app.change({
    'vue/src/App.vue': '<template>\n  <h1>$<TITLE></h1>\n</template>\n',
    'svelte/src/App.svelte': `<h1>{'$<TITLE>'}</h1>\n`,
  })
  await app.run('eslint --fix vue/src/App.vue svelte/src/App.svelte')
  expect(await app.fail('vite build vue', VALUES)).toMatch(/App\.vue:2:7: TITLE: .*eslint --fix/)
  expect(await app.fail('vite build svelte', VALUES)).toMatch(/App\.svelte:1:5: .*eslint --fix/)
})
