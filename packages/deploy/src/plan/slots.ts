// Between the source and the output, tools requote, inline and embed. So each marker's place is read from the result.
import { type LanguageName, languageOfContent, languageOfFile, type Step } from '@envbake/bake'
import type { Problem } from '@envbake/core'
import { problemAt } from '../fill/evaluate.ts'
import { INLINE_MAPS } from '../fill/maps.ts'
import { type Gap, MARKER_START, MARKERS, type PlaceName, type Slot } from '../gap.ts'
import { gapOf } from '../marker.ts'
import { isInExpression } from '../site.ts'
import { findTrails, placesOf, textBefore } from '../trails.ts'

/** A marker of a built file. `reason` completes "it got into FILE ..." for one that cannot be filled. */
export type Sighting = { marker: string; gap: Gap } & (Omit<Slot, 'gap'> | { reason: string })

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
function placesInString(gap: Gap, step: Step | undefined): PlaceName[] | undefined {
  if (step?.kind !== 'script') return undefined
  const { text, path } = step
  const literal = path.node.type === 'TemplateElement' ? path.parent : path
  const call = literal?.parent?.node
  const callee = call?.type === 'CallExpression' ? text.slice(call.callee.start, call.callee.end) : ''
  const content = text.slice(literal?.node.start, literal?.node.end)
  const [first = ''] = gap.places
  if (/^(?:eval|__webpack_require__\.ts)$/.test(callee) || /^.data:/.test(content)) return undefined
  if (first.startsWith('json-')) return callee === 'JSON.parse' ? gap.places : undefined
  if (first.startsWith('xml-') && /data:image\/svg/.test(content)) return undefined
  const isItself = first.startsWith('css-')
    ? /[{:]|\/\*/.test(content)
    : /^(?:html|xml|raw)-/.test(first) && /[<>]/.test(content)
  const loosen = (place: PlaceName): PlaceName =>
    place === 'html-attribute' ? 'html-unquoted' : place === 'css-string' && !gap.tail ? 'css-url' : place
  return isItself ? gap.places.map(loosen) : undefined
}

function placesIn(gap: Gap, trail: Step[], language: LanguageName, before: string): PlaceName[] | undefined {
  const found = placesOf(trail, language, before) ?? []
  const [was, is] = [gap.places.at(-1), found.at(-1)]
  if (kindOf(was) === kindOf(is)) return was === 'json-value' ? [...found.slice(0, -1), was] : found
  // Legal comments may be gathered in a text file.
  if (kindOf(was) === 'comment' && is === 'plain') return found
  const inner = kindOf(is) === 'string' ? placesInString(gap, trail.at(-1)) : undefined
  return inner && [...found, ...inner]
}

/** The lengths of the lead and the tail, if they are still there. In a string, a quote may have gained a backslash. */
function measure({ lead = '', tail = '', joins }: Gap, before: string, after: string): Slot['around'] | undefined {
  const opener = [lead === '"' ? '\\"' : lead, lead].find((each) => before.endsWith(each))
  const closer = [tail === '"' ? '\\"' : tail, tail].find((each) => after.startsWith(each))
  // CSS modules put a prefix before the names that they take for their own.
  const isJoined = !joins || (/[#_-]?$/.exec(before)?.[0] === joins[0] && after.startsWith(joins[1]))
  return opener === undefined || closer === undefined || !isJoined ? undefined : [opener.length, closer.length]
}

/** An interpolation that is still there after Vue's compiler: it has other delimiters, and took ours for text. */
function mayBeUncompiled({ file }: Gap, before: string): boolean {
  return file.endsWith('.vue') && before.lastIndexOf('{{') > before.lastIndexOf('}}')
}

function isInLongerString(marker: string, trail: Step[] | undefined): boolean {
  const step = trail?.at(-1)
  return step?.kind === 'script' && step.holder.end - step.holder.start > `"${marker}"`.length
}

export function findMarkers(name: string, text: string): Sighting[] {
  const found = [...text.matchAll(MARKERS)].map(({ 0: marker, index }) => ({
    marker,
    gap: gapOf(marker),
    start: index,
    end: index + marker.length,
  }))
  const language = languageOfFile(name) ?? languageOfContent(text)
  // Most scripts have only expressions, and need no parse.
  const bare = found.filter(
    ({ gap, start }) => gap.places[0] !== 'percent' || mayBeUncompiled(gap, textBefore(text, start)),
  )
  const trails = new Map(
    bare.length === 0 ? [] : findTrails(text, bare, language)?.map((trail, index) => [bare[index]?.start, trail]),
  )

  return found.map(({ marker, gap, start, end }): Sighting => {
    if (gap.places[0] === 'percent') {
      if (isInLongerString(marker, trails.get(start)))
        return { marker, gap, reason: 'as text, since Vue has other delimiters than {{ }}; move it into the script' }
      if (isInExpression(text, end)) return { marker, gap, places: gap.places, around: [0, 0] }
      return {
        marker,
        gap,
        reason: 'as the result of code that ran during the build; use it only in code that runs in the browser',
      }
    }
    const before = textBefore(text, start)
    const places = placesIn(gap, trails.get(start) ?? [], language, before)
    const around = measure(gap, before, text.slice(end, end + 20))
    if (places && around) return { marker, gap, places, around }
    return { marker, gap, reason: `inlined or converted, where the filler cannot escape it; ${KEEP_A_FILE}` }
  })
}

export function problemsOf(sightings: readonly Sighting[], output: string): Problem[] {
  return sightings.flatMap((sighting) => {
    const [name] = sighting.gap.names
    if (!('reason' in sighting)) return []
    return problemAt(
      sighting.gap,
      'cannot-wait',
      `${name} cannot be left open here: it got into ${output} ${sighting.reason}`,
      name,
    )
  })
}

/** For a script that is yet to be minified: a marker that has become a plain string may be folded away without a trace. */
export function checkScript(code: string): Problem[] {
  return hasDamagedMarker(code) ? [] : problemsOf(findMarkers('script.js', code), 'a script')
}

/** The start of a marker in base64, at each of the three alignments, without the digits that its neighbours share. */
const ENCODED = new RegExp(
  [0, 1, 2].map((shift) => Buffer.from(MARKER_START.slice(shift, shift + 9)).toString('base64')).join('|'),
  'g',
)

/** The markers that a tool has encoded, outside source maps. */
export function findEncodedMarkers(text: string): Sighting[] {
  if (text.search(ENCODED) === -1) return []
  const runs = text.replace(INLINE_MAPS, '').match(/[A-Za-z\d+/]{60,}/g) ?? []
  const decoded = runs.flatMap((run) =>
    run.search(ENCODED) === -1
      ? []
      : [0, 1, 2, 3].map((shift) => Buffer.from(run.slice(shift), 'base64').toString('latin1')),
  )
  return (decoded.join().match(MARKERS) ?? []).map((marker) => ({
    marker,
    gap: gapOf(marker),
    reason: `as base64; ${KEEP_A_FILE}`,
  }))
}

/** Whether a tool has cut a marker, or changed its case. */
export function hasDamagedMarker(text: string): boolean {
  const intact = text.match(MARKERS) ?? []
  if (intact.length < (text.match(new RegExp(MARKER_START, 'gi')) ?? []).length) return true
  try {
    intact.forEach(gapOf)
    return false
  } catch {
    return true
  }
}
