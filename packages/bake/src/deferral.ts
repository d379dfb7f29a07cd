import { type Finding, type Placeholder, partsOf } from '@envbake/core'
import type { Source } from '@envbake/variables'
import type { Candidate } from './candidates.ts'
import type { Edit } from './edits.ts'
import type { LanguageName } from './languages/table.ts'
import type { Recipe } from './options.ts'

/** A placeholder that cannot be evaluated yet, since a deferred name is in it. */
export interface Deferred {
  candidate: Candidate
  placeholder: Placeholder
  /** It and the placeholders inside it, as far as they count. */
  parts: Placeholder[]
  /** The values of the names in it that are not deferred. */
  known: Map<string, string | undefined>
}

export interface DeferredFile {
  filename: string | undefined
  text: string
  language: LanguageName
  recipe: Recipe
  source: Source
  forServer?: boolean | undefined
  /** In the order of the text. */
  deferred: readonly Deferred[]
}

/** Names whose values come after the build, and what stands in for their placeholders until then. */
export interface Deferral {
  defers(name: string): boolean
  mark(file: DeferredFile): { edits: Edit[]; refusals: Finding[] }
}

/** An empty list of contexts asks the languages where a candidate stands, and tells the substituter to defer it. */
export function requestContexts(candidates: readonly Candidate[], { defers }: Deferral): void {
  for (const candidate of candidates) {
    const { token } = candidate
    if (candidate.counts && token.type === 'placeholder' && partsOf(token).some(({ name }) => defers(name)))
      candidate.contexts = []
  }
}
