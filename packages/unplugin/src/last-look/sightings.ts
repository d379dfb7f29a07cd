import { codecOfFile, isUpperCase } from '@envbake/bake'
import { findReferences } from '@envbake/core'
import type { Project } from '../project/project.ts'

/** The start of a placeholder in a text that other tools may have quoted, minified or encoded. */
export interface Sighting {
  /** The same for the same form and name. */
  key: string
  start: number
  /** The text on each side, without the quotes, escapes and white space that tools change. */
  before: string
  after: string
  /** Baking would only drop a dollar, as from the `$$FORM_ACTION` in React's code. */
  isEscape: boolean
}

const OPENER = /\$(?:(<|&lt;|\\u003c|\\x3c|%3C)|(\{|%7B))[ \t]*[#!]?(\w+)(.?)|\$(\w+)/gi
const AFTER_ANGLE_NAME = /[>:?+=@#%/^,~&\\-]/
/** A one-letter name with what follows it in a placeholder, and not in code such as `$<A?b:c`. */
const ONE_LETTER = /^[A-Z](?:>|:[-+=?]|\?[^:;(){}<>]*>)/
/** `$$NAME$$` is no escape. */
const FOREIGN_END = /^\$\$(?![\w{<$])/
const OPERATOR = /[:?+=@#%/^,~-]/
/** Not an inline source map, which has the text from before baking. */
const TEXT_DATA_URI =
  /(?<!sourceMappingURL=)data:(?:text\/|image\/svg|application\/[\w+.-]*(?:json|xml))[^,;"')]*(?:;[\w=-]+)*,([^\s")]+)/g
const REACH = 48
const DOLLAR = 0x24

/** Finds what would have been replaced, had it come by. A plain name that is unset and kept is no concern. */
export class Spotter {
  private readonly project: Project
  private readonly keepsUnset: boolean
  private readonly syntaxes
  /** Indexed by the first two bytes of a name. */
  private readonly starts = new Uint8Array(0x10000)

  constructor(project: Project) {
    this.project = project
    this.keepsUnset = project.instances.every(({ options }) => (options.unset ?? 'keep') === 'keep')
    this.syntaxes = project.instances.flatMap(({ options }) => options.syntax ?? [])
    const upperCase = [...Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZ_')]
    for (const first of upperCase) {
      for (const second of [...upperCase, ...Buffer.from('0123456789')]) this.starts[(first << 8) | second] = 1
    }
    if (project.isOpen) this.starts.fill(1, 0x4100, 0x7b00)
    for (const name of project.names) {
      const first = name.charCodeAt(0) << 8
      if (name.length > 1) this.starts[first | name.charCodeAt(1)] = 1
      else if (name !== '_') this.starts.fill(1, first, first + 0x100)
    }
  }

  inFile(path: string, content: Buffer): Sighting[] {
    const mayInline = /\.(?:css|html)$/.test(path) && content.includes('data:')
    if (!mayInline && !this.mayHold(content)) return []
    const text = codecOfFile(content).decode(content)
    const inlined = mayInline ? [...text.matchAll(TEXT_DATA_URI)].map(([uri, data = '']) => decodeData(uri, data)) : []
    return [text, ...inlined].flatMap((each) => this.inText(each, path.endsWith('.html')))
  }

  /** An HTML minifier takes `<NAME>` for a tag, and writes it in lower case. */
  inText(text: string, mayBeLowered = false): Sighting[] {
    const found: Sighting[] = []
    const add = (key: string, start: number, end: number, isEscape = false): void => {
      const [before, after] = [text.slice(Math.max(0, start - REACH), start), text.slice(end, end + REACH)]
      // Others write `${PORT:-80}` too, so its operator says nothing about where it came from.
      const own = key[0] === '{' ? /^[^}]*\}?/ : /^(?:>|&gt;)/
      found.push({ key, start, before: essence(before), after: essence(after).replace(own, ''), isEscape })
    }
    for (const { 0: whole, 1: angle, 2: brace, 3: bracketed, 4: next = '', 5: bare = '', index } of text.matchAll(
      OPENER,
    )) {
      const name = bracketed ?? bare
      const end = index + whole.length - next.length
      if (angle) {
        const meant = mayBeLowered && !this.project.isSet(name) ? name.toUpperCase() : name
        // Minified code compares a variable named `$` with letters and numbers.
        const isName = /^\D./.test(name) || ONE_LETTER.test(text.slice(end - name.length, end + REACH))
        if (AFTER_ANGLE_NAME.test(next) && (isName || this.project.isSet(meant))) add(`<${meant}`, index, end)
      } else {
        const counts = this.wouldChange(name, brace !== undefined && OPERATOR.test(next))
        const isEscape = text[index - 1] === '$' && isUpperCase(name) && !FOREIGN_END.test(text.slice(end, end + 3))
        if (counts || isEscape) add(`${brace ? '{' : '$'}${name}`, index, end, !counts)
      }
    }
    for (const syntax of this.syntaxes) {
      for (const { name, start, end } of findReferences(text, syntax))
        if (this.wouldChange(name, false)) add(`%${name}`, start, end)
    }
    return found
  }

  private wouldChange(name: string, evenIfUnset: boolean): boolean {
    return (name !== '_' && this.project.isSet(name)) || ((evenIfUnset || !this.keepsUnset) && isUpperCase(name))
  }

  /** Most outputs end here, at two table look-ups for each dollar, without being decoded. */
  private mayHold(bytes: Buffer): boolean {
    // The second test is for UTF-16.
    if (this.syntaxes.length > 0 || bytes.subarray(0, 4).includes(0)) return true
    for (let at = bytes.indexOf(DOLLAR); at !== -1; at = bytes.indexOf(DOLLAR, at + 1)) {
      const next = bytes[at + 1]
      const name = at + (next === 0x7b ? 2 : 1)
      const isOpener = next === 0x3c || next === 0x26 || next === 0x5c || next === 0x25
      if (!isOpener && !this.starts[((bytes[name] ?? 0) << 8) | (bytes[name + 1] ?? 0)]) continue
      if (this.inText(bytes.toString('latin1', Math.max(0, at - 1), at + 100), true).length > 0) return true
    }
    return false
  }
}

function essence(text: string): string {
  return text.replace(/\\[nrt]|[\s"'`\\]/g, '')
}

function decodeData(uri: string, data: string): string {
  if (uri.includes(';base64,')) return Buffer.from(data, 'base64').toString()
  // What has its dollar is found where it stands.
  return data.includes('%24')
    ? data.replace(/%([2-7][\da-f])/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)))
    : ''
}

/** How many characters around the two are the same. */
export function agreement(a: Sighting, b: Sighting): number {
  let before = 0
  while (before < a.before.length && a.before.at(-1 - before) === b.before.at(-1 - before)) before++
  let after = 0
  while (after < a.after.length && a.after[after] === b.after[after]) after++
  return before + after
}
