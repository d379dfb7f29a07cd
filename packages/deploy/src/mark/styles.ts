import { type DeferredFile, type Edit, mask } from '@envbake/bake'
import { memoize, type Span } from '@envbake/core'
import type { ContextOf } from '../contexts.ts'
import { SHIELD } from '../description.ts'
import { CannotWait, markUrl, type Traits } from './mark.ts'

const USE_A_PROPERTY = 'put it into a custom property, and use that with var()'
/** Strings, comments, URLs and interpolations, whose punctuation is not the style sheet's. */
const OPAQUE =
  /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\/\*.*?\*\/|(?<=\burl\()[^"'()]*(?=\))|(?<![:\w])\/\/[^\n]*|[#@]\{[^{}]*\}/gis
/** A placeholder that is baked in this build. */
const OTHER_PLACEHOLDER = /\$<\w[^<>]*>|\$\{\w[^{}]*\}/g
/** CSS modules rename what these hold, and a minifier reorders it. */
const HOLDS_NAMES = /^(?:-\w+-)?(?:animation(?:-name)?|composes)$/i
const NAMES_IN_MODULES = /^(?:grid(?!-(?:auto|gap))|container|view-transition|list-style|counter-)/i
/** A tool parses these, with `var()` or without. */
const TAKES_NO_VAR = /^(?:all|initial-value|inherits)$/i
const NAMES_A_PROPERTY = /\b(?:var|env)\(\s*[\w-]*$/i
const IN_WORD = /[\w#.%+\-\\\x80-\uFFFF]/
const COMPUTES = /[$@*+]|\s[-%]\s|[=!]=|[<>]|(?<![\w-])(?!url\(|var\(|calc\()[\w.-]*\(/i

/**
 * Places the placeholders of one file's style sheets. Outside quotes, a marker is a word, which a minifier would take
 * for a name and drop or move. So that word goes into a `var()`: no tool can know what its declaration means.
 */
export class StyleMarker {
  private readonly contexts: readonly ContextOf<'style'>[]
  private readonly isModule: boolean
  /** The offsets at which a word has got its `var(`. It may have several placeholders. */
  private readonly shielded = new Set<number>()

  constructor({ deferred, filename = '', text }: DeferredFile) {
    this.contexts = deferred.flatMap(
      ({ candidate }) => candidate.contexts?.filter((each) => each.kind === 'style') ?? [],
    )
    this.isModule = /\.modules?\.\w+$/.test(filename) || /<style\b[^>]*\smodule\b/.test(text)
  }

  /** `offset` is the placeholder's in its file, of which the style sheet may be a part. */
  mark(context: ContextOf<'style'>, offset: number): Traits {
    const { text, spot, holder, token, preprocessed } = context
    if (token === 'comment') return {}
    const [before, after, isRule] = this.statementAround(context)
    const property = isRule ? undefined : /^\s*([\w-]+)\s*:/.exec(before)?.[1]
    const isImport = !preprocessed && /^\s*@import\s/.test(before)
    const isString = token.endsWith('string-token')
    const isInterpolated = /[#@]\{/.test(text.slice(spot.start - before.length, spot.end + after.length))
    if (preprocessed && (!property || COMPUTES.test(before + after) || isInterpolated))
      throw new CannotWait(`the preprocessor would compute with it; ${USE_A_PROPERTY}`)

    const inToken = text.slice(holder.start, spot.start)
    if (token.endsWith('url-token')) return markUrl(inToken.slice('url('.length))
    if (isString && (isImport || /(?:url\(|image-set\((?:.*,)?)\s*"+$/is.test(before))) return markUrl(inToken.slice(1))
    // A minifier drops the quotes of what could be a name.
    if (isString) return { tail: '===' }
    if (!property)
      throw new CannotWait("a tool must know a selector, a property's name and an at-rule; use it only for a value")
    if (HOLDS_NAMES.test(property) || (this.isModule && NAMES_IN_MODULES.test(property)))
      throw new CannotWait(`a tool may rename or reorder "${property}"; ${USE_A_PROPERTY}`)
    if (TAKES_NO_VAR.test(property)) throw new CannotWait(`a tool must know the value of "${property}"; bake it`)
    if (NAMES_A_PROPERTY.test(before))
      throw new CannotWait('a tool must know the name in var() or env(); make the value of that property the variable')
    if (/(?<![\w#-])[+-]?[\d.]+$/.test(before))
      throw new CannotWait('a minifier would rewrite the number before it; make the whole number the variable')
    return {
      joins: [/[#_-]?$/.exec(before)?.[0] ?? '', /^[%.]?/.exec(after)?.[0] ?? ''],
      isColorScheme: /^color-scheme$/i.test(property) || undefined,
      edits: this.shield(context, offset),
    }
  }

  private shield({ text, spot }: ContextOf<'style'>, offset: number): Edit[] {
    const outline = this.outlineOf(text)
    let { start, end } = spot
    while (IN_WORD.test(outline.charAt(start - 1))) start--
    while (IN_WORD.test(outline.charAt(end))) end++
    const [from, to] = [start + offset - spot.start, end + offset - spot.start]
    if (this.shielded.has(from)) return []
    this.shielded.add(from)
    return [
      { start: from, end: from, text: SHIELD },
      { start: to, end: to, text: ')' },
    ]
  }

  /** The outline of the declaration or rule before and after a placeholder, and whether a block follows. */
  private statementAround({ text, spot, indented }: ContextOf<'style'>): [string, string, boolean] {
    const outline = this.outlineOf(text)
    const separator = indented ? /[;{}\n]/ : /[;{}]/
    let [start, end] = [spot.start, spot.end]
    while (start > 0 && !separator.test(outline.charAt(start - 1))) start--
    while (end < outline.length && !separator.test(outline.charAt(end))) end++
    return [outline.slice(start, spot.start), outline.slice(spot.end, end), outline[end] === '{']
  }

  /** A style sheet with its strings, comments and deploy-time placeholders blanked. */
  private readonly outlineOf = memoize((text: string): string => {
    const spots: Span[] = this.contexts.flatMap((context) => (context.text === text ? context.spot : []))
    const blank = (found: string): string =>
      (/^\/[*/]/.test(found) ? ' ' : /^["']/.test(found) ? '"' : '_').repeat(found.length)
    return mask(text, spots).replace(OTHER_PLACEHOLDER, blank).replace(OPAQUE, blank)
  })
}
