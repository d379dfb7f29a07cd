// A bundler makes code of an imported JSON or text file, in which a minifier would fold a marker like any string.
import { descriptionOf, MARKERS, markerOf } from '../description.ts'
import { stringExpression } from './mark.ts'

/** An expression for a marked text. */
export function textExpression(text: string): string {
  const terms: string[] = []
  let copied = 0
  for (const { 0: marker, index } of text.matchAll(MARKERS)) {
    const { lead = '', tail = '', ...description } = descriptionOf(marker)
    // A script's marker is in an expression already, and right in any string.
    if (description.places[0] === 'percent') continue
    const wrapped = markerOf({ ...description, places: ['percent', ...description.places] })
    terms.push(JSON.stringify(text.slice(copied, index - lead.length)), stringExpression(wrapped))
    copied = index + marker.length + tail.length
  }
  return [...terms, JSON.stringify(text.slice(copied))].join('+')
}

function jsonExpression(json: string): string {
  return `JSON.parse(${textExpression(json)})`
}

/** The module for a marked JSON file. CommonJS serves `require` and `import` alike, where the bundler reads it. */
export function jsonModule(text: string, format: 'module' | 'commonjs'): string {
  const data: unknown = JSON.parse(text.replace(/^\uFEFF/, ''))
  const whole = jsonExpression(JSON.stringify(data))
  if (format === 'commonjs') return `module.exports = ${whole}`
  const entries = Array.isArray(data) || typeof data !== 'object' ? [] : Object.entries(data ?? {})
  if (entries.length === 0 || entries.some(([key]) => key.search(MARKERS) !== -1)) return `export default ${whole}`
  // One constant for each key, so that those which nobody imports are dropped.
  const lines = entries.flatMap(([key, value], index) => [
    `const _${index} = /*#__PURE__*/ ${jsonExpression(JSON.stringify(value))}`,
    ...(/^(?!default$)[a-z_$][\w$]*$/i.test(key) ? [`export { _${index} as ${key} }`] : []),
  ])
  const members = entries.map(([key], index) => `[${JSON.stringify(key)}]: _${index}`)
  return [...lines, `export default { ${members.join(', ')} }`].join(';\n')
}
