import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { loadSource } from '../../variables/src/source.ts'
import { bakeFile, gatherUnlisted } from '../src/internal.ts'

afterEach(() => vi.unstubAllEnvs())

const MACHINE = { TITLE: 'Shop', OTHER: 'other', VITE_A: 'a', APP_B: 'b', year: '1999', X: 'x' }

/** Bakes as a plugin does, where a file is not selected unless `include` names it. */
function run(text: string, { filename = 'a.txt', selected = false, machine = MACHINE, ...options } = {}) {
  for (const [name, value] of Object.entries(machine)) vi.stubEnv(name, value)
  const outcome = bakeFile(text, { filename, recipe: options, source: loadSource(options), selected, guard: true })
  vi.unstubAllEnvs()
  return { content: outcome?.content ?? text, errors: outcome?.errors ?? [] }
}

/** The output, or each problem as `code NAME`. */
function result(text: string, options = {}) {
  const { content, errors } = run(text, options)
  return errors.length > 0 ? errors.map(({ code, variable }) => `${code} ${variable}`) : content
}

test.each(['VITE_', 'PUBLIC_', 'NEXT_PUBLIC_', 'REACT_APP_', 'NUXT_PUBLIC_', 'EXPO_PUBLIC_'])(
  'a name that starts with %s is listed',
  (prefix) => {
    expect(result(`$${prefix}A`, { machine: { [`${prefix}A`]: 'a' } })).toBe('a')
  },
)

test.each([
  ['the angle form needs no set-up', '$<TITLE> $<X> $<none:-1> $<year@url>', {}, 'Shop x 1 1999'],
  ['a public prefix lists a name', '$VITE_A ${VITE_A}', {}, 'a a'],
  ['a list adds names, and closes nothing', '$TITLE $OTHER $<OTHER>', { variables: ['TITLE'] }, 'Shop $OTHER other'],
  ['a list makes nothing required', '${NONE:-1}', { variables: ['NONE', 'UNUSED'] }, '1'],
  ['a list takes a start', '$APP_B $TITLE', { variables: ['APP_*'] }, 'b $TITLE'],
  ['a list takes a lower-case name', '$year $<year>', { variables: ['year'] }, '1999 1999'],
  ['a listed name needs no prefix', '$TITLE $APP_B', { variables: ['TITLE'], prefix: 'APP_' }, 'Shop b'],
  ["the bundler's prefix lists", '$APP_B', { publicPrefix: 'APP_' }, 'b'],
  ['deploy lists, also where it is baked', '$TITLE', { deploy: ['TITLE'] }, 'Shop'],
  ['vars lists', '$own', { vars: { own: 1 } }, '1'],
  ['a key of vars lists, also without a value', '$NONE', { vars: { NONE: undefined } }, ['unset NONE']],
  ['the environment lists nothing as vars either', '$TITLE', { vars: process.env }, ['unlisted TITLE']],
  ['only closes', '$APP_B $VITE_A $<TITLE>', { only: ['APP_*'] }, 'b $VITE_A $<TITLE>'],
  ['declarations close', '$TITLE $VITE_A', { variables: { TITLE: {} }, selected: true }, 'Shop $VITE_A'],
  ['a selected file takes UPPER_CASE', '$TITLE $year', { selected: true, variables: [] }, 'Shop $year'],
  ['a selected file is asked about the rest', '$TITLE $year $el', { selected: true }, ['unlisted year']],
  ['a name is asked about with or without a value', '$TITLE ${NONE:-1}', {}, ['unlisted TITLE', 'unlisted NONE']],
  ['so is one after $$', '$$TITLE', {}, ['unlisted TITLE']],
  ['so is one in a word that is not used', '$<TITLE:-$OTHER>', {}, ['unlisted OTHER']],
  ['so is a group of a RegExp that has a value', '$<year> $<day>', {}, ['unlisted year']],
  ['so is a pair of $$ in a selected file', 'DO $$BEGIN x END$$', { selected: true }, ['unlisted BEGIN']],
  [
    'a list makes the rest text',
    '$TITLE $$TITLE $<year> $$$OTHER',
    { variables: [] },
    '$TITLE $$TITLE $<year> $$$OTHER',
  ],
  ['a hash that is escaped for Compose is no question', 'a:$$apr1$$Hx1$$AB9CD', {}, 'a:$$apr1$$Hx1$$AB9CD'],
  [
    "a language's own dollars are no question",
    'f(`${TITLE}`) // $OTHER',
    { filename: 'a.js' },
    'f(`${TITLE}`) // $OTHER',
  ],
  ['text that does not count is never malformed', '${DIR",":-"} ${A.b', {}, '${DIR",":-"} ${A.b'],
  ['a file that cannot be read is asked about', 'let a: B = $OTHER', { filename: 'a.js' }, ['unlisted OTHER']],
  ['and need not be read with a list', 'let a: B = $OTHER', { filename: 'a.js', variables: [] }, 'let a: B = $OTHER'],
  ["a component's code is asked about", '<p>{$TITLE}</p>', { filename: 'a.svelte' }, ['unlisted TITLE']],
  ['a custom syntax counts all that it matches', '%TITLE% %year% %no%', { syntax: /%(\w+)%/ }, ['unset no']],
  ['an empty value is a value', '[$<TITLE>$<TITLE?>]', { machine: { TITLE: '' } }, '[]'],
])('%s', (_, text, options, expected) => expect(result(text, options)).toEqual(expected))

