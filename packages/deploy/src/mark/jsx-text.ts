import type { DeferredFile, Edit, Path } from '@envbake/bake'
import type { Span } from '@envbake/core'
import type { ContextOf } from '../contexts.ts'
import { CannotWait, type Mark, stringExpression } from './mark.ts'

const TRAITS: Mark = { places: ['percent'], unfit: /[<{]|&#?\w+;/ }
/** An entity, or what may be baked now. */
const NEEDS_THE_COMPILER = /&#?\w+;|\$(?:[a-z_<{$]|$)/i
const LINE_BREAK = /[ \t]*[\r\n][ \t\r\n]*/g

/** A component may take its only child for a string, and React does so with these elements. */
function needsOneString({ parent }: Path): boolean {
  const owner = parent?.node
  if (owner?.type !== 'JSXElement' || owner.children.length > 1) return false
  const { name } = owner.openingElement
  return name.type !== 'JSXIdentifier' || /^(?:[^a-z]|(?:title|textarea|option|style|script)$)/.test(name.name)
}

export function markJsxText(own: Span, context: ContextOf<'script'>, { deferred, recipe }: DeferredFile): Mark {
  if (!needsOneString(context.path)) return asOwnChild(context)
  const shift = own.start - context.spot.start
  const [start, end] = [context.holder.start + shift, context.holder.end + shift]
  const inText = deferred.filter(({ candidate }) => candidate.start >= start && candidate.start < end)
  const index = inText.findIndex(({ candidate }) => candidate === own)
  const isLast = index === inText.length - 1
  const edits: Edit[] = []
  const take = (from: number, to: number): string => {
    const written = context.text.slice(from - shift, to - shift)
    // Under a custom syntax, any text may be a placeholder that is baked now.
    if (NEEDS_THE_COMPILER.test(written) || (recipe.syntax && written.trim()))
      throw new CannotWait('its text must stay one string, and has an entity or a baked value; write it as {"…"}')
    if (written) edits.push({ start: from, end: to, text: '' })
    const isAtEdge = (at: number, length: number): boolean => from + at === start || from + at + length === end
    return JSON.stringify(written.replace(LINE_BREAK, (found, at) => (isAtEdge(at, found.length) ? '' : ' ')))
  }
  const before = (index === 0 ? '{' : '+') + take(inText[index - 1]?.candidate.end ?? start, own.start)
  const after = isLast ? `+${take(own.end, end)}}` : ''
  return { ...TRAITS, edits, wrap: (marker) => `${before}+${stringExpression(marker)}${after}` }
}

/** JSX joins the lines of a text with a space, but drops the line break beside an expression. */
function asOwnChild({ text, spot, holder }: ContextOf<'script'>): Mark {
  const before = /[^\s>][ \t]*\r?\n\s*$/.test(text.slice(holder.start, spot.start)) ? '{" "}' : ''
  const after = /^[ \t]*\r?\n\s*\S/.test(text.slice(spot.end, holder.end)) ? '{" "}' : ''
  return { ...TRAITS, wrap: (marker) => `${before}{${stringExpression(marker)}}${after}` }
}
