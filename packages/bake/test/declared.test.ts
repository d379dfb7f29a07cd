import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { project } from '../../../test/support/project.ts'
import { bake } from '../src/bake.ts'

const baked = (filename, code, variables, vars = {}) => bake(code, { filename, variables, vars })?.code ?? code

function failure(action) {
  try {
    action()
  } catch (error) {
    return error
  }
  throw new Error('it did not fail')
}

test.each([
  [{}, 'it\'s "007"', 'it\'s "007"', 'it\'s "007"'],
  [{}, 'true', 'true', 'true'],
  [{ type: 'number' }, '-1.50', -1.5, '-1.5'],
  [{ type: 'integer', min: 7, max: 7 }, '007', 7, '7'],
  [{ type: 'integer', values: [1, 2] }, '2', 2, '2'],
  ...['true', '1', 'YES', 'On'].map((text) => [{ type: 'boolean' }, text, true, 'true']),
  ...['False', '0', 'no', 'OFF'].map((text) => [{ type: 'boolean' }, text, false, 'false']),
  [{ type: 'url' }, 'https://a.example', 'https://a.example', 'https://a.example'],
  [{ type: 'json' }, '{"a": [1]}', { a: [1] }, '{"a": [1]}'],
  [{ type: 'json' }, '"a"', 'a', '"a"'],
  [{ type: 'json', default: { a: null } }, undefined, { a: null }, '{"a":null}'],
  [{ type: 'boolean', default: false }, '', false, 'false'],
  [{ default: '' }, undefined, '', ''],
  [{ pattern: /^v\d$/g }, 'v1', 'v1', 'v1'],
  [{ optional: true }, '', undefined, ''],
  [{ schema: z.string().transform((text) => text.split(',')) }, 'a,b', ['a', 'b'], '["a","b"]'],
  [{ schema: z.coerce.number().int(), default: 3 }, undefined, 3, '3'],
  [{ schema: v.pipe(v.string(), v.toUpperCase()) }, 'eu', 'EU', 'EU'],
  [{ schema: v.pipe(v.string(), v.transform(Number)), optional: true }, undefined, undefined, ''],
])('row %#: a literal in code and JSON, and text in a string', (declaration, given, value, text) => {
  const args = [{ AB: declaration }, { AB: given }]
  expect(new Function(baked('a.js', 'return [$AB, $<AB>, "$AB"]', ...args))()).toEqual([value, value, text])
  expect(JSON.parse(baked('a.json', '[$AB, "${AB}"]', ...args))).toEqual([value ?? null, text])
})

test('operators keep a string a string, and see a missing optional variable as unset', () => {
  const variables = { AB: {}, NONE: { optional: true } }
  expect(baked('a.js', 'f($<AB^^>, $<#AB>, $<NONE-5>, $<NONE:-$AB>, "$<NONE+set>")', variables, { AB: 'x' })).toBe(
    'f("X", 1, 5, "x", "")',
  )
  expect(failure(() => baked('a.txt', '${NONE:?here}', variables, { AB: 'x' })).code).toBe('required')
})

