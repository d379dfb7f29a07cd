import { nestedPlaceholders, type Placeholder, positionFinder } from '@envbake/core'
import type { Candidate } from './candidates.ts'
import type { Counting } from './counting.ts'

/** A placeholder that counts, and what its place asks of the value. */
export interface Use {
  placeholder: Placeholder
  line: number
  /** The value itself lands outside quotes in code or JSON, where it is read as JSON. */
  needsJson: boolean
}

/** The placeholders of the evaluated candidates and those inside them, in the order of the text. */
export function listUses(text: string, evaluated: readonly Candidate[], counting: Counting): Use[] {
  const positionOf = positionFinder(text)
  const usesOf = (placeholder: Placeholder, takesJson: boolean): Use[] => {
    if (!counting.takes(placeholder, placeholder.form === 'angle')) return []
    const { filter, operation, start } = placeholder
    const kind = operation?.kind
    const isChecked = takesJson && filter !== 'raw' && filter !== 'json'
    const showsValue = kind !== 'alternative' && kind !== 'length'
    const showsWord = kind === 'default' || kind === 'assign' || kind === 'alternative'
    return [
      { placeholder, line: positionOf(start).line, needsJson: isChecked && showsValue },
      ...nestedPlaceholders(placeholder).flatMap((nested) => usesOf(nested, isChecked && showsWord)),
    ]
  }
  return evaluated.flatMap(({ token, place }) =>
    token.type === 'placeholder' ? usesOf(token, place?.takesJson === true) : [],
  )
}
