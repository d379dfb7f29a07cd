import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { bake } from '../src/entries/bake.ts'
import { bakedAs as baked, readAstro, readMarkdown, readMdx } from './readers.ts'

const NUL = /\0/
const PLACES = [
  ['astro', "---\nconst a: string = '§', b = `\n---\n§`\n---\n{a}{b}", readAstro],
  ['astro', `<p title="§" id='a§' class=§ onclick="'§'">a § b</p><pre>§.</pre><p>\n  §.\n</p>`, readAstro, NUL],
  ['astro', '<Card a="§" b=\'"§ §\' c=§ d=`§` e={"§"}>a§</Card><my-card a="§"/><p set:html="§"/>', readAstro, NUL],
  [
    'astro',
    `<ul>{['§'].map((x) => <li title="§">it's § <br> <!-- { --> {x + "§"}</li><li>§.</li>)}{/}'/.source + '§'}</ul>`,
    readAstro,
    NUL,
  ],
  ['astro', `<script is:inline>({ a: '§' }).a</script><p is:raw>{ it's §</p>{(<T,>(x: T) => x)('§')}`, readAstro, NUL],
  ['mdx', '---\ntitle: "§"\nb: a§\nc: |\n  a§.\n---\n# a§\n\n§ x\n\n- §.x\n\n> a §.', readMdx, NUL],
  ['mdx', `export const a = {\n\n  b: '§' }\n\n{a.b}.{"§"}{/* it's */} {[1].map(() => <b id="§">it's</b>)}`, readMdx],
  ['mdx', `<Card a="§" b='a§' c={\`§\`} {...{ d: '§' }}>a§</Card>\n\n[a§](/a "a§") \\{ a§ \\\` a§ \\\``, readMdx, NUL],
  ['mdx', 'it is `{a§b}` and ``a ` {§}``', readMdx, /[\0`\r\n]/],
  ['mdx', "- a\n\n  ```sh\n  {it's §.\n  ```\n\n> ~~~\n> a§.\n> ~~~\n\na§", readMdx, /\0|```|~~~/],
  [
    'astro-markdown',
    `---\na: a§\n---\n{ it's a§ <b title="§">a§</b> 1 <2 a§\n\n<script>'§'</script>`,
    readMarkdown,
    NUL,
  ],
  ['astro-markdown', '```\na§.\n```\n\n- a\n\n    a§', readMarkdown, /\0|```/],
]

const TROUBLE = [
  ...'\'"`\\\n\t\0 <>&{}[]()#:;,-=/*$%@!|?_~.a1é\u00A0\u2028😀',
  ...['\n\n', '</script>', '<!--', '-->', '${x}', '{1+1}', '&amp;', '$<V2>', '\n---\n', '```', 'import', '1. ', '**'],
]
const values = fc.array(fc.constantFrom(...TROUBLE), { minLength: 1, maxLength: 5 }).map((parts) => parts.join(''))

test.each(PLACES)('%s reads back any value: %j', (language, template, read, refused?: RegExp) => {
  const structure = JSON.stringify(read(template.replaceAll('§', 'MARK')))
  expect(structure).toContain('MARK')
  // Markdown itself drops the blanks around a line break.
  const trimmed = (json: string) => (language === 'astro' ? json : json.replace(/(?: |\\t)*\\n(?: |\\t)*/g, '\\n'))
  fc.assert(
    fc.property(values, (value) => {
      const result = () => baked(language, template.split('§').join('$<V2>'), value)
      const expected = structure.split('MARK').join(JSON.stringify(value).slice(1, -1))
      if (refused?.test(value)) expect(result).toThrow(expect.objectContaining({ code: 'unsafe-value' }))
      else expect(trimmed(JSON.stringify(read(result())))).toBe(trimmed(expected))
    }),
    { examples: [['import']], seed: 9, numRuns: Number(process.env.RUNS ?? 60) },
  )
})

describe.each(['a.astro', 'a.mdx'])('%s', (filename) => {
  const run = (text: string, NAME = '{1+1}') => bake(text, { filename, vars: { NAME, EMPTY: '' } })

  test('the bare and brace forms stay, in every part', () => {
    const own = '---\na: "$NAME"\n---\n<p id="$NAME">${NAME} $$NAME $UNSET {"$NAME"}</p> `${NAME:?}`'
    expect(run(own)).toBeNull()
    expect(run(`${own} $<NAME> $<EMPTY:-$UNSET>`, 'x')).toMatchObject({ code: `${own} x $UNSET`, warnings: [] })
  })

  test('a plain value, a default, @raw and an escape come out as written', () => {
    const text = '<Card a="$<NAME>"/> $<NAME> $<EMPTY:-<i/>{1}> $$<NAME> $<Price/>'
    expect(run('$<NAME@raw>').code).toBe('{1+1}')
    expect(run(text.replace('<i/>', '&lt;'), 'https://a.example/b_c').code).toBe(
      '<Card a="https://a.example/b_c"/> https://a.example/b_c &lt;{1} $<NAME> $<Price/>',
    )
  })

  test('in code a value must be JSON, and in the name of a tag a word', () => {
    expect(run('{$<NAME> + 1}', '80').code).toBe('{80 + 1}')
    expect(run('<h$<NAME>>a</h$<NAME>>', '2').code).toBe('<h2>a</h2>')
    expect(() => run('{$<NAME>}', 'run()')).toThrow('must be JSON')
    expect(() => run('<p $<NAME>="a"/>')).toThrow('only letters')
  })

  test('a declared variable is a literal in code, and its bare form is text elsewhere', () => {
    const options = { filename, vars: { PORT: '80' }, variables: { PORT: { type: 'integer' } } }
    const code = filename === 'a.mdx' ? 'export const a = §\n\n' : '---\nconst a = §\n---\n'
    const text = `${code}<p id={§}>{§ && <b title="$PORT">{a.$PORT + §}</b>} {'$PORT'}</p>`
    expect(bake(text.split('§').join('$PORT'), options).code).toBe(text.replaceAll('§', '80'))
  })

  test('a value inside a word is escaped for where it lands', () => {
    const { code } = run('$<NAME:+{"$<NAME>"}>', '"}')
    expect(code).toBe('{"\\"}"}')
  })
})

test('an Astro comment is baked, since it reaches the page, and a value cannot end it', () => {
  expect(baked('astro', '<!-- v$<V2> -->', '1-->')).toBe('<!-- v1--&gt; -->')
})

test('a value is not escaped twice where Astro makes a string of an attribute', () => {
  const [, values] = readAstro(baked('astro', `<p class="$<V2>" class:list={['b']}/>`, 'a&"'))
  expect(JSON.stringify(values)).toBe(JSON.stringify(readAstro(`<p class={'a&"'} class:list={['b']}/>`)[1]))
  const styled = (value) => baked('astro', '<p style="top:$<V2>"/><style define:vars={{ a: 1 }}></style>', value)
  expect(styled('1px')).toContain('top:1px')
  expect(() => styled('url(a?b&c)')).toThrow("write style={'…'}")
})

test('an Astro expression that is not closed is an error', () => {
  expect(() => baked('astro', '<p>{a("$<V2>"</p>', 'x')).toThrow(expect.objectContaining({ code: 'unreadable' }))
})

test('in a table, a bar cannot end inline code', () => {
  expect(() => baked('mdx', '| a | `$<V2>` |', '|{1}')).toThrow(expect.objectContaining({ code: 'unsafe-value' }))
})
