import type { Deferred, DeferredFile, LanguageName, SyntaxContext } from '@envbake/bake'
import { type Placeholder, textBefore } from '@envbake/core'
import { type ContextOf, findContexts, placesOf } from '../contexts.ts'
import type { PlaceName } from '../description.ts'
import { CannotWait, type Mark, markUrl, stringExpression, type Traits } from './mark.ts'

/** The attributes in which a bundler looks for files, as `tag attribute`. */
const LOADS_A_FILE =
  /^(?:(?:script|img|source|video|audio|track|embed|input) src|(?:link|image|use) (?:xlink:)?href|video poster|object data|(?:img|source|link) (?:image)?srcset)$/
const MAKES_MARKUP = /[<{]|&#?\w+;/

export function markAttribute({ text, spot, holder, tag, name }: ContextOf<'attribute'>): Traits {
  if (/^(?:srcdoc|style)$/.test(name)) throw new CannotWait('it is part of a name; use it only for a value or a text')
  if (!LOADS_A_FILE.test(`${tag} ${name}`)) return {}
  const before = text.slice(holder.start, spot.start)
  return markUrl(name.endsWith('srcset') ? before.replace(/^.*,/s, '') : before)
}

/** A compiler turns a component's markup into strings, which a minifier may fold, so the marker goes in as an expression. */
export function markInComponent({ text, language }: DeferredFile, contexts: SyntaxContext[]): Mark {
  const [context, inner] = contexts
  const [open, close] = language === 'vue' ? ['{{', '}}'] : ['{', '}']
  const wrap = (marker: string): string => open + stringExpression(marker, '`') + close
  if (context?.kind === 'attribute' && language === 'vue')
    throw new CannotWait(`Vue compiles a plain attribute into fixed text; bind it, as in :${context.name}="'…'"`)
  if (context?.kind === 'attribute' && !inner) {
    const { url } = markAttribute(context)
    return { places: ['percent'], unfit: MAKES_MARKUP, wrap, url }
  }
  if (context?.kind === 'attribute' && inner?.kind === 'style')
    return { places: ['percent', ...(placesOf([inner], language, '') ?? [])], unfit: MAKES_MARKUP, wrap }
  if (context?.kind === 'text' && !inner && !/\sv-pre\b/.test(text))
    return { places: ['percent'], unfit: MAKES_MARKUP, wrap }
  throw new CannotWait('the compiler reads this part of the component itself; move it into the script')
}

/** Outside a string, the marker gets quotes to stay valid JSON, so it must be one whole value. */
export function markJsonValue({ text, spot }: ContextOf<'json'>): Traits {
  const before = textBefore(text, spot.start).trimEnd()
  if (/[:[,]$/.test(before) && /^\s*[,\]}/]/.test(text.slice(spot.end, spot.end + 500))) return { lead: '"', tail: '"' }
  throw new CannotWait('outside a string it must be one whole value in an object or a list; put it in quotes')
}

/** An HTML parser moves a bare word out of a head or a table, so a marker that may become elements goes in a <template>. */
export function markText(deferred: Deferred, tag: string, { text, language, recipe }: DeferredFile): Traits {
  const wordOf = ({ operation }: Placeholder): string =>
    operation && 'span' in operation ? text.slice(operation.span.start, operation.span.end) : ''
  const hasTags = deferred.parts.some((part) => part.filter === 'raw' || /(?<!\$)</.test(wordOf(part)))
  const makesElements = language === 'html' && !/^(?:title|textarea)$/.test(tag) && (recipe.escape === false || hasTags)
  const landings = findLandings(deferred, language)
  return makesElements ? { landings, lead: '<template>', tail: '</template>' } : { landings }
}

const VALUE = 'value'

/** Where the values land that stand in a word such as `<a href="$<URL>">`. Nothing if the word opens no other place. */
export function findLandings({ placeholder, parts }: Deferred, language: LanguageName): PlaceName[][] | undefined {
  const opens = (node: unknown): boolean => typeof node === 'string' && /[<{("'`]|\/\*/.test(node)
  const words = parts.flatMap(({ operation }) =>
    operation && 'word' in operation && operation.kind !== 'required' ? [operation.word] : [],
  )
  if (parts.length === 1 || !words.some((word) => word.some(opens))) return undefined
  const [word = []] = words
  if (words.length > 1 || !placeholder.operation || !('word' in placeholder.operation))
    throw new CannotWait(
      'a word with markup or quotes can hold only placeholders without a word of their own; split it up',
    )

  let draft = ''
  const spans = word.flatMap((node) => {
    const start = draft.length
    draft += typeof node === 'string' ? node : VALUE
    return typeof node !== 'string' && parts.includes(node) ? { start, end: draft.length } : []
  })
  const found = findContexts(draft, spans, language) ?? []
  return spans.map(({ start }, index) => {
    const places = placesOf(found[index] ?? [], language, draft.slice(0, start))
    if (places && !/^raw-|-unquoted$|^json-value$/.test(places.at(-1) ?? '')) return places
    throw new CannotWait('a value in its word stands in code, in a name or outside quotes; put that value in quotes')
  })
}
