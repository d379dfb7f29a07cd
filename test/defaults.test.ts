import { afterEach, describe, expect, test, vi } from 'vitest'
import { BUNDLERS, build } from './support/bundlers.ts'
import { printedBy } from './support/processes.ts'
import { project } from './support/project.ts'

// What the plugin does with no options, on a machine whose environment has more than the app is meant to get.

afterEach(() => vi.unstubAllEnvs())

const CI = {
  DEPLOY_HOOK: 'https://hooks.test/canary',
  GITHUB_ACTOR: 'canary',
  MAIL_APIKEY: 'canary',
  year: 'canary',
  TITLE: 'Shop',
  VITE_CITY: 'Oslo',
}

function onMachine(variables: object) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)
}

const failure = (building: Promise<unknown>) =>
  building.then(
    () => expect.unreachable('the build has passed'),
    ({ message }) => message,
  )

const TEXTS = [
  'curl $DEPLOY_HOOK ${GITHUB_ACTOR}',
  '${MAIL_APIKEY} set $STRIPE_WEBHOOK',
  '${PORT:-8080}:80',
  'DO $$BEGIN x END$$',
  '$<year>',
]
const COMPOSE = 'services:\n  app:\n    image: "app:${TAG:-latest}"\n'
const HIGHLIGHTED = JSON.stringify({ tokens: '["${DIR",":-","/x}"]' })

describe.each(BUNDLERS)('%s', (bundler) => {
  const publicDir = bundler === 'vite' ? {} : { publicDir: 'public' }

  test('asks once about all names, and leaves them as text once there is a list', async () => {
    onMachine(CI)
    const app = project({
      '.env': 'STRIPE_WEBHOOK=canary',
      'src/main.js': `import { help } from './help.js'\nconsole.log(help, '$<TITLE> in $VITE_CITY', '$TITLE')`,
      'src/help.js': `export const help = ${JSON.stringify(TEXTS)}`,
      'public/compose.yaml': COMPOSE,
      'public/Dockerfile': 'EXPOSE ${APP_PORT}\n',
      'public/math.md': '$$AB = CD$$\n',
      'public/code.json': HIGHLIGHTED,
    })
    const message = await failure(build(bundler, app, publicDir))
    const names = `'APP_PORT', 'DEPLOY_HOOK', 'GITHUB_ACTOR', 'PORT', 'STRIPE_WEBHOOK', 'TAG', 'TITLE', 'year'`
    expect(message.match(/variables: \[.*?\]/g)).toEqual([`variables: [${names}]`, 'variables: []'])
    expect(message).toMatch(/DEPLOY_HOOK +src\/help.js:1:28/)
    expect(message).toMatch(/MAIL_APIKEY .*\$<MAIL_APIKEY>/)
    expect(message).toMatch(/BEGIN .*one dollar less/)
    expect(message).not.toContain('canary')

    const { files, warnings } = await build(bundler, app, { ...publicDir, variables: ['TITLE'] })
    for (const text of [...TEXTS, 'Shop in Oslo']) expect(files['main.js']).toContain(text)
    expect(files['main.js']).not.toContain('$TITLE')
    expect(files).toMatchObject({ 'compose.yaml': COMPOSE, 'math.md': '$$AB = CD$$\n', 'code.json': HIGHLIGHTED })
    expect(JSON.stringify(files)).not.toContain('canary')
    expect(warnings).toEqual([])
  })

  test('takes every UPPER_CASE name in a file that include names, but not in one that ** takes', async () => {
    onMachine(CI)
    const app = project({
      'src/main.js': `import { title } from './config.js'\nconsole.log(title, 'curl $DEPLOY_HOOK')`,
      'src/config.js': `export const title = '[$TITLE]'`,
    })
    const options = { include: ['**', 'src/config.js'], variables: [] }
    expect((await build(bundler, app, options)).files['main.js']).toMatch(/\[Shop\].*curl \$DEPLOY_HOOK/s)
    app.write({ 'src/config.js': `export const title = '\${MAIL_APIKEY}'` })
    expect(await failure(build(bundler, app, options))).toContain('MAIL_APIKEY may be a secret')
  })

  test('fails for each placeholder that has no value, a secret or a doubtful one', async () => {
    const token = ['gh', 'p_canarycanarycanary'].join('')
    onMachine({
      API_URL: 'canary',
      DB_PASSWORD: 'canary',
      CI_PUSH: token,
      PORT: '80',
      BIG: '912345678901234567',
      ID: '812345678901234567',
    })
    const app = project({
      'src/main.js': `console.log('$<API_ULR> $<DB_PASSWORD> $<CI_PUSH> $<PORT:8080>', $<ID>)\nif ($BETA) console.log()`,
      'public/a.json': '{"id": $<BIG>}',
      'public/a.html': '<title>$TITLE</title>',
      'public/a.css': 'a { --cols: $<PORT: -3> }',
    })
    const message = await failure(build(bundler, app, { ...publicDir, variables: ['BETA', 'TITLE'] }))
    for (const part of [
      /API_ULR is not set.*did you mean API_URL/,
      /BETA is not set/,
      /TITLE is not set/,
      /DB_PASSWORD looks like a secret/,
      /CI_PUSH holds a private token/,
      /the offset 8080/,
      /": -3" is an offset/,
      /ID .*more digits/,
      /BIG .*more digits/,
    ])
      expect(message).toMatch(part)
    expect(message).not.toMatch(/canary|812345/)
  })
})

test("an earlier build's bundle does not make a credential part of the source", async () => {
  const token = ['gh', 'p_canarycanarycanary'].join('')
  onMachine({ CI_PUSH: token })
  const app = project({ 'src/main.js': 'console.log(PUSH)', 'site/staging/main.js': `console.log("${token}")` })
  const message = await failure(build('vite', app, {}, { define: { PUSH: JSON.stringify(token) } }))
  expect(message).toContain('CI_PUSH holds a credential')
})

test.each(['**', './**', '**/*'])('the pattern %s, which takes every file, selects none', async (include) => {
  onMachine(CI)
  const app = project({ 'src/main.js': `console.log('curl $DEPLOY_HOOK')` })
  const { files } = await build('vite', app, { include, variables: [] })
  expect(files['main.js']).toContain('curl $DEPLOY_HOOK')
})

test.each(['vite', 'webpack'])("%s: a highlighter's tokens stay text in an imported JSON file", async (bundler) => {
  const app = project({
    'src/code.json': HIGHLIGHTED,
    'src/main.js': `import code from './code.json'\nconsole.log(code.tokens)`,
  })
  await build(bundler, app, {})
  expect(printedBy(app)).toBe(JSON.parse(HIGHLIGHTED).tokens)
})

test('with no options, names that have no value fail in a title and in a condition', async () => {
  const app = project({ 'index.html': '<title>$HEADING</title><script type="module">if ($BETA) f()</script>' })
  expect(await failure(build('vite', app, {}, { entry: 'index.html' }))).toMatch(
    /variables: \[(?=.*'BETA')(?=.*'HEADING')/,
  )
})
