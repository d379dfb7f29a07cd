import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { loadEnv } from 'vite'
import { describe, expect, test } from 'vitest'
import { parse as parseYaml } from 'yaml'
import { project, REPOSITORY } from '../../../test/support/project.ts'
import { expand } from '../../core/src/entries/index.ts'
import { failure } from '../../core/test/helpers.ts'
import { bake } from '../src/entries/bake.ts'

const vars = { PORT: '80', T: 'a"b', DEBUG: 'true', URL: 'u', ID: '1', AB9CD: 'x', EMPTY: '', SHA: 'abcdef' }

function baked(filename: string, code: string, more = {}, options = {}) {
  return bake(code, { filename, vars: { ...vars, ...more }, ...options })?.code ?? code
}

describe('only', () => {
  test.each([['$PORT', '${ID}'], ['$PORT $ID'], ['PORT, ID'], ['$<PORT>$ID']])('takes %j', (...only) => {
    expect(baked('a.txt', '$PORT $ID $URL', {}, { only })).toBe('80 1 $URL')
    expect(expand('$PORT $ID $URL', vars, { only })).toBe('80 1 $URL')
  })

  test('leaves the names of another syntax whole', () => {
    expect(baked('a.txt', '%a:b% %a%', { 'a:b': '1', a: '2' }, { only: ['a:b'], syntax: /%([\w:]+)%/ })).toBe('1 %a%')
  })

  test.each([
    ['DO $$ BEGIN $PORT END $$;', 'DO $$ BEGIN 80 END $$;'],
    ['$$host $${host} $$$host $$$$ $$', '$$host $${host} $$$host $$$$ $$'],
    ['$$PORT $${PORT:-1} $$<PORT> $$$PORT $$$$PORT', '$PORT ${PORT:-1} $<PORT> $80 $$PORT'],
    ['$$PORTS', '$$PORTS'],
  ])('makes $$ an escape just before a listed name: %s', (text, result) => {
    expect(expand(text, vars, { only: ['PORT'] })).toBe(result)
    expect(baked('a.sql', text, {}, { only: ['PORT'] })).toBe(result)
  })
})

