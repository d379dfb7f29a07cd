import type { Deferral, Deferred, DeferredFile, Edit } from '@envbake/bake'
import { languageOfContent, languageOfFile, Refusal, STYLE_LANGUAGES, WORD_ONLY } from '@envbake/bake'
import { relativePath } from '@envbake/config'
import { type Finding, nameMatcher, nestedPlaceholders, positionFinder, textBefore } from '@envbake/core'
import { withLiteral } from '@envbake/variables'
import { placesOf } from '../contexts.ts'
import { type Description, markerOf, type Template } from '../description.ts'
import { placeOf } from '../fill/places.ts'
import { CannotWait, type Mark } from './mark.ts'
import { findLandings, markAttribute, markInComponent, markJsonValue, markText } from './markup.ts'
import { ScriptMarker } from './scripts.ts'
import { StyleMarker } from './styles.ts'

const ON_A_SERVER =
  'this code runs on a server or is prerendered; set deploy: false, and read process.env on the server or, for a static site, build once for each environment'
type Markers = { scripts: ScriptMarker; styles: StyleMarker }

const FILLABLE = /^(?:js|tsx?|json|html|xml|vue|svelte|text|shell)$/

/** In each file that is baked, the placeholders of the deploy-time variables `names` become markers, or are refused. */
export function createDeferral(names: readonly string[], root: string, asText?: true): Deferral {
  const defers = nameMatcher(names)
  const markAll: Deferral['mark'] = (file) => {
    const { text, recipe, filename = '' } = file
    const markers = { scripts: new ScriptMarker(file), styles: new StyleMarker(file) }
    const positionOf = positionFinder(text)
    const edits: Edit[] = []
    const refusals: Finding[] = []
    const assigning: { template: Template; names: string[] }[] = []
    for (const deferred of file.deferred) {
      const { start, end } = deferred.candidate
      const own = deferred.parts.flatMap(({ name }) => (defers(name) ? name : []))
      try {
        const template = templateOf(file, deferred)
        const mark = markOf(file, deferred, markers)
        if (!mark) continue
        const { wrap, edits: more = [], unfit: _, ...traits } = mark
        const description: Description = {
          ...template,
          ...traits,
          ...positionOf(start),
          file: relativePath(root, filename),
          names: [...new Set([...own, ...assigning.flatMap(({ names }) => names)])],
          earlier: assigning.length > 0 ? assigning.map(({ template }) => template) : undefined,
          unset: recipe.unset,
          raw: recipe.escape === false || undefined,
          // Vite would paste the text into the code, where `8080` is a number.
          asText: traits.places.includes('code') ? undefined : asText,
        }
        checkWords(text, deferred, description, mark)
        const marker = markerOf(description)
        const marked = wrap?.(marker) ?? (description.lead ?? '') + marker + (description.tail ?? '')
        edits.push({ start, end, text: marked }, ...more)
        if (deferred.parts.some(({ operation }) => operation?.kind === 'assign'))
          assigning.push({ template, names: own })
      } catch (error) {
        if (!(error instanceof CannotWait || error instanceof Refusal)) throw error
        const variable = own[0] ?? deferred.placeholder.name
        const message = `${variable} cannot be left open here: ${error.message}`
        refusals.push({ code: 'cannot-wait', message, variable, start, end })
        // So that the bundler can parse on, and reach the other files.
        edits.push({ start, end, text: 'null' })
      }
    }
    return { edits, refusals }
  }
  return { defers, mark: markAll }
}

