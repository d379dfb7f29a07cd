// Between the source and the output, tools requote, inline and embed. So each marker's place is read from the result.
import { languageOfContent, languageOfFile, type SyntaxContext } from '@envbake/bake'
import { type Problem, textBefore } from '@envbake/core'
import { attempt } from '@envbake/variables'
import { findContexts, placesOf } from '../contexts.ts'
import { type Description, descriptionOf, MARKER_START, MARKERS, type PlaceName, type Slot } from '../description.ts'
import { problemAt } from '../fill/evaluate.ts'
import { INLINE_MAPS } from '../fill/maps.ts'
import { isInExpression } from '../site.ts'

/** A marker of a built file. `reason` completes "it got into FILE ..." for one that cannot be filled. */
export type FoundMarker = { marker: string; description: Description } & (
  | Omit<Slot, 'description'>
  | { reason: string }
)

const KEEP_A_FILE = 'keep its file a file of its own, or move the placeholder into a script'

/** Places of one kind hold the same text for their reader, and differ only in their escapes. */
function kindOf(place: PlaceName | undefined): string | undefined {
  if (place === 'css-url') return 'css-string'
  if (place === 'tagged-template') return 'string'
  if (place === 'json-value') return 'json-string'
  return place
    ?.replace(/^css-(?=comment)|^(?:html|xml)-/, '')
    .replace(/^(?:pre|cdata)$/, 'text')
    .replace('unquoted', 'attribute')
}

