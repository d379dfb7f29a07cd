import type { Grammar } from './dialects.ts'
import { type Finding, faultFinding } from './errors.ts'
import { matchEnd } from './names.ts'
import type { Placeholder } from './nodes.ts'
import type { Settings } from './options.ts'
import { readOpening, readToken } from './parse.ts'

export interface Visitor {
  /** Gets each placeholder, with the text between it and the one before. */
  placeholder(before: string, placeholder: Placeholder): void
  fault(finding: Finding): void
}

interface Remainder {
  /** The text after the last placeholder. */
  tail: string
  /** Where the walk ended: before the end of the text only if more is to come and may change the reading. */
  end: number
  /** Nesting was too deep, after which nothing can be read with confidence. */
  abandoned: boolean
}

const DOLLARS = /\$*/y

export function walk(text: string, from: number, grammar: Grammar, visitor: Visitor, more = false): Remainder {
  let pending = ''
  let copied = from
  let at = text.indexOf('$', from)
  while (at !== -1) {
    const token = readToken(text, at, grammar)
    if (more && token.end >= text.length && (token.type === 'fault' || ('form' in token && token.form === 'bare')))
      return { tail: pending + text.slice(copied, at), end: at, abandoned: false }
    if (token.type === 'placeholder') {
      visitor.placeholder(pending + text.slice(copied, at), token)
      pending = ''
      at = copied = token.end
    } else if (token.type === 'escape') {
      const runEnd = matchEnd(DOLLARS, text, at)
      const pairs = (runEnd - at) >> 1
      // With `only`, the other dollars are the text's own: SQL's `$$`, or a shell's.
      const next = grammar.owns && readOpening(text, runEnd - 1, grammar)
      if (more && next && next.end >= text.length)
        return { tail: pending + text.slice(copied, at), end: at, abandoned: false }
      if (!next || ('name' in next && next.name && grammar.owns?.(next.name))) {
        pending += text.slice(copied, at + pairs)
        copied = at + 2 * pairs
      }
      at += 2 * pairs
    } else {
      if (!token.tolerated) visitor.fault(faultFinding(token))
      if (token.code === 'too-deep') return { tail: '', end: text.length, abandoned: true }
      at = token.start + 1
    }
    at = text.indexOf('$', at)
  }
  return { tail: pending + text.slice(copied), end: text.length, abandoned: false }
}

/** What replaces the first character, if that is a tilde that stands for the home folder. */
export function leadingHome(text: string, home: Settings['home']): string | undefined {
  if (home === undefined || (text !== '~' && !text.startsWith('~/'))) return undefined
  return typeof home === 'string' ? home : (home() ?? undefined)
}
