import type { Path } from '@envbake/bake'

type Node = Path['node']

/** The properties through which each kind of node declares names, for itself or for the block that holds it. */
const DECLARES: Record<string, string[]> = {
  VariableDeclaration: ['declarations'],
  VariableDeclarator: ['id'],
  FunctionDeclaration: ['id'],
  ClassDeclaration: ['id'],
  ExportNamedDeclaration: ['declaration'],
  ImportDeclaration: ['specifiers'],
  ImportSpecifier: ['local'],
  ImportDefaultSpecifier: ['local'],
  ImportNamespaceSpecifier: ['local'],
  ObjectPattern: ['properties'],
  Property: ['value'],
  ArrayPattern: ['elements'],
  AssignmentPattern: ['left'],
  RestElement: ['argument'],
  TSParameterProperty: ['parameter'],
  SwitchCase: ['consequent'],
}

/** The properties whose declarations are in force inside a node. */
const SCOPES: [type: RegExp, keys: string[]][] = [
  [/Function/, ['id', 'params']],
  [/^(?:Program|BlockStatement|StaticBlock)$/, ['body']],
  [/^CatchClause$/, ['param']],
  [/^For/, ['init', 'left']],
  [/^SwitchStatement$/, ['cases']],
]

/** A `var` in one of these also holds around it. */
const HOLDS_STATEMENTS = /Statement$|^(?:Program|SwitchCase|CatchClause)$/

function childrenOf(node: Node, keys: readonly string[]): Node[] {
  return keys.flatMap((key) => Reflect.get(node, key) ?? []).filter((child) => child?.type)
}

function declares(node: Node, name: string): boolean {
  // `declare const process` and `import type` leave nothing behind.
  if (Reflect.get(node, 'declare') || Reflect.get(node, 'importKind') === 'type') return false
  if (node.type === 'Identifier') return node.name === name
  return childrenOf(node, DECLARES[node.type] ?? []).some((child) => declares(child, name))
}

function hoists(node: Node, name: string): boolean {
  if (node.type === 'VariableDeclaration') return node.kind === 'var' && declares(node, name)
  return HOLDS_STATEMENTS.test(node.type) && childrenOf(node, Object.keys(node)).some((child) => hoists(child, name))
}

/** Whether the script has a parameter, a variable or an import of this name, which hides the global at this place. */
export function isBoundAt({ node, parent }: Path, name: string): boolean {
  const [, keys = []] = SCOPES.find(([type]) => type.test(node.type)) ?? []
  if (childrenOf(node, keys).some((child) => declares(child, name))) return true
  const isOutermostBlock = !parent || /Function/.test(parent.node.type)
  return (isOutermostBlock && hoists(node, name)) || (parent !== undefined && isBoundAt(parent, name))
}
