import { existsSync, statSync, writeFileSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { configure, findConfigs } from '@envbake/config'
import { type Conditional, isJson, type Word } from '@envbake/core'
import { type Declaration, STRAY_BYTE } from '@envbake/variables'
import type { Call } from '../arguments.ts'
import { FileError, withFile } from '../failure.ts'
import { listInputs } from '../inputs.ts'
import { print } from '../streams.ts'
import { listProjectFiles } from './project-files.ts'
import { survey, type Usage } from './survey.ts'

const DOUBTS = [
  '// These are in no .env file, and are only written as $NAME or ${NAME}, as snippets of documentation are.',
  '// While a name is not declared, its text stays as it is.',
]

/** `--init`: writes a config that declares the project's placeholders, or prints what would replace a plain list. */
export function init(call: Call): void {
  const [existing] = findConfigs('.')
  const listed = existing && configure({}, resolve('.')).options.variables
  if (existing && !Array.isArray(listed))
    throw new FileError(`${basename(existing)} exists already, and is left as it is`)
  const files = (call.inputs.length > 0 ? call.inputs : ['.']).flatMap((path) => filesAt(path, call))
  const found = survey(files, Array.isArray(listed) ? listed : [])
  const sure: string[] = []
  const doubtful: string[] = []
  for (const [name, usage] of [...found].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const entry = `${name}: ${spell(declarationOf(usage))},`
    if (usage.defined !== undefined || usage.isMeant) sure.push(entry)
    else doubtful.push(`// ${entry} // ${usage.where.replace(/[\r\n\u2028\u2029]/g, ' ')}`)
  }

  const entries = [...sure, ...(doubtful.length > 0 ? [...(sure.length > 0 ? [''] : []), ...DOUBTS, ...doubtful] : [])]
  if (entries.length === 0) entries.push("// API_URL: { type: 'url', description: 'the backend' },")
  const variables = ['  variables: {', ...entries.map((line) => `    ${line}`.trimEnd()), '  },']
  const hasSecret = [...found.values()].some(({ isRefused }) => isRefused)
  const secrets = hasSecret ? ' What seems secret has "secret: true"; "false" would publish it.' : ''
  if (existing) {
    print(`Put this in the place of the list in ${basename(existing)}.${secrets}\n${variables.join('\n')}\n`)
    return
  }

  const isTypeScript = existsSync('tsconfig.json')
  const file = `envbake.config.${isTypeScript ? 'ts' : 'mjs'}`
  const lines = [
    "import { defineConfig } from 'envbake/config'",
    '',
    'export default defineConfig({',
    // Most projects have TypeScript look at this folder alone.
    ...(isTypeScript && existsSync('src') ? ["  types: 'src/envbake-env.d.ts',"] : []),
    ...variables,
    '})',
  ]
  withFile('write', file, () => writeFileSync(file, `${lines.join('\n')}\n`, { flag: 'wx' }))
  const count = `${sure.length} variable${sure.length === 1 ? '' : 's'}`
  const more = doubtful.length > 0 ? `, and ${doubtful.length} more commented out` : ''
  print(`Wrote ${file} with ${count}${more}.${secrets} Look it over, then run envbake --validate.\n`)
}

function filesAt(path: string, call: Call): string[] {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return listProjectFiles(path)
  return listInputs({ ...call, inputs: [path], check: true }).flatMap((input) => input.path ?? [])
}

function declarationOf({ conditionals, defined, isInCode, isRefused }: Usage): Declaration {
  // Only the user may decide to publish what the guard refuses.
  if (isRefused) return { secret: true }
  const wordsOf = (...kinds: Conditional['kind'][]): (string | undefined)[] =>
    conditionals.flatMap((each) => (each && kinds.includes(each.kind) ? plainText(each.word) : []))
  const [messages, words] = [wordsOf('required'), wordsOf('default', 'assign')]
  const [first] = words
  // A default is written in its file's language, where these characters may be escapes or quotes.
  const isShared = first && !/[\\&"'`]/.test(first) && words.every((word) => word === first)
  const type = isInCode ? typeOf([...words, defined]) : undefined
  if (messages.length > 0) return { type, description: messages.find(Boolean) }
  // With a default the variable is always set, which `:+` would notice.
  if (!isShared || wordsOf('alternative').length > 0 || (type && !isJson(first)))
    return { type, optional: conditionals.every(Boolean) || undefined }
  const isLiteral = type === 'boolean' || (type === 'number' && String(Number(first)) === first)
  return { type, default: isLiteral ? JSON.parse(first) : first }
}

/** Nothing for a word with a placeholder, or with bytes that are not UTF-8. */
function plainText(word: Word): string | undefined {
  return word.every((node) => typeof node === 'string' && !STRAY_BYTE.test(node)) ? word.join('') : undefined
}

/** In code, an undeclared variable is read as JSON. As a declared string it would change its meaning. */
function typeOf(texts: (string | undefined)[]): Declaration['type'] {
  const known = texts.filter((text): text is string => !!text)
  const allAre = (pattern: RegExp): boolean => known.length > 0 && known.every((text) => pattern.test(text))
  if (allAre(/^(?:true|false)$/)) return 'boolean'
  if (allAre(/^-?(?:0|[1-9]\d*)(?:\.\d+)?$/)) return 'number'
  return known.every(isJson) ? 'json' : undefined
}

function spell(declaration: Declaration): string {
  const members = Object.entries(declaration).flatMap(([key, value]) => {
    if (value === undefined) return []
    const json = JSON.stringify(value).replace(/[\u2028\u2029]/g, ' ')
    return `${key}: ${typeof value === 'string' && !/['\\]/.test(json) ? `'${json.slice(1, -1)}'` : json}`
  })
  return members.length > 0 ? `{ ${members.join(', ')} }` : '{}'
}
