import type { Span } from '@envbake/core'
import type { Node, ParseResult, ParserOptions } from 'oxc-parser'
import { lazy } from '../../lazy.ts'
import {
  isBackslashed,
  mask,
  type Place,
  type Spot,
  spotCursor,
  Unreadable,
  withoutDollarsBeforeTags,
} from '../language.ts'
import type { Path } from '../trail.ts'
import { identifierFiller } from './lexical.ts'
import {
  CODE,
  commentPlace,
  JSX_ATTRIBUTE,
  JSX_TEXT,
  RAW_TEMPLATE,
  STATEMENT_START,
  stringPlace,
  TEMPLATE,
} from './places.ts'

const oxc = lazy<typeof import('oxc-parser')>('oxc-parser')

export interface ScriptKind {
  lang: NonNullable<ParserOptions['lang']>
  /** `$NAME` in code is the framework's, as a Svelte store is. */
  dollarNamesAreHosts?: boolean
}

/** Places the spots by the syntax tree, which tells JSX from comparisons and a use of a name from its declaration. */
export function placeBySyntax(text: string, spots: Spot[], kind: ScriptKind): void {
  const { parsed, masked } = parseMasked(text, spots, kind)
  const paths = findInnermost(parsed.program, spots)
  const declared = new Set<string>()
  const uses: [Spot, Path][] = []

  for (const spot of spots) {
    const path = paths.get(spot)
    spot.place = undefined
    if (path) spot.trail?.push({ kind: 'script', text, spot, holder: path.node, path })
    if (path?.node.type !== 'Identifier') {
      const fits = path !== undefined && (spot.end <= path.node.end || (spot.claimed && path.node.type !== 'JSXText'))
      if (fits && !isBackslashed(text, spot.start)) spot.place = textPlace(path, text)
    } else if (spot.form === 'brace') {
      if (masked.has(spot)) spot.place = { ...codePlace(path), hostForms: [] }
    } else if (spot.form === 'angle') {
      // One with an operator was masked only because the file is no JavaScript otherwise.
      if (masked.has(spot) && (spot.modifier || !couldBeCode(text, spot))) spot.place = codePlace(path)
    } else if (path.node.start === spot.start && !(spot.form === 'bare' && kind.dollarNamesAreHosts)) {
      const role = roleOf(path)
      if (role === 'declaration') declared.add(path.node.name)
      if (path.node.name.length !== spot.end - spot.start) continue
      // Unless the project has named it, `{ $NAME }` may mean a global.
      if (role === 'shorthand' && (spot.declared || spot.trail))
        spot.shorthandKey = `${text.slice(spot.start, spot.end)}: `
      if (role === 'use' || spot.shorthandKey) uses.push([spot, path])
    }
  }
  for (const [spot, path] of uses) if (!declared.has(text.slice(spot.start, spot.end))) spot.place = codePlace(path)

  const upTo = spotCursor(spots)
  for (const { start, end } of parsed.comments) {
    upTo(start)
    for (const spot of upTo(end)) {
      spot.place = commentPlace(text.slice(start, end))
      spot.trail?.push({ kind: 'script-comment', text, spot, holder: { start, end } })
    }
  }
}

