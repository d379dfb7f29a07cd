import { expect, test } from 'vitest'
import { runnerIn } from './support/fixture.ts'
import { blockOf } from './support/manual.ts'
import { type Files, project, REPOSITORY, readTree } from './support/project.ts'

// The examples of the manual that are only a part of a file, or a command without its output. Each gets an app here.

const config = (options = '{ plugins: [envbake()] }') => `import envbake from 'envbake/vite'\nexport default ${options}`
const declaring = (mark: string) => `import { defineConfig } from 'envbake/config'\n${blockOf('variables.md', mark)}`
const logging = (text: string) => ({ 'main.js': `console.log(${JSON.stringify(text)})` })

function outputOf(files: Files, script = 'vite build', folder = 'dist') {
  const app = project({
    'vite.config.js': config(),
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': '',
    ...files,
  })
  const commands = `npx() { "$@"; }; envbake() { node "${REPOSITORY}/dist/envbake.cjs" "$@"; }; ${script}`
  const { status, stdout, stderr } = runnerIn(app, REPOSITORY)(['bash', '-ec', commands])
  expect(status, stdout + stderr).toBe(0)
  return Object.values(readTree(app.path(folder))).join('\n')
}

test.each([
  [
    'the forms in a script',
    { 'main.js': blockOf('getting-started.md', '@url'), '.env': 'VITE_BETA=true\nAPI_URL=/api\nQUERY=a b' },
    '/api/find?q=a%20b',
  ],
  [
    'the forms in a component',
    {
      'vite.config.js': `import vue from '@vitejs/plugin-vue'\n${config(`{ plugins: [vue(), envbake({ variables: ['TITLE', 'BETA', 'PAGE_SIZE'] })] }`)}`,
      'main.js': `import App from './App.vue'; console.log(App)`,
      'App.vue': blockOf('formatters.md', '<template>'),
      '.env': 'API_URL=/api\nPAGE_SIZE=24\nTITLE=Shop\nBETA=true',
    },
    /^(?=.*items\?limit=24)(?=.*Shop)(?=.*\/api\/beta)/s,
  ],
  [
    'the options',
    {
      'vite.config.js': config(`{ plugins: [${blockOf('options.md', 'envbake({')}] }`),
      '.env': 'TITLE=Shop\nAPP_CITY=Oslo',
      ...logging('$TITLE $APP_CITY $BUILD'),
    },
    'Shop Oslo 42',
  ],
  [
    'references in a .env file',
    { '.env': `HOST=a.test\n${blockOf('options.md', 'LEVEL=')}`, ...logging('$<API_URL> $<LEVEL> $<PRICE>') },
    'https://a.test/api info $5',
  ],
  [
    'quotes in a .env file',
    { '.env': blockOf('troubleshooting.md', 'ACCENT='), ...logging('$<ACCENT> $<FLAGS>') },
    '#0a7d55 {"beta":true}',
  ],
  [
    'a public folder',
    { 'vite.config.js': config(`{ ${blockOf('static-files.md', 'publicDir')} }`), 'public/a.txt': '[$<NONE:-a>]' },
    '[a]',
  ],
  ['a schema', { 'envbake.config.ts': declaring('zod'), 'main.js': 'console.log($LOCALES.length)' }, /\[.en.\]|\(1\)/],
])('the example of %s bakes', (_, files, expected) => expect(outputOf(files)).toMatch(expected))

test('the config that is a function asks for a value in one mode only', () => {
  const files = { 'envbake.config.ts': declaring('SENTRY_DSN'), ...logging('[$<CHAT>$<SENTRY_DSN>]') }
  expect(outputOf(files, 'if vite build; then exit 1; fi; vite build --mode staging')).toContain('[false]')
})

test("the filler's example takes a file and a flag", () => {
  const files = {
    'vite.config.js': config(`{ plugins: [envbake({ deploy: ['CITY', 'BETA'] })] }`),
    'public/a.txt': '$CITY $BETA',
    'staging.env': 'CITY=Oslo',
  }
  expect(outputOf(files, `vite build; ${blockOf('filler.md', '--out-dir')}`, 'site')).toContain('Oslo on')
})

test('the command bakes what a builder without plugins has written', () => {
  const files = {
    'envbake.config.json': '{ "variables": { "TITLE": { "default": "Shop" } } }',
    'dist/browser/index.html': '<title>$TITLE $OTHER</title>',
  }
  const [, command] = blockOf('monorepos.md', 'ng build').split('\n')
  expect(outputOf(files, command)).toBe('<title>Shop $OTHER</title>')
})
