import type { ParseResult, ParserOptions } from 'envbake-oxc-parser'
import { isBackslashed, mask, type Spot, spotCursor, Unreadable, withoutDollarsBeforeTags } from '../language.ts'
import type { Place } from '../place.ts'
import type { Path } from '../syntax-context.ts'
import { identifierMask } from './lexical.ts'
import * as places from './places.ts'
import { findInnermost, parseScript, roleOf } from './tree.ts'

export interface ScriptKind {
  lang: NonNullable<ParserOptions['lang']>
  /** `$NAME` in code is the framework's, as a Svelte store is, unless the project declares that variable. */
  declaredOnly?: boolean
}

/** Places the spots by the syntax tree, which tells JSX from comparisons and a use of a name from its declaration. */
export function placeBySyntax(text: string, spots: Spot[], kind: ScriptKind): void {
  const { parsed, masked } = parseMasked(text, spots, kind)
  const paths = findInnermost(parsed.program, spots)
  const bound = new Set<string>()
  const uses: [Spot, Path][] = []

  for (const spot of spots) {
    const path = paths.get(spot)
    spot.place = undefined
    if (path) spot.contexts?.push({ kind: 'script', text, spot, holder: path.node, path })
    if (path?.node.type !== 'Identifier') {
      const fits = path !== undefined && (spot.end <= path.node.end || (spot.claimed && path.node.type !== 'JSXText'))
      // JSX has no backslash escapes.
      const isJsx = path?.node.type === 'JSXText' || path?.parent?.node.type === 'JSXAttribute'
      if (fits && (isJsx || !isBackslashed(text, spot.start))) spot.place = textPlace(path, text)
    } else if (spot.form === 'brace') {
      if (masked.has(spot)) spot.place = { ...codePlace(path), hostForms: [] }
    } else if (spot.form === 'angle') {
      // `$<a?b:c>d` could be code, but is masked only if the file does not parse with it.
      if (masked.has(spot) && (spot.modifier || !couldBeCode(text, spot))) spot.place = codePlace(path)
    } else if (path.node.start === spot.start && !(spot.form === 'bare' && kind.declaredOnly && !spot.declared)) {
      const role = roleOf(path)
      if (role === 'declaration') bound.add(path.node.name)
      if (path.node.name.length !== spot.end - spot.start) continue
      spot.binds = role === 'declaration'
      // Unless the project has named it, `{ $NAME }` may mean a global.
      if (role === 'shorthand' && (spot.declared || spot.contexts))
        spot.shorthandKey = `${text.slice(spot.start, spot.end)}: `
      if (role === 'use' || spot.shorthandKey) uses.push([spot, path])
    }
  }
  for (const [spot, path] of uses) if (!bound.has(text.slice(spot.start, spot.end))) spot.place = codePlace(path)

  const upTo = spotCursor(spots)
  for (const { start, end } of parsed.comments) {
    for (const spot of upTo(end, start)) {
      spot.place = places.commentPlace(text.slice(start, end))
      spot.contexts?.push({ kind: 'script-comment', text, spot, holder: { start, end } })
    }
  }
}

/** `data$<T>`, `$<T>(x)` and the minified `$<a?b:c>d` are JavaScript's own. The `n` of `$<ID>n` is a BigInt's. */
function couldBeCode(text: string, { start, end, modifier }: Spot): boolean {
  const code = modifier ? /^(?:[\w(`]|\$(?!<))/ : /^(?!n\b)(?:[\w(`]|\$(?!<))/
  return modifier !== 'filter' && (/[\w$]/.test(text.charAt(start - 1)) || code.test(text.slice(end, end + 2)))
}

/** Masks only the sure spots first, so that code which merely looks like a placeholder keeps its meaning. */
function parseMasked(text: string, spots: Spot[], { lang }: ScriptKind): { parsed: ParseResult; masked: Set<Spot> } {
  const nameLike = (spot: Spot): boolean => /^[\w$]+$/.test(text.slice(spot.start, spot.end))
  const all = withoutDollarsBeforeTags(text, spots).filter(
    (spot) => !spot.malformed && (spot.form === 'angle' || (spot.form === 'custom' && !nameLike(spot))),
  )
  const sure = all.filter((spot) => spot.modifier === 'filter' || (spot.claimed && !couldBeCode(text, spot)))
  const parse = (masks: Spot[]): ParseResult => parseScript(mask(text, masks, identifierMask), lang)
  const tried: { parsed: ParseResult; masks: Spot[] }[] = []
  for (const masks of sure.length < all.length ? [sure, all] : [all]) {
    const parsed = parse(masks)
    if (parsed.errors.length === 0) return { parsed, masked: new Set(masks) }
    tried.unshift({ parsed, masks })
  }
  const withBraces = addBracesInCode(all, spots, parse)
  if (withBraces) tried.unshift({ parsed: parse(withBraces), masks: withBraces })
  // After an error that it can recover from, such as a handler's top-level `return`, the tree is whole.
  const whole = tried.find(({ parsed, masks }) => masks.length >= all.length && parsed.program.body.length > 0)
  if (whole) return { parsed: whole.parsed, masked: new Set(whole.masks) }
  const error = tried[0]?.parsed.errors[0]
  const language = lang.startsWith('ts') ? 'TypeScript' : 'JavaScript'
  throw new Unreadable(language, error?.message ?? 'syntax error', error?.labels[0]?.start ?? 0)
}

/**
 * `x = ${DEBUG}` is no JavaScript, so it can only be ours. A parse with every brace form masked tells those that stand
 * for a value from those of template literals and JSX. Gives nothing if there are none.
 */
function addBracesInCode(masks: Spot[], spots: Spot[], parse: (masks: Spot[]) => ParseResult): Spot[] | undefined {
  const braces = spots.filter(({ form, malformed }) => form === 'brace' && !malformed)
  if (braces.length === 0) return undefined
  const together = (more: Spot[]): Spot[] => [...masks, ...more].sort((a, b) => a.start - b.start)
  const paths = findInnermost(parse(together(braces)).program, braces)
  const inCode = braces.filter((spot) => {
    const path = paths.get(spot)
    if (path?.node.type !== 'Identifier' || roleOf(path) !== 'use') return false
    return path.node.start === spot.start && path.node.end === spot.end
  })
  return inCode.length > 0 ? together(inCode) : undefined
}

const LISTS_STATEMENTS = /^(?:Program|BlockStatement|SwitchCase|StaticBlock|TSModuleBlock)$/

function codePlace(path: Path): Place {
  for (let step: Path | undefined = path; step?.node.start === path.node.start; step = step.parent) {
    if (step.node.type === 'ExpressionStatement' && LISTS_STATEMENTS.test(step.parent?.node.type ?? ''))
      return places.STATEMENT_START
  }
  return places.CODE
}

function textPlace({ node, parent }: Path, text: string): Place | undefined {
  if (node.type === 'JSXText') return places.JSX_TEXT
  if (node.type === 'TemplateElement') {
    const tagged = parent?.parent?.node
    const isRaw =
      tagged?.type === 'TaggedTemplateExpression' && text.slice(tagged.tag.start, tagged.tag.end) === 'String.raw'
    return isRaw ? places.RAW_TEMPLATE : places.TEMPLATE
  }
  if (node.type !== 'Literal' || typeof node.value !== 'string') return undefined
  return parent?.node.type === 'JSXAttribute'
    ? { ...places.JSX_ATTRIBUTE, quote: text.charAt(node.start) }
    : places.stringPlace(text[node.start])
}
