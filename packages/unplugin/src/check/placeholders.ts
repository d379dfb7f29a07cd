import { asSearchable, bakeFile, namePattern } from '@envbake/bake'
import { findReferences, isUpperCase } from '@envbake/core'
import { codecOfFile } from '@envbake/variables'
import type { Project } from '../pipeline/index.ts'

/** What looks like a placeholder in a text that other tools may have quoted, minified or encoded. */
export interface Sighting {
  name: string
  /** The form, the name and the operator, written plainly, as in `$<NAME:->`. */
  spelling: string
  start: number
}

/** A file of the output that may be an unbaked copy, or hold placeholders that baking never saw. */
export interface Suspect {
  path: string
  sightings: Sighting[]
}

const DOLLAR = /(?:\$|%24|&#36;)/.source
const ANGLE = /(?:<|&lt;|&LT;|&#60;|&#x3[cC];|(?:\\u00|\\x|%)3[cC])[ \t]*[#!]?/.source
const BRACE = /(?:\{|&#123;|%7[bB])[ \t]*[#!]?/.source
const ENCODED = /&gt;|&#x3e;|\\u003e|\\x3e|%(?:3[ADEF]|2[BC]|7D)|&#(\d{1,3});/gi
const OPERATOR = /^:?[-:?+=@#%/^,~]/
/** How far after a name its closing bracket is looked for. */
const REACH = 240

/** The pages and scripts of the output may hold minified code. */
const HOLDS_CODE = /\.(?:[cm]?js|html?)$/
/** Code that compares a variable named `$`, as in `$<MAX?a:b`, ends in another way than a placeholder does. */
const CLOSED = /^(?:[^<>;(){}]|\([^()]*\))*(?<!=)>/
/** After a short name, which a minifier may have made up, only these are no code. */
const NO_CODE = /^(?:>|:[-+=?]|\?[^:>]*>|@[a-z])/
/** Not an inline source map, which has the text from before baking. */
const BASE64_TEXT =
  /(?<!sourceMappingURL=)data:(?:text\/|image\/svg|application\/[\w+.-]*(?:json|xml))[^,"')]*;base64,([\w+/]+)/g

/** Finds placeholders without parsing the text around them. Make one for each check, as the names may change. */
export class PlaceholderSearch {
  private readonly project: Project
  /** Has the name in the group of its form. It passes over most names in template literals. */
  private readonly openers: RegExp

  constructor(project: Project) {
    const name = `((?=${project.hasUnknownNames ? '' : namePattern(project.names)})\\w+)`
    this.project = project
    this.openers = new RegExp(`${DOLLAR}(?:${ANGLE}(\\w+)|${BRACE}${name}|${name})`, 'g')
  }

  /** Decoding takes longer than the search, and only a syntax of the user's own may be more than ASCII. */
  textOf(content: Buffer): string {
    const isAscii = this.project.instances.every(({ options }) => !options.syntax)
    return (isAscii ? asSearchable(content) : undefined) ?? codecOfFile(content).decode(content)
  }

  /** One of each placeholder that counts in a file of the output, or in the files that it has inlined. */
  inOutput(path: string, text: string): Sighting[] {
    const inlined = /\.(?:css|html)$/.test(path) ? [...text.matchAll(BASE64_TEXT)] : []
    const found = [text, ...inlined.map(([, data = '']) => Buffer.from(data, 'base64').toString())].flatMap((each) =>
      this.inText(each)
        .filter((sighting) => !(HOLDS_CODE.test(path) && mayBeCode(each, sighting)))
        .map((sighting) => (path.endsWith('.html') ? this.inOriginalCase(sighting) : sighting)),
    )
    return [...new Map(found.map((each) => [each.spelling, each])).values()].filter((each) => this.counts(each))
  }

  /** All that looks like a placeholder, whether it counts or not. */
  inText(text: string): Sighting[] {
    const found: Sighting[] = []
    for (const { 0: opener, 1: angle, 2: brace, 3: bare, index: start } of text.matchAll(this.openers)) {
      const name = angle ?? brace ?? bare ?? ''
      const rest = bare ? '' : decode(text.slice(start + opener.length, start + opener.length + REACH))
      const operator = OPERATOR.exec(rest)?.[0] ?? ''
      if (bare) found.push({ name, spelling: `$${name}`, start })
      else if (operator || rest.startsWith(angle ? '>' : '}'))
        found.push({ name, spelling: angle ? `$<${name}${operator}>` : `\${${name}${operator}}`, start })
    }
    for (const { options } of this.project.instances) {
      for (const { name, start, end } of options.syntax ? findReferences(text, options.syntax) : [])
        found.push({ name, spelling: text.slice(start, end), start })
    }
    return found
  }

  /** An HTML minifier takes `<NAME>` for a tag and lowers it. But a price such as `$<span>5</span>` is no placeholder. */
  private inOriginalCase(sighting: Sighting): Sighting {
    const { name, spelling, start } = sighting
    const upper = name.toUpperCase()
    const wasLowered = !this.project.isSet(name) && (name.includes('_') || this.project.isSet(upper))
    return spelling.startsWith('$<') && wasLowered ? { name: upper, spelling: spelling.toUpperCase(), start } : sighting
  }

  /** Baking itself answers, so that the options mean here what they mean in a source. */
  private counts({ name, spelling }: Sighting): boolean {
    if (this.project.isDeployTime(name)) return true
    return this.project.instances.some(({ options, source }) => {
      const outcome = bakeFile(spelling, { filename: undefined, language: 'text', recipe: options, source })
      const codes = outcome?.errors.map(({ code }) => code) ?? []
      return !codes.includes('unlisted') && (outcome?.changed || codes.length > 0)
    })
  }
}

function mayBeCode(text: string, { name, spelling, start }: Sighting): boolean {
  const end = text.indexOf(name, start) + name.length
  if (spelling.startsWith('$<')) {
    const rest = decode(text.slice(end, end + REACH))
    return !CLOSED.test(rest) || ((name.length < 3 || !isUpperCase(name)) && !NO_CODE.test(rest))
  }
  // In a template literal, the name is a variable that the script also mentions elsewhere.
  if (spelling === `\${${name}}`) return text[start - 1] !== '\\' && isVariableIn(text, name)
  return spelling === `$${name}` && name.length < 3 && !/["'`]/.test(text[start - 1] ?? '')
}

function isVariableIn(script: string, name: string): boolean {
  return new RegExp(`(?<![\\w$."'<]|\\$\\{)${name}\\b`).test(script)
}

function decode(text: string): string {
  return text.replace(ENCODED, (encoded, code?: string) => {
    if (code) return String.fromCharCode(Number(code))
    return encoded.startsWith('%') ? decodeURIComponent(encoded) : '>'
  })
}
