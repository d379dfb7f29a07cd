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
