import type { Span } from '@envbake/core'
import type { Node, ParseResult, ParserOptions } from 'envbake-oxc-parser'
import { lazy } from '../../lazy.ts'
import type { Spot } from '../language.ts'
import type { Path } from '../syntax-context.ts'
import { checkDepth } from './depth.ts'

// Installed under a name of its own: Node refuses to `require` a module while another plugin is importing it.
type Oxc = typeof import('envbake-oxc-parser')
// Under Yarn's Plug'n'Play, Node 20 can `require` only an ES module that imports no other file, so not oxc's index.
const oxc = lazy<Pick<Oxc, 'parseSync'>>('envbake-oxc-parser/src-js/bindings.js')
const oxcResults = lazy<{ wrap(native: ParseResult): ParseResult }>('envbake-oxc-parser/src-js/wrap.js')
const oxcKeys = lazy<{ default: Oxc['visitorKeys'] }>('envbake-oxc-parser/src-js/generated/visit/keys.js')

export function parseScript(text: string, lang: NonNullable<ParserOptions['lang']>): ParseResult {
  checkDepth(text, lang.endsWith('x'))
  return oxcResults().wrap(oxc().parseSync(`file.${lang}`, text, { lang, sourceType: 'unambiguous' }))
}

/** Visits only the branches that hold a spot, and without recursion: a long `a + b + ...` is a deep tree. */
export function findInnermost(root: Node, spots: Spot[]): Map<Spot, Path> {
  const paths = new Map<Spot, Path>()
  const visitorKeys = oxcKeys().default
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

const NAMING_KEYS = /^(?:property|key|label|imported|exported|typeName|exprName|qualifier|parameterName)$/
const DECLARING_KEYS = /^(?:id|params?|local)$/
const TYPE_PARENTS = /^TS(QualifiedName|TypeParameter|InterfaceHeritage|ClassImplements|NamedTupleMember|MappedType)$/

/** An assignment counts as a declaration: the name is then the program's own variable. */
export function roleOf({ key, parent }: Path): 'use' | 'shorthand' | 'declaration' | 'other' {
  const owner = parent?.node
  if (!owner || TYPE_PARENTS.test(owner.type)) return 'other'
  const inPattern = parent.parent?.node.type === 'ObjectPattern'
  if (owner.type === 'Property' && owner.shorthand) return inPattern ? 'declaration' : 'shorthand'
  if (NAMING_KEYS.test(key)) return 'computed' in owner && owner.computed ? 'use' : 'other'
  // `declare const $PORT: number` is how TypeScript learns of a placeholder.
  const statement = parent.parent?.node
  if (key === 'id' && statement?.type === 'VariableDeclaration' && isAmbient(parent)) return 'other'
  const isTarget =
    (key === 'left' && /^(Assignment|For)/.test(owner.type)) ||
    (key === 'value' && inPattern) ||
    /^(ArrayPattern|RestElement|UpdateExpression|TSParameterProperty)$/.test(owner.type)
  return DECLARING_KEYS.test(key) || isTarget ? 'declaration' : 'use'
}

function isAmbient(path: Path | undefined): boolean {
  for (let step = path; step; step = step.parent) if ('declare' in step.node && step.node.declare) return true
  return false
}