describe('the question', () => {
  const question = (text: string, options = {}) => gatherUnlisted(run(text, options).errors)

  test('is one message, with each first place and the lines to paste', () => {
    const [{ code, message }, ...others] = question('$TITLE\n${OTHER} $TITLE $<NONE>')
    expect([code, ...others.map((other) => other.code)]).toEqual(['unlisted', 'unset'])
    expect(message).toMatch(/TITLE +a.txt:1:1\n +OTHER +a.txt:2:1\n/)
    expect(message).toMatch(/variables: \['OTHER', 'TITLE'\] +if they are placeholders.*\n +variables: \[\] +if they/)
    expect(message).not.toMatch(/Shop|other/)
  })

  test('shows apart what the guard suspects and what follows $$, each with its edit', () => {
    const machine = { DB: ['postgres://a', 'canary@db'].join(':') }
    const [{ message }] = question('$TITLE $MAP_TOKEN $DB_PASSWORD $DB $HOME $$PORT', { machine })
    expect(message).toContain(`variables: ['TITLE'] `)
    expect(message).toMatch(/MAP_TOKEN .*write \$<MAP_TOKEN> to publish it/)
    expect(message).toMatch(/DB_PASSWORD .*list it/)
    expect(message).toMatch(/DB .*secret: false/)
    expect(message).toMatch(/HOME .*\$<HOME>/)
    expect(message).toMatch(/PORT .*one dollar less/)
    expect(message).not.toContain('canary')
  })
})

test('a variable of the machine that nothing names or lists never changes a byte', () => {
  const STRANGERS = ['HOOK', 'DB_URL', 'year', 'n', 'Y']
  const mention = fc
    .tuple(
      fc.constantFrom('$§', '${§}', '${§:-d}', '${§:+d}', '$$§', '$$$§', '${#§}', '$<OWN:+$§>'),
      fc.constantFrom(...STRANGERS),
    )
    .map(([form, name]) => form.split('§').join(name))
  const part = fc.oneof(mention, fc.constantFrom('$<OWN>', '$LISTED', '$$LISTED', '$<year>', '$$', ' ', 'a', '/'))
  const frames = [
    ['a.txt', '§'],
    ['a.js', 'f("§", `§`) // §'],
    ['a.json', '["§"]'],
    ['a.html', '<p title="§">§</p><!-- § -->'],
    ['a.css', 'a { content: "§" } /* § */'],
    ['a.yaml', 'a: "§" # §'],
    ['a.vue', '<template><p :a="`§`">§</p></template>'],
    ['a.md', '§ `§`'],
  ]
  const machines = fc.dictionary(fc.constantFrom(...STRANGERS), fc.constantFrom('', 'canary', '1'))
  const lists = fc.constantFrom({ variables: ['LISTED'] }, { deploy: ['LISTED'] }, {})
  let compared = 0
  fc.assert(
    fc.property(
      fc.array(part, { maxLength: 5 }),
      fc.constantFrom(...frames),
      machines,
      lists,
      (parts, [filename, frame], machine, list) => {
        const text = frame.split('§').join(parts.join(' '))
        const [bare, full] = [{}, machine].map((more) =>
          run(text, { filename, ...list, machine: { OWN: 'own', LISTED: 'listed', ...more } }),
        )
        // A value may make envbake ask. With a list, it cannot even do that.
        if (list.variables) expect(full.errors).toEqual(bare.errors)
        if (bare.errors.length + full.errors.length > 0) return
        expect(full.content).toBe(bare.content)
        if (full.content !== text && Object.keys(machine).some((name) => text.includes(name))) compared++
      },
    ),
    { seed: 30, numRuns: 1500 },
  )
  expect(compared).toBeGreaterThan(100)
})
