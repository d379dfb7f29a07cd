import { either, FUNCTION, oneOf, type Rule } from '../check-options.ts'
import { globalCopy } from '../create-parser.ts'
import type { Span } from '../nodes.ts'

export interface SyntaxReference extends Span {
  name: string
}

/** A built-in syntax, a RegExp whose first group is the name, or a function that finds the references in a text. */
export type Syntax = 'dollar' | 'posix' | 'python' | RegExp | ((text: string) => Iterable<SyntaxReference>)

/** A match in which no group took part is an escape: a doubled character. */
const BUILT_IN = {
  dollar: /\$\{([^{}]+)\}/,
  posix: /\$([A-Za-z_]\w*)|\$\{([A-Za-z_]\w*)\}/,
  python: /\{\{|\}\}|\{([\w\xC0-\uFFFF]+)\}/,
}

export const SYNTAX_RULE: Rule = either(oneOf(Object.keys(BUILT_IN)), FUNCTION, {
  expected: 'a RegExp with a group for the name',
  accepts: (value) =>
    value instanceof RegExp && (new RegExp(`${value.source}|`, value.flags).exec('')?.length ?? 0) > 1,
})

/** The references of a text, in order and without overlap. */
export function findReferences(text: string, syntax: Syntax): SyntaxReference[] {
  if (typeof syntax === 'function') return checkReferences([...syntax(text)], text)
  const references: SyntaxReference[] = []
  for (const match of text.matchAll(globalCopy(typeof syntax === 'string' ? BUILT_IN[syntax] : syntax))) {
    const name = match.find((group, index) => index > 0 && group !== undefined)
    if (name && match[0]) references.push({ name, start: match.index, end: match.index + match[0].length })
  }
  return references
}

/** What the text between references stands for. */
export function unescapeLiteral(literal: string, syntax: Syntax): string {
  return syntax === 'python' ? literal.replace(/([{}])\1/g, '$1') : literal
}

function checkReferences(references: SyntaxReference[], text: string): SyntaxReference[] {
  let previousEnd = 0
  for (const { name, start, end } of references.sort((a, b) => a.start - b.start)) {
    const inOrder = Number.isInteger(start) && Number.isInteger(end) && previousEnd <= start && start < end
    if (typeof name !== 'string' || !inOrder || end > text.length) {
      throw new TypeError(
        'envbake: a "syntax" function must give { name, start, end } inside the text, without overlap',
      )
    }
    previousEnd = end
  }
  return references
}
