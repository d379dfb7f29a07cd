import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import type { Declaration, Declarations } from '@envbake/bake'
import { NOWHERE, type Problem } from '@envbake/core'
import type { Configured } from './configure.ts'

const HEADING = '// Written by envbake from the declared variables. Change those, not this file.'

const TYPES = {
  string: 'string',
  url: 'string',
  number: 'number',
  integer: 'number',
  boolean: 'boolean',
  json: 'unknown',
}

/** Writes the types of the declared variables, if they are wanted and have changed. Gives a warning if it cannot. */
export function writeTypes({ options, file, declaredIn }: Configured, root: string): Problem[] {
  const besideConfig = file !== undefined && /\.[cm]?ts$/.test(file) && join(dirname(file), 'envbake-env.d.ts')
  const { variables, types = besideConfig } = options
  if (!variables || !types) return []
  const path = resolve(root, types)
  const refusal = (reason: string): Problem[] => [
    { code: 'types', message: `the types were not written: ${reason}`, variable: undefined, file: path, ...NOWHERE },
  ]
  const text = describeTypes(variables, declaredIn && specifierOf(declaredIn, path))
  try {
    const old = existsSync(path) ? readFileSync(path, 'utf8').replace(/^\uFEFF|\r/g, '') : ''
    if (old === text) return []
    if (old.trim() !== '' && !old.includes(HEADING)) return refusal('this file is not ours; give "types" another path')
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, text)
    return []
  } catch (error) {
    return refusal(`${(error as NodeJS.ErrnoException).code}; give "types" another path, or false`)
  }
}

/** With the extension of its JavaScript, a file is found under every module resolution. */
function specifierOf(config: string, from: string): string {
  const path = relative(dirname(from), config)
    .replaceAll('\\', '/')
    .replace(/\.([cm]?)ts$/, '.$1js')
  return path.startsWith('../') ? path : `./${path}`
}

function describeTypes(variables: Declarations, config: string | undefined): string {
  const lines = Object.entries(variables).flatMap(([name, declaration]) => {
    const { secret, description, optional, default: fallback } = declaration
    if (secret) return []
    const comment = description ? `/** ${description.replaceAll('*/', '*\\/').replace(/\r?\n/g, '\n * ')} */\n` : ''
    const orMissing = optional && fallback === undefined ? ' | undefined' : ''
    return `${comment}declare const $${name}: ${typeOf(name, declaration, config)}${orMissing}`
  })
  return `${HEADING}\n\n${lines.join('\n')}\n`
}

function quoted(text: string): string {
  return /^[ -&(-[\]-~]*$/.test(text) ? `'${text}'` : JSON.stringify(text)
}

function typeOf(name: string, { type = 'string', values, schema }: Declaration, config: string | undefined): string {
  if (schema) {
    if (!config) return 'unknown'
    const declaration = `NonNullable<(typeof import(${quoted(config)}))['default']['variables']>['${name}']`
    return `NonNullable<NonNullable<${declaration}['schema']>['~standard']['types']>['output']`
  }
  if (!values || type === 'json') return TYPES[type]
  return values.map((value) => (TYPES[type] === 'string' ? quoted(String(value)) : value)).join(' | ')
}
