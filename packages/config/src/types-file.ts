import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { type Problem, problemOf } from '@envbake/core'
import { attempt, type Declaration, type Declarations, declarationsOf } from '@envbake/variables'
import { realPath, replaceFile } from './paths.ts'
import type { Configured } from './read-config.ts'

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
export function writeTypes(configured: Configured, root: string): Problem[] {
  const { options, file, faults, declaredIn, declarationsByMode } = configured
  const besideConfig = file !== undefined && /\.[cm]?ts$/.test(file) && join(dirname(file), 'envbake-env.d.ts')
  const { types = besideConfig } = options
  const variables = declarationsOf(options)
  if (!variables || !types || faults.length > 0) return []
  const path = resolve(root, types)
  const refusal = (why: string): Problem[] => [problemOf('types', `the types were not written: ${why}`, { file: path })]
  const exported = declaredIn && `(typeof import(${quoted(specifierOf(declaredIn, path))}))['default']`
  const versions = declarationsByMode ? [...declarationsByMode(), variables].map(withOptionalTrue) : [variables]
  const ofFunction = declarationsByMode && `Required<${declarationsIn(`ReturnType<${exported}>`)}>`
  const globals = describeTypes(versions, ofFunction ?? (exported && declarationsIn(exported)))
  const text = dependsOnVue(root) ? globals + describeForVue(globals) : globals
  try {
    const old = existsSync(path) ? readFileSync(path, 'utf8').replace(/^\uFEFF|\r/g, '') : ''
    if (withoutLayout(old) === withoutLayout(text)) return []
    if (old.trim() !== '' && !old.includes(HEADING)) return refusal('this file is not ours; give "types" another path')
    replaceFile(realPath(path), text)
    return []
  } catch (error) {
    return refusal(`${(error as NodeJS.ErrnoException).code}; give "types" another path, or false`)
  }
}

/** A formatter may have changed the quotes, semicolons and line breaks, and `prettier --check` fails if we undo that. */
function withoutLayout(types: string): string {
  const tokens = types.match(/\/\*.*?\*\/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[\w$]+|[^\s;|]/gs) ?? []
  return tokens.map((token) => token.replace(/^"(.*)"$/, "'$1'")).join(' ')
}

function dependsOnVue(root: string): boolean {
  const manifest = attempt(() => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')))
  return ['vue', 'nuxt'].some((name) => name in { ...manifest?.dependencies, ...manifest?.devDependencies })
}

/** vue-tsc looks for a template's names on the component. A file of globals can add to `vue` only inside a module. */
function describeForVue(globals: string): string {
  const names = globals.match(/(?<=^declare const )\$\w+/gm) ?? []
  return `
declare module 'envbake-env:vue' {
  module 'vue' {
    interface ComponentCustomProperties {
${names.map((name) => `      readonly ${name}: typeof ${name}\n`).join('')}    }
  }
}
`
}

/** The type of a config's `variables` also allows a plain list, which has no schemas. */
function declarationsIn(configType: string): string {
  return `Exclude<${configType}['variables'], readonly string[] | undefined>`
}

/** With the extension of its JavaScript, a file is found under every module resolution. */
function specifierOf(config: string, from: string): string {
  const path = relative(dirname(from), config)
    .replaceAll('\\', '/')
    .replace(/\.([cm]?)ts$/, '.$1js')
  return path.startsWith('../') ? path : `./${path}`
}

/** A function may compute `optional` from any variable, so one that is false here may be true elsewhere. */
function withOptionalTrue(variables: Declarations): Declarations {
  const entries = Object.entries(variables)
  return Object.fromEntries(entries.map(([name, each]) => [name, { ...each, optional: 'optional' in each }]))
}

/** Each name gets the union of its types in all versions of the declarations. `config` is the type of the config's `variables`. */
function describeTypes(versions: Declarations[], config: string | undefined): string {
  const lines = [...new Set(versions.flatMap(Object.keys))].flatMap((name) => {
    const baked = versions.flatMap(({ [name]: declaration }) => (declaration && !declaration.secret ? declaration : []))
    if (baked.length === 0) return []
    const description = baked.find((declaration) => declaration.description)?.description
    const comment = description ? `/** ${description.replaceAll('*/', '*\\/').replace(/\r?\n/g, '\n * ')} */\n` : ''
    const mayBeMissing =
      baked.length < versions.length || baked.some((each) => each.optional && each.default === undefined)
    const types = new Set(baked.flatMap((declaration) => typesOf(name, declaration, config)))
    return `${comment}declare const $${name}: ${[...types].join(' | ')}${mayBeMissing ? ' | undefined' : ''}`
  })
  return `${HEADING}\n\n${lines.join('\n')}\n`
}

function quoted(text: string): string {
  return /^[ -&(-[\]-~]*$/.test(text) ? `'${text}'` : JSON.stringify(text)
}

function typesOf(name: string, { type = 'string', values, schema }: Declaration, config: string | undefined): string[] {
  if (schema) {
    if (!config) return ['unknown']
    const declaration = `${config}['${name}']`
    return [`NonNullable<NonNullable<${declaration}['schema']>['~standard']['types']>['output']`]
  }
  if (!values || type === 'json') return [TYPES[type]]
  return values.map((value) => (TYPES[type] === 'string' ? quoted(String(value)) : String(value)))
}