describe("Spring's default", () => {
  test.each(['${PORT:8080}', '${PORT:2}', '${EMPTY:5}', '${PORT:10:30}'])('%s fails, with both cures', (text) => {
    expect(failure(() => baked('a.properties', text)).message).toMatch(/past the end.*":-\d.*":\(\d/)
  })

  test('of an unset name fails too, unless it is to be kept', () => {
    expect(failure(() => baked('a.txt', '${NONE:8080}')).message).toContain('":-"')
    expect(failure(() => baked('a.txt', '${NONE:8080}', {}, { unset: 'empty' })).message).toContain('":-8080"')
    expect(baked('a.txt', '${NONE:8080}', {}, { unset: 'keep' })).toBe('${NONE:8080}')
  })

  test('is not a real offset, nor one in parentheses', () => {
    const text = '${SHA:0:7} ${SHA:2} ${SHA:6}|${SHA: -9}|${PORT:-8080}|${PORT:(9)}'
    expect(baked('a.properties', text)).toBe('abcdef cdef ||80|')
  })
})

describe('the brace form in code', () => {
  test.each([
    ['a.js', 'window.debug = ${DEBUG};', 'window.debug = true;'],
    ['a.js', 'f({ port: ${PORT}, n: ${NONE:-${ID}} }, `${PORT}`)', 'f({ port: 80, n: 1 }, `${PORT}`)'],
    ['a.js', 'f(${T@json}, "${T}", $<ID>)', 'f("a\\"b", "a\\"b", 1)'],
    ['a.js', 'f(`${PORT ? "$ID" : `${URL}`}`, ${ID})', 'f(`${PORT ? "1" : `${URL}`}`, 1)'],
    ['a.tsx', 'const a: number = ${ID}; <p>${PORT}</p>', 'const a: number = 1; <p>${PORT}</p>'],
    [
      'a.html',
      '<script>a = ${DEBUG}</script><p onclick="return f(${ID})">',
      '<script>a = true</script><p onclick="return f(1)">',
    ],
    ['a.vue', '<script>a = ${DEBUG}</script>', '<script>a = true</script>'],
  ])('%s: %s', (filename, code, result) => expect(baked(filename, code)).toBe(result))

  test.each([
    ['a = ${T}', 'unsafe-value'],
    ['a = b${ID}', 'unreadable'],
    ['const ${URL} = 1', 'unreadable'],
    ['a = ${ID} +* 2', 'unreadable'],
  ])('%s fails', (code, problem) => expect(failure(() => baked('a.js', code)).code).toBe(problem))

  test('fails for an unset name', () => expect(failure(() => baked('a.js', 'a = ${NONE}')).code).toBe('unset'))
})

describe('a template', () => {
  test.each([
    ['config.json.template', '{"t":"${T}"}', JSON.parse],
    ['CONFIG.JSON.TMPL', '{"t":"$T"}', JSON.parse],
    ['a.json.dist.in', '{"t":"$<T>"}', JSON.parse],
    ['config.yml.dist', 't: "${T}"', parseYaml],
    ['config.yaml.tpl', "t: '${T}'\n${NONE:-}\nu: 1", parseYaml],
    ['config.yaml.example', 't: |-\n  ${T}\n', parseYaml],
    ['env.js.template', '({ t: "${T}" })', runInNewContext],
    ['env.js.template', '({ t: `${T}` })', runInNewContext],
  ])('%s gives any value back from %j', (filename, code, read) => {
    const values = fc.array(fc.constantFrom(...'a"\'`\\${}:#<&é \n')).map((list) => `x${list.join('')}y`)
    fc.assert(
      fc.property(values, (T) => {
        expect(read(baked(filename, code, { T })).t).toBe(T)
      }),
      { seed: 17, numRuns: 60 },
    )
  })

  test.each([
    ['web.config', '<add value="${V}"/>', 'a"&', '<add value="a&quot;&amp;"/>'],
    ['feed', '\uFEFF<?xml version="1.0"?><a>${V}</a>', '<b>&', '\uFEFF<?xml version="1.0"?><a>&lt;b&gt;&amp;</a>'],
    ['a.csproj', '<a><![CDATA[${V}]]></a>', ']]>', '<a><![CDATA[]]]]>&gt;<![CDATA[]]></a>'],
    ['a.toml.sample', "t = '${V}'", "it's", 't = "it\'s"'],
    ['a.yml.dist', 't: ${V}', 'a: b', 't: "a: b"'],
    ['a.yml.dist', 't: ${V}', 'a #1', 't: "a #1"'],
    ['a.yml.dist', 't: ${V}', '#fff', 't: "#fff"'],
    ['a.yml.dist', 't: ${V}', 'one\ntwo', 't: "one\\ntwo"'],
    ['a.yml.dist', 't: [${V}]', 'x?y', 't: ["x?y"]'],
  ])('%s: %j escapes %j', (filename, code, V, result) => expect(baked(filename, code, { V })).toBe(result))

  test.each([
    ['a.json.template', '{"a": [${V}]}', '1, "b"'],
    ['a.json.template', '{"a": 1 ${V}} // ${V}', ', "b": 2'],
    ['a.js.template', 'const ${V} = $V.length // ${V}', 'name'],
    ['a.js.template', 'f(${V})', "() => 'a'"],
    ['a.yml.dist', 'a: ${V}', '[1, 2]'],
    ['a.yml.dist', 'a: ${V}', '"quoted"'],
    ['a.yml.dist', 'a: ${V}', ''],
    ['a.yml.dist', 'a: [${V}]', 'b, c'],
    ['a.yml.dist', 'a:\n  - ${V}', 'name: x'],
    ['a.yml.dist', 'a:\n  b: 1\n  ${V}\n', 'c: 2\n  d: 3'],
    ['a.yml.dist', 'a: ${V} # ${V}', '*anchor'],
    ['a.yml.dist', 'a: 1\n${V}b: 2\nc: 3 ${V}', '# '],
    ['web.config', '<a>${V}<b/>--></a>', '<!--'],
    ['a.html.tpl', '<p>${V}</p>', '&copy; Ada'],
    ['a.toml.in', 'a = ${V}', '[1, 2]'],
    ['a.scss.in', 'a { $V }', 'b: c; d: e'],
    ['a.html.tpl', '<head ${V}>', 'lang="en"'],
    ['a.html.tpl', '<head>${V}</head>', '<script src="a.js"></script>'],
    ['web.config', '<a>${V}</a>', '<b c="d"/>'],
    ['run.sh.template', 'echo "${V}" $V', 'a"b'],
    ['nginx.conf.template', 'a "${V}";', 'a"b'],
    ['app.config', 'a = "${V}"', 'a"b'],
  ])('%s: %j takes %j as it is', (filename, code, V) => {
    expect(baked(filename, code, { V })).toBe(code.replace(/\$\{V\}|\$V/g, V))
  })

  test("may have a shell's empty default in a string", () => {
    expect(baked('a.json.template', '["${PORT:-""}"]')).toBe('["80"]')
  })

  test('that cannot be read is text, and fails where that may matter', () => {
    const code = '{{ if .a }}\nt: "${V}"\nu: "${V}"\n{{ end }}'
    expect(baked('a.yaml.tpl', code, { V: 'x' })).toBe(code.replaceAll('${V}', 'x'))
    expect(failure(() => baked('a.yaml.tpl', code, { V: '"' })).variable).toBe('V')
  })
})

describe("an extension's messages", () => {
  test.each([
    ['"Open $URL$"', '"Open $URL$"'],
    ['"$$$URL$ $URL$$ID$ $count$ID $URL@ID$ $NONE$"', '"$$$URL$ $URL$$ID$ $count$ID $URL@ID$ $NONE$"'],
    ['"$URL$ $<URL> ${URL} $URL $URL$$<ID>"', '"$URL$ u u u $URL$1"'],
  ])('%s', (code, result) => {
    expect(baked('public/_locales/en/messages.json', code)).toBe(result)
    expect(baked('_locales\\pt_BR\\messages.json', code)).toBe(result)
  })

  test('are known elsewhere by the placeholders that they define', () => {
    const code = '{"message": "$URL$ $ID$", "placeholders": {"url": {"content": "$1"}}}'
    expect(baked('i18n/en.json', code)).toBe(code.replace('$ID', '1'))
    expect(baked('i18n/en.json', '"$URL$"')).toBe('"u$"')
  })
})

test.each([
  ['admin:$$apr1$$Hx1$$AB9CD', 'admin:$$apr1$$Hx1$$AB9CD'],
  ['$$2y$$05$$AB9CD./x $$AB9CD', '$$2y$$05$$AB9CD./x $AB9CD'],
  ['$$argon2id$$v=19$$m=64,t=3$$SALT1$$AB9CD', '$$argon2id$$v=19$$m=64,t=3$$SALT1$$AB9CD'],
  ['$$AB9CD/$$x:${PORT}', '$$AB9CD/$$x:80'],
  ['$$URL/$$ID', '$URL/$ID'],
])('a word in which one $$ stays keeps them all: %s', (word, result) => {
  expect(baked('a.yaml', `- "${word}"`)).toBe(`- "${result}"`)
})

test.each([
  ['u: [${U}]', 'https://x/y?a=1', 'u: ["https://x/y?a=1"]'],
  ['u: {a: ${U}}', ':x', 'u: {a: ":x"}'],
  ['u: ${U}', 'a\tb', 'u: "a\\tb"'],
  ['u: ${U}', '=', 'u: "="'],
  ['u: |-\n  ${U}\n', '\ta', 'u: "\\ta"\n'],
  ['u: ${U}', 'https://x/y?a=1', 'u: https://x/y?a=1'],
  ['u: [${U}]', 'https://x/y', 'u: [https://x/y]'],
  ['u: ${U}', 'yes', 'u: yes'],
])('%j with %j is the same text in YAML 1.1 and 1.2', (code, U, result) => {
  expect(baked('a.yaml', code, { U })).toBe(result)
})

describe('a ">" in the code of an angle form', () => {
  test.each([
    '$<ID:+<script>onload = () => go()</script>>',
    '$<NONE:+<script>onload=e=>go()</script>>',
    '$<ID:+<script>if (a > b) go()</script>>',
    '$<ID:+<style>ul > li {}</style>>',
    '$<ID:+<button onclick="() => go()">Go</button>>',
    '$<ID:+list.map(x=>x)>',
  ])('%s fails', (code) => {
    expect(failure(() => baked('a.html', code)).problems).toMatchObject([
      { code: 'early-close', message: expect.stringMatching(/"\\>".*brace form/) },
    ])
  })

  test.each([
    '$<ID:+<script>onload = () =\\> go()</script>>',
    '${ID:+<script>onload = () => go()</script>}',
    '$<ID:+<script src="a.js"></script> and more>',
    '$<ID:+<b>>bold$<ID:+</b>>',
    '<a href="$<NONE:-YQ==>$<ID:+?q=>">',
    '$<ID:+Note: >text $<ID:+wrap(a, >b$<ID:+)>',
  ])('%s does not', (code) => expect(baked('a.html', code)).not.toContain('ID:+'))
})

describe('a .env file', () => {
  test("differs from Vite's reading as the docs say", () => {
    const page = readFileSync(join(REPOSITORY, 'docs/options.md'), 'utf8')
    const table = /### Differences from Vite.*?(?=\n#|$)/s.exec(page)[0]
    const rows = [...table.matchAll(/^\| `(.*?)` \| (.*?) \| (.*?) \|/gm)]
    const cell = (value: string) => (value === '' ? 'empty' : `\`${value}\``)
    expect(rows.length).toBeGreaterThan(8)
    for (const [, written, ours, vites] of rows) {
      const { root } = project({ '.env': `H=host\nE=\nVITE_U=${written}\n` })
      const values = [bake('$<VITE_U>', { envDir: root }).code, loadEnv('test', root).VITE_U]
      expect([written, ...values.map(cell)]).toEqual([written, ours, vites])
    }
  })
})

test('the xpanda dialect allows spaces around a name', () => {
  expect(expand('${ V }|${V }|${ V}', { V: 'v' }, { dialect: 'xpanda' })).toBe('v|v|v')
})
