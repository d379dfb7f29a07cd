// Code that reads a deploy-time variable from `import.meta.env` or `process.env`. The bundlers' `define` cannot put a
// marker there: esbuild's takes no expression, webpack's warns of a second definition, and Rollup has none.
import type { Edit, LanguageName, Path } from '@envbake/bake'
import { nameMatcher } from '@envbake/core'
import { findContexts } from '../contexts.ts'
import { type Description, markerOf } from '../description.ts'
import { valueExpression } from './mark.ts'
import { isBoundAt } from './scopes.ts'

export interface ReadRules {
  /** Names, and starts such as `VITE_*`. */
  names: readonly string[]
  /** Where the fill's messages say that a name is read. */
  originOf(name: string): Origin
  /** Also replace uses of a whole object. That may be done only once for a script. */
  wholeObjects: boolean
  /** Packages pass `process.env` around, and only one that names a variable is likely to want it. */
  isPackage: boolean
  /** All keys of `import.meta.env`, where the bundler makes an object of it. */
  metaKeys?: readonly string[] | undefined
}

export type Origin = Pick<Description, 'file' | 'line' | 'column' | 'unset'>

/** `name` is missing for a use of the whole object. */
export interface Read extends Edit {
  name?: string
}

type Node = Path['node']

/** Matches each script that may read `import.meta.env` or `process.env`. */
export const READS_ENV: RegExp = /\benv\b/
const ENV_KEYS = new RegExp(READS_ENV, 'g')
const WHOLE_META_ENV = /\bmeta\b.{0,40}?\benv\b(?!\??\.\w)/s
const WHOLE_ENV = /\b(?:meta|process)\b.{0,40}?\benv\b(?!\??\.\w)/s
const ADDS_TO = /^Object\.(?:assign|defineProper\w+)\(\s*$/
/** Parentheses and casts, which leave a value as it is. */
const WRAPPER = /^(?:Parenthesized|Chain|TSAs|TSSatisfies|TSNonNull)Expression$|^TSTypeAssertion$/

/** An expression that gives a variable's text, or `undefined` if it is optional and missing. */
export function readExpression(name: string, origin: Origin): string {
  const marker = markerOf({ text: `$<${name}>`, names: [name], places: ['percent', 'code'], asText: true, ...origin })
  // The script may have a `JSON` of its own.
  return valueExpression(marker, '"', 'globalThis.JSON')
}

/** The edits that make a script read markers, in the order of the text. Undefined if it cannot be parsed. */
export function markEnvReads(text: string, language: LanguageName, rules: ReadRules): Read[] | undefined {
  const { names, wholeObjects, isPackage, metaKeys = [] } = rules
  const isInMeta = metaKeys.some(nameMatcher(names))
  const usesWhole = wholeObjects && (isPackage ? isInMeta && WHOLE_META_ENV.test(text) : WHOLE_ENV.test(text))
  if (!usesWhole && !names.some((name) => text.includes(name.replace('*', '')))) return []
  const spans = [...text.matchAll(ENV_KEYS)].map(({ index }) => ({ start: index, end: index + 'env'.length }))
  const contexts = spans.length > 0 ? findContexts(text, spans, language) : []
  return contexts?.flatMap(([context]) => {
    if (context?.kind !== 'script') return []
    const key = context.path.node.type === 'TemplateElement' ? context.path.parent : context.path
    const env = key?.key === 'property' ? key.parent : undefined
    // The parser was given a mask of the same length in the place of `env`.
    if (env?.node.type !== 'MemberExpression' || keyOf(env.node)?.length !== 'env'.length) return []
    const holder = holderOf(env.node.object, env)
    return (holder && markUse(text, env, holder, rules)) ?? []
  })
}

function unwrapped(node: Node): Node {
  return WRAPPER.test(node.type) && 'expression' in node ? unwrapped(node.expression as Node) : node
}

function withWrappers(path: Path): Path {
  const { key, parent } = path
  return key === 'expression' && parent && WRAPPER.test(parent.node.type) ? withWrappers(parent) : path
}

/** Which of the two objects with an `env` an expression is, if any. */
function holderOf(expression: Node, at: Path): 'meta' | 'process' | undefined {
  const node = unwrapped(expression)
  if (node.type === 'MetaProperty') return node.meta.name === 'import' ? 'meta' : undefined
  const isMember = node.type === 'MemberExpression' && keyOf(node) === 'process'
  const root = isMember ? unwrapped(node.object) : node
  const isGlobal = root.type === 'Identifier' && (isMember ? /^global(?:This)?$/ : /^process$/).test(root.name)
  return isGlobal && !isBoundAt(at, root.name) ? 'process' : undefined
}

/** `object` is the expression `import.meta.env` or `process.env`. */
function markUse(text: string, object: Path, holder: 'meta' | 'process', rules: ReadRules): Read | undefined {
  const read = (name: string): string => readExpression(name, rules.originOf(name))
  const isOurs = nameMatcher(rules.names)
  const env = withWrappers(object)
  const member = env.key === 'object' ? env.parent : undefined
  if (isWrittenTo(member ? withWrappers(member) : env)) return undefined
  const name = member && keyOf(member.node)
  if (member && name !== undefined) {
    const { start, end } = member.node
    return isOurs(name) && /^\w+$/.test(name) ? { start, end, text: read(name), name } : undefined
  }
  // What is added to a copy would be lost.
  if (!rules.wholeObjects || ADDS_TO.test(text.slice(env.parent?.node.start, env.node.start))) return undefined

  const { start, end } = object.node
  const written = text.slice(start, end)
  const part = (key: string, value = isOurs(key) ? read(key) : accessOf(written, key)): string =>
    key.endsWith('*') ? `globalThis.JSON.parse(${value})` : `{${JSON.stringify(key)}: ${value}}`
  // A call can stand wherever the expression did, also after a line without a semicolon.
  const joining = (parts: string[]): Read => ({ start, end, text: `Object.assign(${['{}', ...parts].join(', ')})` })
  const spelled = [...new Set(text.match(/\w*[A-Za-z\d]\b/g))].filter(isOurs)
  const allKeys = holder === 'meta' ? rules.metaKeys : undefined
  const wholeKeys = allKeys && [...new Set([...allKeys, ...spelled.filter(nameMatcher(allKeys))])]
  const keys = isOnlyTested(env) ? [] : (destructuredKeys(env) ?? wholeKeys)
  // The bundler's own object would bring the build's value into the output. The other keys stay its business.
  if (keys) return [...keys, ...(allKeys ?? [])].some(isOurs) ? joining(keys.map((key) => part(key))) : undefined
  // Another script may read these from the object, or none may, so a fill does not insist on them.
  const others = rules.isPackage ? [] : rules.names.filter((key) => !spelled.includes(key))
  const added = [
    ...others.map((key) => part(key, readExpression(key, { ...rules.originOf(key), unset: 'empty' }))),
    ...spelled.map((key) => part(key)),
  ]
  return added.length > 0 ? joining([written, ...added]) : undefined
}

function accessOf(object: string, key: string): string {
  return /^[a-z_$][\w$]*$/i.test(key) ? `${object}.${key}` : `${object}[${JSON.stringify(key)}]`
}

/** The key of a member or of a pattern's property, unless it is computed at run time. */
function keyOf(node: Node): string | undefined {
  if (node.type !== 'MemberExpression' && node.type !== 'Property') return undefined
  const key = unwrapped(node.type === 'Property' ? node.key : node.property)
  if (key.type === 'TemplateLiteral' && key.expressions.length === 0) return key.quasis[0]?.value.cooked ?? undefined
  if (key.type === 'Literal') return String(key.value)
  return key.type === 'Identifier' && !node.computed ? key.name : undefined
}

/** The keys in `const { A, B } = object`, if it takes nothing else. */
function destructuredKeys({ key, parent }: Path): string[] | undefined {
  const owner = parent?.node
  const isAssigned = key === 'right' && (owner?.type === 'AssignmentExpression' || owner?.type === 'AssignmentPattern')
  const pattern = owner?.type === 'VariableDeclarator' ? owner.id : isAssigned ? owner.left : undefined
  const keys = pattern?.type === 'ObjectPattern' ? pattern.properties.map(keyOf) : undefined
  return keys?.every((each) => each !== undefined) ? keys : undefined
}

function isWrittenTo({ key, parent }: Path): boolean {
  const owner = parent?.node
  if (owner?.type === 'UnaryExpression') return owner.operator === 'delete'
  return owner?.type === 'UpdateExpression' || (key === 'left' && /^(?:Assignment|For)/.test(owner?.type ?? ''))
}

/** As in `import.meta.env ? import.meta.env.MODE : undefined`, which is common in packages and needs no variable. */
function isOnlyTested({ key, parent }: Path): boolean {
  const owner = parent?.node
  const isGuard = key === 'left' && owner?.type === 'LogicalExpression' && owner.operator === '&&'
  return key === 'test' || isGuard || owner?.type === 'UnaryExpression'
}
