import { asSearchable, namePattern } from '@envbake/bake'
import { findReferences, isUpperCase } from '@envbake/core'
import { codecOfFile } from '@envbake/variables'
import type { Project } from '../pipeline/project.ts'

/** The start of a placeholder in a text that other tools may have quoted, minified or encoded. */
export interface Occurrence {
  name: string
  form: 'angle' | 'brace' | 'bare' | 'custom'
  /** The same for the same form, name and operator, however they are encoded. */
  key: string
  start: number
  /** Baking would only drop a dollar, as from the `$$FORM_ACTION` in React's code. */
  isEscape: boolean
  /** It is closed as a placeholder is, and not as minified code such as `$<ABC?a:b` is. */
  isClosed: boolean
}

const ANGLE = /(?:\$|%24)(?:<|&lt;|&LT;|(?:\\u00|\\x|%)3[cC])[ \t]*[#!]?/.source
const BRACE = /(?:\$|%24)(?:\{|%7[bB])[ \t]*[#!]?/.source
const ENCODED = /&gt;|\\u003e|\\x3e|%(?:3[ADEF]|2[BC]|7D)/gi
const OPERATOR = /^:?[-:?+=@#%/^,~]/
const CLOSED = /^[^<>;(){}]*>/
/** What follows a one-letter name in a placeholder, and not in code such as `$<A?b:c`. */
const AFTER_ONE_LETTER = /^(?:>|:[-+=?]|\?[^:;(){}<>]*>)/
/** `$$NAME$$` is no escape. */
const FOREIGN_END = /^\$\$(?![\w{<$])/
/** Not an inline source map, which has the text from before baking. */
const TEXT_DATA_URI =
  /(?<!sourceMappingURL=)data:(?:text\/|image\/svg|application\/[\w+.-]*(?:json|xml))[^,;"')]*(?:;[\w=-]+)*,([^\s")]+)/g
/** How far after a name its closing bracket is looked for, in bytes. */
const REACH = 240

/** Listing the names is too slow to do for each file, and they may have changed by the next check. */
export interface Search {
  project: Project
  /** Has the name in the group of its form. It passes over the names in template literals, which are most of the dollars. */
  openers: RegExp
}

export function searchFor(project: Project): Search {
  const name = `((?=${project.hasUnlistedNames ? '' : namePattern(project.names)})\\w+)`
  return { project, openers: new RegExp(`${ANGLE}(\\w+)|${BRACE}${name}|\\$${name}`, 'g') }
}

/** What baking would replace in a file of the output, also in the files that a page or a style sheet has inlined. */
export function placeholdersInOutput(search: Search, path: string, content: Buffer): Occurrence[] {
  // Decoding UTF-8 takes longer than the search, and only a syntax of the user's own may be more than ASCII.
  const isAscii = search.project.instances.every(({ options }) => !options.syntax)
  const text = (isAscii ? asSearchable(content) : undefined) ?? textOf(content)
  const inlined = /\.(?:css|html)$/.test(path) ? [...text.matchAll(TEXT_DATA_URI)].flatMap(base64Content) : []
  return [text, ...inlined].flatMap((each) => placeholdersIn(search, each, path.endsWith('.html')))
}

export function textOf(content: Buffer): string {
  return codecOfFile(content).decode(content)
}

/**
 * A plain name that is unset and kept is not listed. `mayBeLowered` is for HTML, whose minifiers take `<NAME>` for a tag
 * and write it in lower case.
 */
export function placeholdersIn({ project, openers }: Search, text: string, mayBeLowered = false): Occurrence[] {
  const found: Occurrence[] = []
  for (const { 0: opener, 1: angle, 2: brace, 3: bare = '', index: start } of text.matchAll(openers)) {
    const end = start + opener.length
    const written = angle ?? brace ?? bare
    const rest = angle || brace ? decode(text.slice(end, end + REACH)) : ''
    const operator = OPERATOR.exec(rest)?.[0] ?? ''
    if (angle) {
      const name = mayBeLowered && !project.isSet(written) ? written.toUpperCase() : written
      // Minified code compares a variable named `$` with letters and numbers.
      const isName = /^\D./.test(written) || (/^[A-Z]$/.test(written) && AFTER_ONE_LETTER.test(rest))
      if ((operator || rest.startsWith('>')) && (isName || project.isSet(name)))
        found.push({
          name,
          form: 'angle',
          key: `<${name}${operator}`,
          start,
          isEscape: false,
          isClosed: CLOSED.test(rest),
        })
      continue
    }
    const counts = wouldBeReplaced(project, written, operator !== '')
    const isEscape = text[start - 1] === '$' && isUpperCase(written) && !FOREIGN_END.test(text.slice(end, end + 3))
    if (!counts && !isEscape) continue
    const [form, key] = brace ? (['brace', `{${written}${operator}`] as const) : (['bare', written] as const)
    found.push({ name: written, form, key, start, isEscape: !counts, isClosed: true })
  }
  for (const { options } of project.instances) {
    for (const { name, start } of options.syntax ? findReferences(text, options.syntax) : []) {
      if (wouldBeReplaced(project, name, false))
        found.push({ name, form: 'custom', key: `%${name}`, start, isEscape: false, isClosed: true })
    }
  }
  return found
}

function wouldBeReplaced(project: Project, name: string, hasOperator: boolean): boolean {
  if (name !== '_' && project.isSet(name)) return true
  return (
    isUpperCase(name) && (hasOperator || project.instances.some(({ options }) => (options.unset ?? 'keep') !== 'keep'))
  )
}

function decode(text: string): string {
  return text.replace(ENCODED, (encoded) => (encoded.startsWith('%') ? decodeURIComponent(encoded) : '>'))
}

/** Other data URIs are read where they stand. */
function base64Content([uri, data = '']: RegExpExecArray): string[] {
  return uri.includes(';base64,') ? [Buffer.from(data, 'base64').toString()] : []
}

/** A file of the output with what may be placeholders. */
export interface Scanned {
  path: string
  content: Buffer
  occurrences: Occurrence[]
}