function templateOf(
  { text, recipe, source }: DeferredFile,
  { candidate, placeholder, parts, known }: Deferred,
): Template {
  for (const { name, indirect, operation } of parts) {
    if (indirect) throw new CannotWait('an indirection could name any variable; name it')
    // The build would have to publish all of a value that a direct build shows a part of.
    if (known.has(name) && operation && (operation.kind === 'assign' || !('word' in operation)))
      throw new CannotWait(`${name} is baked now, and its operator cannot wait; give each its own placeholder`)
  }
  const kept = parts.flatMap(nestedPlaceholders).filter((part) => !parts.includes(part))
  const showsValue = (name: string): boolean =>
    parts.some((part) => part.name === name && part.operation?.kind !== 'alternative')
  const others = [...known].map(([name, value]) => {
    const { literal } = withLiteral(source, name) ?? {}
    return showsValue(name) ? { name, value, literal } : { name, value: value && 'set' }
  })
  return {
    text: candidate.form === 'custom' ? `$<${placeholder.name}>` : text.slice(candidate.start, candidate.end),
    forms: candidate.form === 'custom' ? undefined : recipe.forms,
    kept: kept.length > 0 ? kept.map(({ start }) => start - candidate.start) : undefined,
    known: others.length > 0 ? others : undefined,
  }
}

function markOf(file: DeferredFile, deferred: Deferred, { scripts, styles }: Markers): Mark | undefined {
  const { text, language, forServer, filename = '' } = file
  const { contexts = [], start, place } = deferred.candidate
  const context = contexts.at(-1)
  if (forServer) throw new CannotWait(ON_A_SERVER)
  if (!FILLABLE.test(language) && !STYLE_LANGUAGES.has(language))
    throw new CannotWait(`the filler cannot write ${language}; move it into a script or a JSON file`)
  if (language !== 'html' && !languageOfFile(filename) && language !== languageOfContent(text))
    throw new CannotWait(`the filler goes by a file's name; give it the extension of ${language}`)
  if (place === WORD_ONLY)
    throw new CannotWait('it stands for a name, or for whole lines or members; use it only for a value or a text')
  if (contexts.some((each) => each.kind === 'attribute' && !each.quoted))
    throw new CannotWait('its attribute has no quotes; add them')
  if (context?.kind === 'script' || context?.kind === 'expression')
    return scripts.mark(deferred, context, context.kind === 'expression' || contexts[0]?.kind === 'attribute')

  const isComponent = language === 'vue' || language === 'svelte'
  const isInBlock =
    contexts[0]?.kind === 'raw-text' && (context?.kind === 'style' || context?.kind === 'script-comment')
  if (isComponent && !isInBlock) return markInComponent(file, contexts)
  const places = placesOf(isComponent ? contexts.slice(1) : contexts, language, textBefore(text, start))
  if (!places || context?.kind === 'raw-text')
    throw new CannotWait('the filler has no escape for this place; move it into a string, an attribute or a text')

  const innermost = places.at(-1)
  const landings = (): Mark['landings'] => (innermost === 'css-value' ? findLandings(deferred, 'css') : undefined)
  if (context?.kind === 'style') return { places, ...styles.mark(context, start), landings: landings() }
  if (context?.kind === 'attribute') return { places, ...markAttribute(context) }
  if (context?.kind === 'json' && innermost === 'json-value') return { places, ...markJsonValue(context) }
  if (context?.kind === 'json') return { places, quote: context.text[context.holder.start] }
  return context?.kind === 'text' ? { places, ...markText(deferred, context.tag, file) } : { places }
}

/** What the author wrote is known now, so a word that the fill would refuse fails the build. */
function checkWords(source: string, { placeholder, parts }: Deferred, description: Description, { unfit }: Mark): void {
  const bringsMarkup = parts.some(({ filter }) => filter === 'raw' || filter === 'html')
  if (bringsMarkup && unfit && !description.quote && description.places.length === 1)
    throw new CannotWait('its value becomes a string here, and no markup; drop the filter')
  for (const { operation, start } of parts) {
    if (!operation || !('word' in operation) || operation.kind === 'required') continue
    const texts = operation.word.flatMap((node) =>
      typeof node === 'string' ? node : parts.includes(node) ? [] : source.slice(node.start, node.end),
    )
    if (texts.some((text) => unfit?.test(text)))
      throw new CannotWait(
        'its word has markup, an entity or code, which the compiler must see; choose with a condition in code',
      )
    if (start !== placeholder.start || texts.length < operation.word.length) continue
    // `:+` may also come to nothing.
    for (const text of [texts.join(''), ...(operation.kind === 'alternative' ? [''] : [])])
      placeOf(description, description.places).write([{ text }], { before: '', after: '/' })
  }
}
