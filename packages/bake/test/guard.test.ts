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
  const source = loadSource({ envDir, ...options })
  const { content, errors, warnings } = bakeFile(code, { filename: 'a.txt', recipe: {}, source, forServer })
  expect(JSON.stringify([errors, warnings])).not.toContain('canary')
  const codes = (problems) => problems.map((problem) => problem.code)
  return { content, errors: codes(errors), warnings: codes(warnings), message: [...errors, ...warnings][0]?.message }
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
  [`HEADER=Bearer ${fake('xo', 'xb-')}`, '$HEADER', /holds a private token/],
  ['DB_PASSWORD=canary\nDSN=db;pw=${DB_PASSWORD}', 'see $DSN', /^DSN takes in DB_PASSWORD/],
  ['DB_PASSWORD=canary\nINNER=$DB_PASSWORD\nDSN=${INNER/x/y}', '${DSN:-}', /^DSN takes in DB_PASSWORD/],
  ['DB_PASSWORD=canary\nDB_AUTH=app:$DB_PASSWORD', '$DB_AUTH', /^DB_AUTH takes in DB_PASSWORD/],
  ['canary_SECRET=x1\nWHICH=canary_SECRET', '${!WHICH}', /^WHICH names a variable that looks like a secret/],
]

test.each(CERTAIN)('%j fails %s, with both cures', (envFile, code, reason) => {
  const result = judge(envFile, code)
  expect(result).toMatchObject({ errors: ['secret'], warnings: [], message: expect.stringMatching(reason) })
  expect(result.message).toMatch(/write \$<.*> to bake it, or \$\$.* to keep the text/)
  expect(result.content).not.toContain('canary')
})

test.each(CERTAIN)('for a server, %j is baked in %s with a warning', (envFile, code) => {
  const result = judge(envFile, code, { forServer: true })
  expect(result).toMatchObject({ errors: [], warnings: ['maybe-secret'], content: expect.stringMatching(/canary|x1/) })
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

test('a value from the environment is judged, unless its name is public', () => {
  for (const name of ['DATABASE_URL', 'VITE_DATABASE_URL']) vi.stubEnv(name, withPassword)
  expect(judge('', '$DATABASE_URL').errors).toEqual(['secret'])
  expect(judge('', '$VITE_DATABASE_URL')).toMatchObject({ content: withPassword, errors: [], warnings: [] })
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
])('%j is baked in %s, with a warning', (envFile, code, content) => {
  expect(judge(envFile, code)).toMatchObject({ content, errors: [], warnings: ['maybe-secret'] })
})

test('a machine name in the brace form is baked, with a warning', () => {
  vi.stubEnv('HOME', '/canary')
  expect(judge('', '${HOME}')).toMatchObject({ content: '/canary', errors: [], warnings: ['machine-name'] })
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
  [`DATABASE_URL=${withPassword}`, '$<DATABASE_URL>'],
  [`PUBLIC_URL=${withPassword}`, '$PUBLIC_URL'],
  [`APP_URL=${withPassword}`, '$APP_URL', { prefix: 'APP_' }],
  ['', '$DATABASE_URL', { vars: { DATABASE_URL: withPassword } }],
  ['DSN=$DB_PASSWORD', '$DSN', { vars: { DB_PASSWORD: 'x1' } }],
  ['MAP_TOKEN=x1', '$MAP_TOKEN', { variables: { MAP_TOKEN: {} } }],
])('%j passes in %s', (envFile, code, options = {}) => {
  const result = judge(envFile, code, options)
  expect(result).toMatchObject({ errors: [], warnings: [] })
  expect(result.content).not.toContain('$')
})

test('the advice for an unset name says how to keep the text, and how to declare what is meant', () => {
  expect(judge('', 'image: ${COMPOSE_IMAGE}').message).toMatch(/write \$\$\{COMPOSE_IMAGE\}, or declare .* "variables"/)
  expect(judge('', 'image: $${COMPOSE_IMAGE}')).toMatchObject({ content: 'image: ${COMPOSE_IMAGE}', warnings: [] })
})
