import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, afterEach, expect, test, vi } from 'vitest'
import { loadSource } from '../../variables/src/source.ts'
import { bakeFile } from '../src/bake-file.ts'

const envDir = mkdtempSync(join(tmpdir(), 'envbake-guard-'))
afterAll(() => rmSync(envDir, { recursive: true }))
afterEach(() => vi.unstubAllEnvs())

/** Joined here, so that no scanner takes this file for a leak. */
const fake = (...parts) => `${parts.join('')}canarycanary`
const withPassword = ['postgres://app', 'canary@db.example/app'].join(':')

function judge(envFile, code, { forServer, ...options } = {}) {
  writeFileSync(join(envDir, '.env'), envFile)
  const job = { filename: 'a.txt', recipe: options, source: loadSource({ envDir, ...options }), forServer }
  const { content, errors } = bakeFile(code, { ...job, selected: true, guard: true })
  expect(JSON.stringify(errors)).not.toContain('canary')
  return { content, errors: errors.map((problem) => problem.code), message: errors[0]?.message }
}

const CERTAIN = [
  ['POSTGRES_PASSWORD=canary', 'POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-changeme}', /looks like a secret/],
  ['JWT_SECRET=canary', '${JWT_SECRET:?}', /looks like a secret/],
  ['AWS_SECRET_ACCESS_KEY=canary', '${AWS_SECRET_ACCESS_KEY:0:99}', /looks like a secret/],
  ['DJANGO_SECRET_KEY=canary', '${DJANGO_SECRET_KEY:-x}', /looks like a secret/],
  ['JWT_PRIVATE_KEY=canary', '${JWT_PRIVATE_KEY:?}', /looks like a secret/],
  ['GCP_CREDENTIALS=canary', '${GCP_CREDENTIALS@json}', /looks like a secret/],
  ['DB_PASSWORD=canary', '$<NONE:-${DB_PASSWORD:-x}>', /DB_PASSWORD looks like a secret/],
  [`DATABASE_URL=${withPassword}`, 'psql $DATABASE_URL', /holds a URL with a password/],
  [`CACHE=${['redis://', 'canary@cache'].join(':')}`, '${CACHE:-none}', /holds a URL with a password/],
  [`MAILER=${['smtp://me@example.com', 'canary@mail.example'].join(':')}`, '$MAILER', /holds a URL with a password/],
  ['JDBC=jdbc:postgresql://db/app?user=a&password=canary', '$JDBC', /holds a URL with a password/],
  [`SIGNER=${fake('-----BEGIN RSA ', 'PRIVATE KEY-----')}`, '$SIGNER', /holds a private key/],
  [`GH_PAT=${fake('gh', 'p_')}`, '$GH_PAT', /holds a private token/],
  [`STRIPE_APIKEY=${fake('sk', '_live_')}`, '$STRIPE_APIKEY', /holds a private token/],
  [`TS_AUTHKEY=${fake('ts', 'key-auth-')}`, '$TS_AUTHKEY', /holds a private token/],
  [`REMOTE=https://${fake('gh', 'p_')}@git.example/a.git`, '$REMOTE', /holds a private token/],
  [`HEADER=Bearer ${fake('xo', 'xb-')}`, '$HEADER', /holds a private token/],
  ['DB_PASSWORD=canary\nDSN=db;pw=${DB_PASSWORD}', 'see $DSN', /^DSN takes in DB_PASSWORD/],
  ['DB_PASSWORD=canary\nINNER=$DB_PASSWORD\nDSN=${INNER/x/y}', '${DSN:-}', /^DSN takes in DB_PASSWORD/],
  ['DB_PASSWORD=canary\nDB_AUTH=app:$DB_PASSWORD', '$DB_AUTH', /^DB_AUTH takes in DB_PASSWORD/],
  ['canary_SECRET=x1\nWHICH=canary_SECRET', '${!WHICH}', /^WHICH names a variable that looks like a secret/],
]

test.each(CERTAIN)('%j fails %s, with both cures', (envFile, code, reason) => {
  const result = judge(envFile, code)
  expect(result).toMatchObject({ errors: ['secret'], message: expect.stringMatching(reason) })
  expect(result.message).toMatch(/(?:list it|declare it) .* to publish it, or write \$\$.* to keep the text/)
  expect(result.content).not.toContain('canary')
})

test.each([
  ['DB_PASSWORD=canary', '$<DB_PASSWORD>'],
  ['DB_PASSWORD=canary', '$<DB_PASSWORD:=x>'],
  ['DB_PASSWORD=canary\nDSN=pw=$DB_PASSWORD', '$<DSN>'],
  [`CI_PUSH=${fake('gh', 'p_')}`, '$<CI_PUSH>'],
])('%j fails in the angle form too, %s, but passes for a server', (envFile, code) => {
  expect(judge(envFile, code).errors).toEqual(['secret'])
  expect(judge(envFile, code, { forServer: true })).toMatchObject({
    errors: [],
    content: expect.stringContaining('canary'),
  })
})

test('a name that is surely a secret is published by listing it', () => {
  const result = judge('DB_PASSWORD=x1', '$<DB_PASSWORD> $DB_PASSWORD', { variables: ['DB_PASSWORD'] })
  expect(result).toMatchObject({ content: 'x1 x1', errors: [] })
})