/** The places of a file that a bundler has put into a string of a script. A minifier may have dropped its quotes first. */
function placesInString(description: Description, context: SyntaxContext | undefined): PlaceName[] | undefined {
  if (context?.kind !== 'script') return undefined
  const { text, path } = context
  const literal = path.node.type === 'TemplateElement' ? path.parent : path
  const call = literal?.parent?.node
  const callee = call?.type === 'CallExpression' ? text.slice(call.callee.start, call.callee.end) : ''
  const content = text.slice(literal?.node.start, literal?.node.end)
  const [first = ''] = description.places
  if (/^(?:eval|__webpack_require__\.ts)$/.test(callee) || /^.data:/.test(content)) return undefined
  if (first.startsWith('json-')) return callee === 'JSON.parse' ? description.places : undefined
  if (first.startsWith('xml-') && /data:image\/svg/.test(content)) return undefined
  const isItself = first.startsWith('css-')
    ? /[{:]|\/\*/.test(content)
    : /^(?:html|xml|raw)-/.test(first) && /[<>]/.test(content)
  const loosen = (place: PlaceName): PlaceName =>
    place === 'html-attribute' ? 'html-unquoted' : place === 'css-string' && !description.tail ? 'css-url' : place
  return isItself ? description.places.map(loosen) : undefined
}

/** `found` are the places of the marker in the output, and `innermost` is the context of the last. */
function placesIn(description: Description, found: PlaceName[], innermost?: SyntaxContext): PlaceName[] | undefined {
  const [was, is] = [description.places.at(-1), found.at(-1)]
  if (kindOf(was) === kindOf(is)) return was === 'json-value' ? [...found.slice(0, -1), was] : found
  // Legal comments may be gathered in a text file.
  if (kindOf(was) === 'comment' && is === 'plain') return found
  const inner = kindOf(is) === 'string' ? placesInString(description, innermost) : undefined
  return inner && [...found, ...inner]
}

/** The lengths of the lead and the tail, if they are still there. In a string, a quote may have gained a backslash. */
function measure(description: Description, before: string, after: string): Slot['around'] | undefined {
  const { lead = '', tail = '', joins } = description
  const opener = [lead === '"' ? '\\"' : lead, lead].find((each) => before.endsWith(each))
  const closer = [tail === '"' ? '\\"' : tail, tail].find((each) => after.startsWith(each))
  // CSS modules put a prefix before the names that they take for their own.
  const isJoined = !joins || (/[#_-]?$/.exec(before)?.[0] === joins[0] && after.startsWith(joins[1]))
  return opener === undefined || closer === undefined || !isJoined ? undefined : [opener.length, closer.length]
}

/** An interpolation that is still there after Vue's compiler: it has other delimiters, and took ours for text. */
function mayBeUncompiled({ file }: Description, before: string): boolean {
  return file.endsWith('.vue') && before.lastIndexOf('{{') > before.lastIndexOf('}}')
}

function isInLongerString(marker: string, contexts: SyntaxContext[] | undefined): boolean {
  const context = contexts?.at(-1)
  return context?.kind === 'script' && context.holder.end - context.holder.start > `"${marker}"`.length
}

export function findMarkers(name: string, text: string): FoundMarker[] {
  const found = [...text.matchAll(MARKERS)].map(({ 0: marker, index }) => ({
    marker,
    description: descriptionOf(marker),
    start: index,
    end: index + marker.length,
  }))
  const language = languageOfFile(name) ?? languageOfContent(text)
  // Most scripts have only expressions, and need no parse.
  const bare = found.filter(
    ({ description, start }) =>
      description.places[0] !== 'percent' || mayBeUncompiled(description, textBefore(text, start)),
  )
  const contexts = (bare.length > 0 && findContexts(text, bare, language)) || []
  const contextsAt = new Map(bare.map(({ start }, index) => [start, contexts[index] ?? []]))

  return found.map(({ marker, description, start, end }): FoundMarker => {
    const refused = (reason: string): FoundMarker => ({ marker, description, reason })
    if (description.places[0] === 'percent') {
      if (isInLongerString(marker, contextsAt.get(start)))
        return refused('as text, since Vue has other delimiters than {{ }}; move it into the script')
      if (isInExpression(text, end)) return { marker, description, places: description.places, around: [0, 0] }
      return refused('as the result of code that ran during the build; use it only in code that runs in the browser')
    }
    const [before, inText] = [textBefore(text, start), contextsAt.get(start) ?? []]
    const places = placesIn(description, placesOf(inText, language, before) ?? [], inText.at(-1))
    const around = measure(description, before, text.slice(end, end + 20))
    if (places && around) return { marker, description, places, around }
    return refused(`inlined or converted, where the filler cannot escape it; ${KEEP_A_FILE}`)
  })
}

/** `reason` ends with the cure. */
export function cannotWaitAt(description: Description, reason: string): Problem {
  const [name] = description.names
  return problemAt(description, 'cannot-wait', `${name} cannot be left open here: ${reason}`, name)
}

export function problemsOf(markers: readonly FoundMarker[], output: string): Problem[] {
  return markers.flatMap((found) =>
    'reason' in found ? cannotWaitAt(found.description, `it got into ${output} ${found.reason}`) : [],
  )
}

/** For a script that is yet to be minified: a marker that has become a plain string may be folded away without a trace. */
export function checkScript(code: string): Problem[] {
  return hasDamagedMarker(code) ? [] : problemsOf(findMarkers('script.js', code), 'a script')
}

/** Also finds a marker whose first letter a tool has taken. */
const ANY_CASE = new RegExp(MARKER_START.slice(1), 'gi')

/** The start of a marker in base64, at each of the three alignments, without the digits that its neighbours share. */
const ENCODED = new RegExp(
  [0, 1, 2].map((shift) => Buffer.from(MARKER_START.slice(shift, shift + 9)).toString('base64')).join('|'),
  'g',
)

const IN_UTF16 = [...MARKER_START].join('\0')

/** Also one that a tool has damaged or encoded. */
export function mayHoldMarker(text: string): boolean {
  return text.search(ANY_CASE) !== -1 || text.search(ENCODED) !== -1 || text.includes(IN_UTF16)
}

/** The markers that a tool has encoded, outside source maps. */
export function findEncodedMarkers(text: string): FoundMarker[] {
  if (text.search(ENCODED) === -1) return []
  const runs = text.replace(INLINE_MAPS, '').match(/[A-Za-z\d+/]{60,}/g) ?? []
  const decode = (run: string): string[] =>
    [0, 1, 2, 3].map((shift) => Buffer.from(run.slice(shift), 'base64').toString('latin1'))
  const decoded = runs.filter((run) => run.search(ENCODED) !== -1).flatMap(decode)
  const reason = `as base64; ${KEEP_A_FILE}`
  return (decoded.join().match(MARKERS) ?? []).map((marker) => ({ marker, description: descriptionOf(marker), reason }))
}

/** Whether a tool has cut a marker, or changed its case. */
export function hasDamagedMarker(text: string): boolean {
  const intact = text.match(MARKERS) ?? []
  return intact.length < (text.match(ANY_CASE) ?? []).length || !attempt(() => intact.map(descriptionOf))
}
