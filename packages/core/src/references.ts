import { type Position, positionFinder } from './errors.ts'
import type { Policy } from './evaluate.ts'
import { nestedPlaceholders, type Placeholder, type Span } from './nodes.ts'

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
  const references: Reference[] = []
  const visit = (placeholder: Placeholder): void => {
    if (skips?.(placeholder)) return
    const { name, start, end, operation } = placeholder
    const conditional = operation && 'word' in operation ? operation : undefined
    const hasDefault = conditional?.kind === 'default' || conditional?.kind === 'assign'
    if (name !== '#') {
      references.push({
        name,
        start,
        end,
        ...positionOf(start),
        default: hasDefault ? text.slice(conditional.span.start, conditional.span.end) : undefined,
        required: conditional ? conditional.kind === 'required' : unset === 'error',
      })
    }
    nestedPlaceholders(placeholder).forEach(visit)
  }
  placeholders.forEach(visit)
  return references
}