test.each([
  ['a list', { variables: ['VITE_DB'] }],
  ['a public prefix', {}],
  ['vars', { vars: { VITE_DB: withPassword } }],
  ['a declaration', { variables: { VITE_DB: {} } }],
])('a credential is not published by %s, but by secret: false', (_, options) => {
  const envFile = `VITE_DB=${withPassword}`
  expect(judge(envFile, '$VITE_DB', options)).toMatchObject({
    errors: ['secret'],
    message: expect.stringContaining('secret: false'),
  })
  expect(judge(envFile, '$VITE_DB', { ...options, forServer: true }).content).toBe(withPassword)
  expect(judge(envFile, '$VITE_DB', { ...options, variables: { VITE_DB: { secret: false } } }).content).toBe(
    withPassword,
  )
})

test.each([
  ...['sk_live', 'sk_test', 'rk_live', 'rk_test', 'whsec'].map((start) => [start, '_']),
  ...['ghp', 'gho', 'ghu', 'ghs', 'ghr', 'github_pat'].map((start) => [start, '_']),
  ...['glpat', 'xoxb', 'xoxp', 'sk-ant', 'sk-proj', 'tskey'].map((start) => [start, '-']),
  ['sk', '.eyJ'],
  ['npm', `_${'x'.repeat(24)}`],
])('a token that starts with %s fails under any name', (start, rest) => {
  expect(judge(`PLAIN=${fake(start, rest)}`, '$PLAIN').errors).toEqual(['secret'])
})

test('a secret-looking name in a plain form fails for a server too', () => {
  expect(judge('API_TOKEN=canary', '$API_TOKEN', { forServer: true }).errors).toEqual(['secret'])
})

test('a value from the environment is judged', () => {
  vi.stubEnv('DATABASE_URL', withPassword)
  expect(judge('', '$DATABASE_URL').errors).toEqual(['secret'])
})

test('a reference to the environment is followed', () => {
  vi.stubEnv('DB_PASSWORD', 'canary')
  expect(judge('DSN=pw=$DB_PASSWORD', '$DSN').message).toMatch(/^DSN takes in DB_PASSWORD/)
})

test.each([
  ...[
    'SMTP_PWD',
    'GH_PAT',
    'STRIPE_APIKEY',
    'TS_AUTHKEY',
    'ADMIN_PINCODE',
    'DB_PASS',
    'DB_PASSWD',
    'SIM_PIN',
    'X_AUTH',
  ].map((name) => [`${name}=canary`, `$${name}`, 'canary']),
  ['MAP_TOKEN=canary', '${MAP_TOKEN:?}', 'canary'],
  ['PASSWORD_MIN=12', '${PASSWORD_MIN:-8}', '12'],
  ['SHOW_PASSWORD=true', '${SHOW_PASSWORD:-false}', 'true'],
  ['MAP_TOKEN=canary\nTILES=/t?$MAP_TOKEN', '$TILES', '/t?canary'],
  ['OPENAI_API_KEY=canary', '${OPENAI_API_KEY:-your-key}', 'canary'],
])('%j fails in %s, and is baked in the angle form or once it is listed', (envFile, code, content) => {
  const [name] = /\w+/.exec(code)
  expect(judge(envFile, code)).toMatchObject({
    errors: ['secret'],
    message: expect.stringContaining(`write $<${name}`),
  })
  expect(judge(envFile, `$<${name}>`)).toMatchObject({ content, errors: [] })
  expect(judge(envFile, code, { variables: [name] })).toMatchObject({ content, errors: [] })
})

test.each(['$HOME', '${HOME}'])('%s describes the machine, and fails', (code) => {
  vi.stubEnv('HOME', '/canary')
  expect(judge('', code).message).toMatch(/describes the build machine; write \$<HOME>/)
  expect(judge('', '$<HOME>').content).toBe('/canary')
})

test.each([
  [`STRIPE=${fake('pk', '_live_')}`, '$STRIPE'],
  [`MAPBOX=${fake('pk', '.eyJ')}`, '$MAPBOX'],
  ['SENTRY_DSN=https://0123abcd@o1.ingest.sentry.example/2', '$SENTRY_DSN'],
  ['SENTRY_DSN=https://0123abcd@sentry.example:9000/2', '$SENTRY_DSN'],
  ['LINK=https://me@example.com:8080?to=you@example.com', '$LINK'],
  ['FONT=https://fonts.example/css2?family=Inter:wght@400', '$FONT'],
  ['LINK=http://localhost:8080?to=me@example.com', '$LINK'],
  ['PAGE=/docs/task_test_results_overview', '$PAGE'],
  ['CACHE_BYPASS=1', '$CACHE_BYPASS'],
  ['DB_PASSWORD=', '${DB_PASSWORD:-changeme}'],
  ['DB_PASSWORD=x1', '${DB_PASSWORD:+set}'],
  ['DB_PASSWORD=x1\nHAS_DB=${DB_PASSWORD:+yes}', '$HAS_DB'],
  ['MAPBOX_TOKEN=x1', '$<MAPBOX_TOKEN>'],
  ['MAPS_API_KEY=x1', '$<MAPS_API_KEY>'],
  ['APP_PASSWORD=x1', '$APP_PASSWORD', { prefix: 'APP_' }],
  ['DSN=$DB_PASSWORD', '$DSN', { vars: { DB_PASSWORD: 'x1' } }],
  ['MAP_TOKEN=x1', '$MAP_TOKEN', { variables: { MAP_TOKEN: {} } }],
])('%j passes in %s', (envFile, code, options = {}) => {
  const result = judge(envFile, code, options)
  expect(result).toMatchObject({ errors: [] })
  expect(result.content).not.toContain('$')
})