test('a literal cannot end the element that holds its code', () => {
  const page = baked('a.html', '<script>f($AB)</script><p onclick="f($AB)">', { AB: {} }, { AB: '</script>' })
  expect(page).toMatch(/^<script>f\("\\u003C\/script>"\)<\/script><p onclick="f\(&/)
})

describe('the list is closed', () => {
  const vars = { API_URL: 'a', OTHER: 'canary', lower: 'canary', x: 'short', WHICH: 'OTHER' }
  const variables = { API_URL: {}, x: {}, WHICH: {} }

  test('other names are text, with no warning', () => {
    const own = '$OTHER ${OTHER:-d} $lower $UNSET ${AWS::Region} $$OTHER $<year>'
    const result = bake(`${own} $API_URL $x $<API_URL:+$OTHER> $$<OTHER> [$<!WHICH:-none>]`, { variables, vars })
    expect(result).toMatchObject({ code: `${own} a short $OTHER $<OTHER> [none]`, warnings: [] })
  })

  test('the angle form is an error, with the near name', () => {
    const { problems } = failure(() => bake('$<API_ULR> $<OTHER> $<lower> $<new:-1>', { variables, vars }))
    expect(problems.map(({ code }) => code)).toEqual(Array(3).fill('undeclared'))
    expect(problems[0].message).toMatch(/did you mean API_URL/)
  })
})

test('all problems come at once, used or not, and none shows a value', () => {
  const variables = {
    URL: { type: 'url', description: 'the backend' },
    EMPTY: {},
    HOST: { type: 'url' },
    SIZE: { type: 'integer', min: 1 },
    HEX: { type: 'number' },
    REGION: { values: ['eu', 'us'] },
    TAG: { pattern: /^v/ },
    FLAG: { type: 'boolean' },
    DATA: { type: 'json' },
    ZOD: { schema: z.email() },
    VALIBOT: { schema: v.pipe(v.string(), v.toUpperCase(), v.email()) },
    OWN: { schema: z.string().refine(() => false, { error: ({ input }) => `${input} is bad` }) },
    THROWS: { schema: z.string().transform((text) => JSON.parse(text)) },
    LATE: { schema: v.pipeAsync(v.string()) },
    DATE: { schema: z.string().transform(() => new Date()) },
  }
  const vars = Object.fromEntries(Object.keys(variables).map((name) => [name, 'canary']))
  Object.assign(vars, { URL: undefined, EMPTY: '', HOST: 'canary:3000', SIZE: '0', HEX: '0x10' })
  expect(failure(() => bake('no placeholder', { variables, vars })).message.split('\n')).toEqual([
    'URL is not set, and must be a URL with its scheme: the backend',
    'EMPTY (from vars) is empty',
    'HOST (from vars) must be a URL with its scheme',
    'SIZE (from vars) must be an integer of at least 1',
    'HEX (from vars) must be a number',
    "REGION (from vars) must be one of 'eu', 'us'",
    'TAG (from vars) must be a text that matches /^v/',
    'FLAG (from vars) must be a boolean (true/false, 1/0, yes/no, on/off)',
    'DATA (from vars) must be JSON',
    'ZOD (from vars) does not fit its schema (Invalid email address)',
    'VALIBOT (from vars) does not fit its schema (Invalid email)',
    'OWN (from vars) does not fit its schema',
    expect.stringMatching(/^THROWS \(from vars\) (made its schema throw|has a schema that answers with a promise)/),
    'LATE (from vars) has a schema that answers with a promise; use a synchronous one',
    'DATE (from vars) has a schema whose output cannot be written as a literal; give JSON data',
  ])
})

test.each(['$KEY', '${KEY:-x}', '$<KEY>', '$<KEY@raw>', '$<KEY:+x>', '$<AB:+$<KEY>>'])(
  'a secret is refused in %s',
  (code) => {
    const error = failure(() => baked('a.txt', code, { KEY: { secret: true }, AB: {} }, { KEY: 'canary', AB: 'x' }))
    expect(error.code).toBe('secret')
    expect(error.message).not.toContain('canary')
  },
)

test('a declared name needs no prefix', () => {
  const envDir = project({ '.env': 'AB=found' }).root
  expect(bake('$AB', { envDir, prefix: 'APP_', variables: { AB: {} } }).code).toBe('found')
})

test('a secret is not required, and cannot be reached by indirection', () => {
  const variables = { KEY: { secret: true }, UNSET: { secret: true }, AB: {} }
  expect(baked('a.txt', '[$<!AB:-none>]', variables, { KEY: 'canary', AB: 'KEY' })).toBe('[none]')
})

test.each([
  [{ 'A-B': {} }, /variables\.A-B is no name/],
  [{ AB: 'url' }, /variables\.AB must be an object/],
  [{ AB: z.string() }, /variables\.AB is a schema; write \{ schema/],
  [
    { AB: { optinal: true }, CD: { type: 'int' } },
    /AB\.optinal is an unknown key; did you mean optional\?\n.*CD\.type must be one of/,
  ],
  [{ AB: { type: 'integer', min: 1, default: 0 } }, /variables\.AB\.default must be an integer of at least 1/],
  [{ AB: { schema: z.email(), default: 'x' } }, /variables\.AB\.default does not fit its schema/],
  [{ AB: { default: null } }, /variables\.AB\.default must be a string/],
  [{ AB: { min: 1 } }, /variables\.AB\.min bounds a number/],
  [{ AB: { type: 'integer', values: ['a'] } }, /variables\.AB\.values/],
  [{ AB: { pattern: '(' } }, /variables\.AB\.pattern must be a RegExp/],
  [{ AB: { secret: true, deploy: true } }, /both secret and deploy/],
  [{ AB: { schema: z.string(), deploy: true } }, /AB\.schema cannot be checked at deployment/],
])('wrong declaration %# is a TypeError that names the key', (variables, message) => {
  expect(failure(() => bake('', { variables }))).toMatchObject({
    name: 'TypeError',
    message: expect.stringMatching(message),
  })
})

test('a declared name in a shorthand property gets its key and its value', () => {
  const variables = { PORT: { type: 'integer' }, HOST: { optional: true } }
  const vars = { PORT: '80' }
  const { code, map } = bake('f({ $PORT, $HOST })', { filename: 'a.js', variables, vars })
  expect([code, map.mappings]).toEqual(['f({ $PORT: 80, $HOST: undefined })', expect.stringMatching(/^AAAA/)])
  expect(baked('a.vue', '<script>f({ $PORT })</script>', variables, vars)).toBe('<script>f({ $PORT: 80 })</script>')
  expect(baked('a.js', 'let $PORT; f({ $PORT })', variables, vars)).toBe('let $PORT; f({ $PORT })')
  expect(baked('a.js', 'f({ $PORT })', ['PORT'], vars)).toBe('f({ $PORT: 80 })')
})
