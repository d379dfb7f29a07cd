// A placeholder at each token of many declarations. A fill must compute as a direct build does, or be refused.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { build } from '../support/bundlers.ts'
import { failureOf, fill } from '../support/deploy.ts'
import { project, readTree } from '../support/project.ts'
import { serve, useChromium } from './support/sites.ts'

const newPage = useChromium()

/** Each group is one family of properties, which minifiers merge, reorder or drop. No value here is one that they round. */
const GROUPS = [
  [
    'transition: 2s ease',
    'transition: color 1s ease-in 2s',
    'transition-property: top',
    'transition: 1s 2s',
    'transition-delay: 4s',
  ],
  ['list-style: none inside', 'list-style: square outside none', 'list-style-type: decimal', 'list-style: none square'],
  [
    'margin: 1px 2px 1px 2px',
    'margin-top: -3px',
    'margin: 0 auto',
    'margin-inline: 4px 5%',
    'margin-left: calc(1px + 2 * 3px)',
  ],
  [
    'border: 1px solid red',
    'border-top: medium none currentcolor',
    'border-width: 1px 2px',
    'border-color: #00f teal',
    'border-left-style: dashed',
  ],
  ['border-radius: 1px 2px / 3px 4px', 'border-top-left-radius: 50%', 'outline: 2px dotted blue', 'outline-color: red'],
  [
    'font: italic bold 12px / 1.5 Georgia, serif',
    'font-weight: normal',
    'font-family: "Open Sans", Arial',
    'line-height: 2',
    'font: 400 1em monospace',
  ],
  [
    'background: red none 1px 2px no-repeat',
    'background-color: rgba(1, 2, 3, 0.4)',
    'background: linear-gradient(to bottom, red 10%, blue 90%)',
    'background-position: right bottom',
    'background: center / cover teal',
  ],
  ['color: rgb(1 2 3 / 40%)', 'color: hsl(120deg 50% 50%)', 'color: var(--none, green) !important', 'color: #ff0000'],
  [
    'flex: 1 1 0%',
    'flex-basis: 10px',
    'flex: 0 0 auto',
    'flex-flow: row wrap',
    'flex-direction: column',
    'gap: 1px 1px',
    'place-items: center start',
  ],
  [
    'grid-template-columns: [a] 1fr repeat(2, 10px)',
    'grid-area: 1 / 2 / 3 / 4',
    'grid-row: span 2',
    'grid-template: 10px / 20px 30px',
    'grid-auto-flow: row dense',
  ],
  [
    'transform: translate(1px, 0) scale(2, 2) rotate(90deg)',
    'transform-origin: left center',
    'transform: translate3d(0, 0, 1px)',
  ],
  [
    'box-shadow: 0 0 0 0 red',
    'box-shadow: inset 1px 2px 0 0 blue, 0 0 3px red',
    'text-shadow: 1px 1px 0 red',
    'filter: blur(2px) brightness(1)',
  ],
  [
    'text-decoration: underline solid red',
    'text-decoration-color: blue',
    'columns: 2 auto',
    'overflow: hidden auto',
    'overflow-x: scroll',
  ],
  [
    'position: relative; inset: 0 1px 0 1px',
    'position: relative; top: 2px',
    'width: min(10px, 50%)',
    'aspect-ratio: 16 / 9',
    'display: inline flex',
    'opacity: 0.5',
  ],
  [
    '--size: 3px; padding: var(--size) 0',
    'padding-top: clamp(1px, 2px, 3px)',
    'animation: spin 1s',
    'animation-duration: 2s',
    'all: unset',
  ],
]
/** A number is also tried apart from its unit, and a colour from its `#`. */
const TOKENS = [/"[^"]*"|(?<![\w#.!-])[\w#.%-]+(?![\w#.%:(-])/g, /(?<![\w#.])[\d.]+(?=[a-z%]+\b(?!\())|(?<=#)\w+/g]

/** Each declaration with each of its tokens as the variable, alone and between two seeded others of its group. */
const CASES = GROUPS.flatMap((group, seed) => {
  const spots = group.flatMap((text) => TOKENS.flatMap((pattern) => [...text.matchAll(pattern)]))
  const others = fc.sample(fc.array(fc.constantFrom('', ...group), { minLength: 2, maxLength: 2 }), {
    seed,
    numRuns: 2 * spots.length,
  })
  return spots.flatMap(({ 0: value, index, input }, number) => {
    const declaration = `${input.slice(0, index)}@${input.slice(index + value.length)}`
    return [[], others[2 * number], others[2 * number + 1]].map(([before, after]) => ({
      value,
      block: [before, declaration, after].filter(Boolean).join('; '),
    }))
  })
}).map((each, number) => ({ ...each, name: `CSS_${number}` }))

const ruleOf = ({ name, block }) => `.${name} { ${block.replace('@', `$<${name}>`)} }`

async function computedIn(folder: string, cases: typeof CASES) {
  const { page } = await newPage()
  const sheet = Object.keys(readTree(folder)).find((name) => name.endsWith('.css'))
  const url = await serve(folder)
  await page.setContent(
    `<style>p { position: absolute; width: 80px; height: 40px }</style><link rel="stylesheet" href="${url}/${sheet}"><body>${cases.map(({ name }) => `<p class="${name}">`).join('')}<p>`,
  )
  const styles = await page.evaluate(() => {
    const all = [...document.querySelectorAll('p')].map((element) => getComputedStyle(element))
    const plain = all.pop()
    const defaults = [...plain].map((name) => [name, plain.getPropertyValue(name)])
    return all.map((style) =>
      defaults
        .flatMap(([name, value]) =>
          style.getPropertyValue(name) === value ? [] : `${name}: ${style.getPropertyValue(name)}`,
        )
        .join('; '),
    )
  })
  return cases.map((each, index) => `${ruleOf(each)} with ${each.value} gives ${styles[index]}`)
}

test.each([
  ['vite', 'Lightning CSS', { build: { minify: true } }],
  ['vite', 'esbuild', { build: { minify: true, cssMinify: 'esbuild' } }],
  ['webpack', 'its own minifier', { experiments: { css: true }, optimization: { minimize: true } }],
])('%s with %s', { timeout: 300_000 }, async (bundler, _, extra) => {
  const app = project({ 'src/main.js': `import './a.css'`, 'src/a.css': CASES.map(ruleOf).join('\n') })
  const refusals = await failureOf(build(bundler, app, { deploy: ['CSS_*'] }, extra))
  const refused = new Set(refusals.match(/CSS_\d+(?= cannot be left open)/g))
  const cases = CASES.filter(({ name }) => !refused.has(name))
  expect(
    CASES.filter(({ name, block }) => refused.has(name) && !/(?:animation|all):[^;]*@|var\(@/.test(block)),
  ).toEqual([])

  app.write({ 'src/a.css': cases.map(ruleOf).join('\n') })
  const vars = Object.fromEntries(cases.map(({ name, value }) => [name, value]))
  await build(bundler, app, { deploy: ['CSS_*'] }, extra)
  const [sheet] = Object.entries(fill(app, vars)).flatMap(([name, text]) => (name.endsWith('.css') ? text : []))
  expect(sheet).not.toMatch(/envbake|\n\./)
  await build(bundler, app, { vars }, extra)
  const [filled, direct] = [await computedIn(app.path('site'), cases), await computedIn(app.path('dist'), cases)]
  expect(filled.flatMap((each, index) => (each === direct[index] ? [] : [[each, direct[index]]]))).toEqual([])
  expect(direct.filter((each) => !each.endsWith('gives ')).length).toBeGreaterThan(cases.length * 0.9)
})
