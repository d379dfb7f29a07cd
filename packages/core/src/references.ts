import { type Position, positionFinder } from './errors.ts'
import type { Policy } from './evaluate.ts'
import { type Placeholder, partsOf, type Span } from './nodes.ts'

/** One use of a variable in a text. */
export interface Reference extends Span, Position {
  name: string
  /** The word after `-` or `=`, as written. */
  default: string | undefined
  /** Reaching it while the variable is unset is an error. */
  required: boolean
}

export function listReferences(
  text: string,
  placeholders: readonly Placeholder[],
  { unset, skips }: Pick<Policy, 'unset' | 'skips'>,
): Reference[] {
  const positionOf = positionFinder(text)
  const parts = placeholders.flatMap((placeholder) => partsOf(placeholder, skips)).filter(({ name }) => name !== '#')
  return parts.map(({ name, start, end, operation }) => {
    const conditional = operation && 'word' in operation ? operation : undefined
    const hasDefault = conditional?.kind === 'default' || conditional?.kind === 'assign'
    return {
      name,
      start,
      end,
      ...positionOf(start),
      default: hasDefault ? text.slice(conditional.span.start, conditional.span.end) : undefined,
      required: conditional ? conditional.kind === 'required' : unset === 'error',
    }
  })
}
