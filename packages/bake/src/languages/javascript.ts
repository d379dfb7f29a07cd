import { placeByTokens } from './js-lexical.ts'
import { placeBySyntax, type ScriptKind } from './js-syntax.ts'
import type { Language } from './language.ts'

/** Most placeholders sit in strings, where tokens are enough and cost a third of a parse. */
export function javascript(kind: ScriptKind): Language {
  return (text, spots) => {
    if (!placeByTokens(text, spots, kind.lang.endsWith('x'))) placeBySyntax(text, spots, kind)
  }
}
