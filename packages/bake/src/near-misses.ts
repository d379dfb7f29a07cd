import type { Finding, Span } from '@envbake/core'
import { peek } from '@envbake/variables'
import type { Candidate } from './candidates.ts'
import type { LanguageName } from './languages/table.ts'
import type { Context } from './substitute.ts'

// Text that was meant as a placeholder, but cannot work as one where it stands.

const MARKUP_LANGUAGE = /^(?:html|xml|vue|svelte|astro|astro-go|mdx|markdown|astro-markdown|mdsvex)$/
const JSX_FILE = /\.[jt]sx$/i
const ESCAPED_ANGLE = /(?<!\$)\$&lt;[#!]?(\w+)(?=&gt;|[>:=+?@^,~#%/-])/g

function finding(code: string, { name, start, end }: Span & { name: string }, message: string): Finding {
  return { code, message, variable: name, start, end }
}

/** `candidates` have their places. */
export function findNearMisses(candidates: Candidate[], language: LanguageName, context: Context): Finding[] {
  const { syntax, forms = ['angle'] } = context.recipe
  if (syntax || !(MARKUP_LANGUAGE.test(language) || JSX_FILE.test(context.filename ?? ''))) return []
  const isComponent = /^(?:vue|svelte|astro|astro-go)$/.test(language)
  return [
    ...(forms.includes('angle') ? escapedByLinter(context) : []),
    ...(isComponent ? candidates.flatMap((candidate) => missInComponent(candidate, context) ?? []) : []),
  ]
}

/** `eslint --fix` makes `$&lt;NAME&gt;` of Svelte's `{'$<NAME>'}`. */
function escapedByLinter({ text, counting, source, recipe }: Context): Finding[] {
  return [...text.matchAll(ESCAPED_ANGLE)].flatMap(({ 0: written, 1: name = '', index: start }) => {
    if (!counting.isListed(name) && (recipe.only || !peek(source, name))) return []
    const cure = `in markup text write $${name}, or "&#36;&lt;" to keep the text`
    const message = `$&lt;${name}&gt; cannot be baked, as its brackets are escaped, perhaps by "eslint --fix"; ${cure}`
    return finding('malformed', { name, start, end: start + written.length }, message)
  })
}

function missInComponent(candidate: Candidate, { text, counting }: Context): Finding | undefined {
  const { name, form, place, start, end, readsStore, isAstroText } = candidate
  // `eslint --fix` takes `$<NAME:-word>` in text for an empty element, and so adds ` /` to the word.
  if (form === 'angle' && place && text.endsWith(' />', end)) {
    const cure = `in markup text write $${name}, and declare its default`
    return finding('malformed', candidate, `${name}: its word ends in " /", as "eslint --fix" closes a tag; ${cure}`)
  }
  if (form !== 'bare' || !counting.isListed(name) || text[start - 1] === '$') return undefined
  if (readsStore) {
    const message = `$${name} is a listed variable, and also reads this file's store ${name}; give the store another name`
    return finding('ambiguous', candidate, message)
  }
  const cure = `write {$${name}} for the value, or "&#36;" to keep the text`
  return isAstroText ? finding('ambiguous', candidate, `$${name} is plain text in Astro; ${cure}`) : undefined
}
