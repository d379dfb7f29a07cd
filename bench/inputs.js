import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { flatten } from './measure.js'

export const MB = 1_000_000
export const VARS = { NAME: 'a value', HOST: 'example.test', PORT: '8080' }

const PROSE = 'The quick brown fox jumps over the lazy dog, and then it sleeps.\n'

/** Prose with a placeholder every `gap` bytes. */
export function text(size, gap) {
  const filler = PROSE.repeat(Math.ceil(gap / PROSE.length)).slice(7 - gap)
  const unit = Object.keys(VARS).map((name) => `\${${name}}${filler}`)
  return flatten(unit.join('').repeat(size / gap / unit.length))
}

function moduleCode(index, label) {
  return `export function describe${index}(user, items) {
  const total = items.reduce((sum, item) => sum + item.price * item.count, ${index})
  const lines = items.map((item) => \`\${item.name}: \${item.count} at \${item.price}\`)
  return { label: "${label}", text: \`\${user.name} owes \${total}\`, lines }
}
`
}

/** Functions with template literals, of which every twentieth has a placeholder in a string. */
export function script(size) {
  let code = ''
  for (let index = 0; code.length < size; index++) code += moduleCode(index, index % 20 ? 'plain' : '${NAME}')
  return flatten(code)
}

/** An app of that many such functions, one to a module. With `placeholder` false it holds the value instead. */
export function writeApp(folder, count, placeholder) {
  mkdirSync(folder, { recursive: true })
  const indexes = Array.from({ length: count }, (_, index) => index)
  for (const index of indexes) {
    writeFileSync(
      join(folder, `m${index}.js`),
      moduleCode(index, index % 20 ? 'plain' : placeholder ? '$<NAME>' : VARS.NAME),
    )
  }
  const imports = indexes.map((index) => `import { describe${index} } from './m${index}.js'\n`).join('')
  const all = indexes.map((index) => `describe${index}`).join(', ')
  writeFileSync(join(folder, 'main.js'), `${imports}console.log([${all}].map((each) => each({}, []).label).join())\n`)
}