/** `data$<T>`, `$<T>(x)` and the minified `$<a?b:c>d` are JavaScript's own. */
function couldBeCode(text: string, { start, end, modifier }: Spot): boolean {
  return (
    modifier !== 'filter' &&
    (/[\w$]/.test(text.charAt(start - 1)) || /^(?:[\w(`]|\$(?!<))/.test(text.slice(end, end + 2)))
  )
}

/** Masks only the sure spots first, so that code which merely looks like a placeholder keeps its meaning. */
function parseMasked(text: string, spots: Spot[], { lang }: ScriptKind): { parsed: ParseResult; masked: Set<Spot> } {
  const nameLike = (spot: Spot): boolean => /^[\w$]+$/.test(text.slice(spot.start, spot.end))
  const all = withoutDollarsBeforeTags(text, spots).filter(
    (spot) => !spot.malformed && (spot.form === 'angle' || (spot.form === 'custom' && !nameLike(spot))),
  )
  const sure = all.filter((spot) => spot.modifier === 'filter' || (spot.claimed && !couldBeCode(text, spot)))
  const parse = (masks: Spot[]): ParseResult =>
    oxc().parseSync(`file.${lang}`, mask(text, masks, identifierFiller), { lang, sourceType: 'unambiguous' })
  const tried: { parsed: ParseResult; masks: Spot[] }[] = []
  for (const masks of sure.length < all.length ? [sure, all] : [all]) {
    const parsed = parse(masks)
    if (parsed.errors.length === 0) return { parsed, masked: new Set(masks) }
    tried.unshift({ parsed, masks })
  }
  const withBraces = addBracesInCode(all, spots, parse)
  if (withBraces) tried.unshift({ parsed: parse(withBraces), masks: withBraces })
  // After an error that it can recover from, such as a handler's top-level `return`, the tree is whole.
  const whole = tried.find(({ parsed, masks }) => masks.length >= all.length && parsed.program.body.length > 0)
  if (whole) return { parsed: whole.parsed, masked: new Set(whole.masks) }
  const error = tried[0]?.parsed.errors[0]
  const language = lang.startsWith('ts') ? 'TypeScript' : 'JavaScript'
  throw new Unreadable(language, error?.message ?? 'syntax error', error?.labels[0]?.start ?? 0)
}

/**
 * `x = ${DEBUG}` is no JavaScript, so it can only be ours. A parse with every brace form masked tells those that stand
 * for a value from those of template literals and JSX. Gives nothing if there are none.
 */
function addBracesInCode(masks: Spot[], spots: Spot[], parse: (masks: Spot[]) => ParseResult): Spot[] | undefined {
  const braces = spots.filter(({ form, malformed }) => form === 'brace' && !malformed)
  if (braces.length === 0) return undefined
  const together = (more: Spot[]): Spot[] => [...masks, ...more].sort((a, b) => a.start - b.start)
  const paths = findInnermost(parse(together(braces)).program, braces)
  const inCode = braces.filter((spot) => {
    const path = paths.get(spot)
    if (path?.node.type !== 'Identifier' || roleOf(path) !== 'use') return false
    return path.node.start === spot.start && path.node.end === spot.end
  })
  return inCode.length > 0 ? together(inCode) : undefined
}

/** Visits only the branches that hold a spot, and without recursion: a long `a + b + ...` is a deep tree. */
function findInnermost(root: Node, spots: Spot[]): Map<Spot, Path> {
  const paths = new Map<Spot, Path>()
  const { visitorKeys } = oxc()
  const pending: Path[] = [{ node: root, key: '', parent: undefined }]
  const firstSpotIn = ({ start }: Span): number => {
    let [low, high] = [0, spots.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((spots[middle]?.start ?? start) < start) low = middle + 1
      else high = middle
    }
    return low
  }
  for (let path = pending.pop(); path; path = pending.pop()) {
    const { node } = path
    const first = firstSpotIn(node)
    // Decorators may stand before the node that holds them.
    const mayHoldMore = node.type === 'Program' || node.type.startsWith('Export')
    if ((spots[first]?.start ?? node.end) >= node.end && !mayHoldMore) continue
    const keys = visitorKeys[node.type] ?? []
    for (let index = first; ; index++) {
      const spot = spots[index]
      if (!spot || spot.start >= node.end) break
      if (node.type === 'Identifier' ? spot.start >= node.start + node.name.length : keys.length > 0) break
      // A shorthand is two nodes, and the one that binds the name is visited first.
      if (!paths.has(spot)) paths.set(spot, path)
    }
    for (const key of keys) {
      const children = [Reflect.get(node, key) as Node | (Node | null)[] | null | undefined].flat()
      for (const child of children) if (child) pending.push({ node: child, key, parent: path })
    }
  }
  return paths
}

function codePlace(path: Path): Place {
  for (let step: Path | undefined = path; step?.node.start === path.node.start; step = step.parent) {
    const isInList = /^(?:Program|BlockStatement|SwitchCase|StaticBlock|TSModuleBlock)$/.test(
      step.parent?.node.type ?? '',
    )
    if (step.node.type === 'ExpressionStatement' && isInList) return STATEMENT_START
  }
  return CODE
}

function textPlace({ node, parent }: Path, text: string): Place | undefined {
  if (node.type === 'JSXText') return JSX_TEXT
  if (node.type === 'TemplateElement') {
    const tagged = parent?.parent?.node
    const isRaw =
      tagged?.type === 'TaggedTemplateExpression' && text.slice(tagged.tag.start, tagged.tag.end) === 'String.raw'
    return isRaw ? RAW_TEMPLATE : TEMPLATE
  }
  if (node.type !== 'Literal' || typeof node.value !== 'string') return undefined
  return parent?.node.type === 'JSXAttribute'
    ? { ...JSX_ATTRIBUTE, quote: text.charAt(node.start) }
    : stringPlace(text[node.start])
}

const NAMING_KEYS = new Set([
  'property',
  'key',
  'label',
  'imported',
  'exported',
  'typeName',
  'exprName',
  'qualifier',
  'parameterName',
])
const DECLARING_KEYS = new Set(['id', 'params', 'param', 'local'])
const TYPE_PARENTS = /^TS(QualifiedName|TypeParameter|InterfaceHeritage|ClassImplements|NamedTupleMember|MappedType)$/

/** An assignment counts as a declaration: the name is then the program's own variable. */
function roleOf({ key, parent }: Path): 'use' | 'shorthand' | 'declaration' | 'other' {
  const owner = parent?.node
  if (!owner || TYPE_PARENTS.test(owner.type)) return 'other'
  const inPattern = parent.parent?.node.type === 'ObjectPattern'
  if (owner.type === 'Property' && owner.shorthand) return inPattern ? 'declaration' : 'shorthand'
  if (NAMING_KEYS.has(key)) return 'computed' in owner && owner.computed ? 'use' : 'other'
  // `declare const $PORT: number` is how TypeScript learns of a placeholder.
  const statement = parent.parent?.node
  if (key === 'id' && statement?.type === 'VariableDeclaration' && isAmbient(parent)) return 'other'
  const isTarget =
    (key === 'left' && /^(Assignment|For)/.test(owner.type)) ||
    (key === 'value' && inPattern) ||
    /^(ArrayPattern|RestElement|UpdateExpression|TSParameterProperty)$/.test(owner.type)
  return DECLARING_KEYS.has(key) || isTarget ? 'declaration' : 'use'
}

function isAmbient(path: Path | undefined): boolean {
  for (let step = path; step; step = step.parent) if ('declare' in step.node && step.node.declare) return true
  return false
}
