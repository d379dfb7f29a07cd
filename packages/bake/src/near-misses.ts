import { type Finding, isUpperCase, plainPlaceholder, type Span } from '@envbake/core'
import { peek } from '@envbake/variables'
import type { Candidate } from './candidates.ts'
import type { LanguageName } from './languages/table.ts'
import { listedNames } from './options.ts'
import { assignPlaces } from './placing.ts'
import type { Context } from './substitute.ts'

// Warnings about text that was most likely meant as a placeholder, but does not work as one where it stands.

const MARKUP_LANGUAGE = /^(?:html|xml|vue|svelte|astro|astro-go|mdx|markdown)$/
const JSX_FILE = /\.[jt]sx$/i
const ESCAPED_ANGLE = /(?<!\$)\$&lt;[#!]?(\w+)(?=&gt;|[>:=+?@^,~#%/-])/g
const BARE_NAME = /(?<![\w$])\$(\w+)(?![\w$])/g

/** `candidates` have their places. */
export function findNearMisses(
  filename: string,
  language: LanguageName,
  candidates: readonly Candidate[],
  context: Context,
): Finding[] {
  const { syntax, forms = ['bare', 'angle'] } = context.recipe
  if (syntax) return []
  const isMarkup = MARKUP_LANGUAGE.test(language) || JSX_FILE.test(filename)
  const findings = isMarkup && forms.includes('angle') ? escapedPlaceholders(context) : []
  if (/^(?:vue|svelte|astro)/.test(language)) findings.push(...selfClosed(candidates, context))
  if (!forms.includes('bare')) return findings
  if (language === 'vue' || language === 'svelte') findings.push(...undeclaredInCode(language, candidates, context))
  if (language === 'svelte') findings.push(...hiddenByStores(candidates))
  if (language.startsWith('astro')) findings.push(...bareInAstroText(candidates, context))
  return findings
}

function warning(code: string, { name, start, end }: Span & { name: string }, message: string): Finding {
  return { code, message, variable: name, start, end }
}

/** With declarations, `source` hides the other names. */
function isSet(name: string, { source, recipe, deferral }: Context): boolean {
  const hasValue = deferral?.names.has(name) || peek(source.declared?.undeclared ?? source, name) !== undefined
  return (hasValue || peek(source, name) !== undefined) && (listedNames(recipe)?.includes(name) ?? true)
}

/** `eslint --fix` makes `$&lt;NAME&gt;` of Svelte's `{'$<NAME>'}`. */
function escapedPlaceholders(context: Context): Finding[] {
  return [...context.text.matchAll(ESCAPED_ANGLE)].flatMap(({ 0: written, 1: name = '', index: start }) => {
    if (!context.claims.isDeclared(name) && !isSet(name, context)) return []
    const cure = `in markup text write $${name}, or "&#36;&lt;" to keep the text`
    const message = `$&lt;${name}&gt; is not baked, as its brackets are escaped, perhaps by "eslint --fix"; ${cure}`
    return warning('escaped-placeholder', { name, start, end: start + written.length }, message)
  })
}

/** `eslint --fix` takes `$<NAME:-word>` in text for an empty element, and so adds ` /` to the word. */
function selfClosed(candidates: readonly Candidate[], { text }: Context): Finding[] {
  return candidates
    .filter(({ form, place, end }) => form === 'angle' && place && text.endsWith(' />', end))
    .map((candidate) => {
      const { name } = candidate
      const cure = `in markup text write $${name}, and declare its default`
      return warning(
        'self-closed',
        candidate,
        `${name}: its word ends in " /", as "eslint --fix" closes a tag; ${cure}`,
      )
    })
}

/** Reads the file again with `trials` among its candidates, and gives those that get a place. */
function tryPlacing(
  trials: Candidate[],
  language: LanguageName,
  candidates: readonly Candidate[],
  { text, recipe }: Context,
): Candidate[] {
  if (trials.length === 0) return []
  const starts = new Set(trials.map(({ start }) => start))
  const all = [...candidates.filter(({ start }) => !starts.has(start)), ...trials]
    .map((candidate): Candidate => ({ ...candidate, place: undefined, contexts: undefined }))
    .sort((a, b) => a.start - b.start)
  const isUnreadable = assignPlaces(text, all, language, recipe)
  return isUnreadable ? [] : all.filter(({ start, place }) => starts.has(start) && place)
}

/** The names that would be literals if they were declared. Undeclared, they are undefined in Vue and throw in Svelte. */
function undeclaredInCode(language: LanguageName, candidates: readonly Candidate[], context: Context): Finding[] {
  const placed = new Set(candidates.flatMap(({ start, place }) => (place ? start : [])))
  const trials = [...context.text.matchAll(BARE_NAME)].flatMap(({ 1: name = '', index: start }): Candidate | [] => {
    if (placed.has(start) || !isUpperCase(name) || context.claims.isDeclared(name) || !isSet(name, context)) return []
    const token = plainPlaceholder('bare', name, start, start + 1 + name.length)
    return { ...token, token, claimed: true, declared: true, modifier: undefined, malformed: false }
  })
  return tryPlacing(trials, language, candidates, context)
    .filter(({ place }) => place?.isCode)
    .map((trial) => {
      const message = `$${trial.name} stays, as only a declared variable is baked in a component's code; add it to "variables"`
      return warning('needs-declaration', trial, message)
    })
}

/** Unless `NAME` really holds a store, as it does not in `const NAME = $NAME`, the component throws. */
function hiddenByStores(candidates: readonly Candidate[]): Finding[] {
  return candidates
    .filter(({ readsStore }) => readsStore)
    .map((candidate) => {
      const { name } = candidate
      const message = `$${name} stays, as this file has its own ${name}, which Svelte takes for a store; give that another name`
      return warning('store-name', candidate, message)
    })
}

/** `<h1>$TITLE</h1>` is baked in all other markup. */
function bareInAstroText(candidates: readonly Candidate[], context: Context): Finding[] {
  const trials = candidates
    .filter(
      ({ form, declared, place, start }) => form === 'bare' && declared && !place && context.text[start - 1] !== '$',
    )
    .map((candidate): Candidate => ({ ...candidate, form: 'custom' }))
  return tryPlacing(trials, 'astro', candidates, context)
    .filter(({ place }) => place?.isAstroText)
    .map((trial) => {
      const cure = `write {$${trial.name}}, or "&#36;" to keep the text`
      return warning('astro-text', trial, `$${trial.name} stays, as it is plain text in Astro; ${cure}`)
    })
}
