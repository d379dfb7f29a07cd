import type { Fault, Span } from './nodes.ts'

/** Lines and columns count from 1; columns are UTF-16 units, as in editors. */
export interface Position {
  line: number
  column: number
}

/** The position of a problem that has none, such as a bad value in the environment. */
export const NOWHERE: Position = { line: 0, column: 0 }

export interface Problem extends Position {
  /** Stable across releases, unlike the message. docs/errors.md lists the codes. */
  code: string
  message: string
  variable: string | undefined
  file: string | undefined
  /** The clipped source line, and a caret under the column. */
  excerpt?: string
  cause?: unknown
}

/** What a problem is about, as far as that is known. */
export type Subject = Partial<Pick<Problem, 'variable' | 'file' | 'line' | 'column'>>

export function problemOf(code: string, message: string, subject: Subject = {}): Problem {
  const { variable, file, line = NOWHERE.line, column = NOWHERE.column } = subject
  return { code, message, variable, file, line, column }
}

/** A problem that knows only its offsets so far. */
export interface Finding extends Span {
  code: string
  message: string
  variable?: string | undefined
  cause?: unknown
}

export function faultFinding({ start, end, code, message, name }: Fault): Finding {
  return { start, end, code, message: name ? `${name}: ${message}` : message, variable: name }
}

const MAX_LISTED = 200
const EXCERPT_REACH = 60

/** Every problem of one run. The fields mirror the first. */
export class ExpandError extends Error {
  override readonly name = 'ExpandError'
  readonly problems: readonly Problem[]
  readonly code: string | undefined
  readonly variable: string | undefined
  readonly file: string | undefined
  readonly line: number | undefined
  readonly column: number | undefined

  constructor(problems: readonly Problem[]) {
    const [first] = problems
    const listed = problems.slice(0, MAX_LISTED).map(describeProblem)
    if (problems.length > MAX_LISTED) listed.push(`and ${problems.length - MAX_LISTED} more problems`)
    super(listed.join('\n'), first && 'cause' in first ? { cause: first.cause } : undefined)
    this.problems = problems
    this.code = first?.code
    this.variable = first?.variable
    this.file = first?.file
    this.line = first?.line
    this.column = first?.column
  }
}

export function describeProblem({ file, line, column, message, excerpt }: Problem): string {
  const place = (file === undefined ? '' : `${file}:`) + (line === NOWHERE.line ? '' : `${line}:${column}:`)
  const heading = place ? `${place} ${message}` : message
  return excerpt ? `${heading}\n${excerpt.replace(/^/gm, '    ')}` : heading
}

/** Gives the positions of offsets that are asked for in rising order, in one pass over the text. */
export function positionFinder(text: string, origin?: Position): (offset: number) => Position {
  let line = origin?.line ?? 1
  // Editors give a byte-order mark no column.
  let lineStart = origin ? 1 - origin.column : Number(text.startsWith('\uFEFF'))
  let newline = text.indexOf('\n')
  return (offset) => {
    while (newline !== -1 && newline < offset) {
      line++
      lineStart = newline + 1
      newline = text.indexOf('\n', lineStart)
    }
    return { line, column: Math.max(1, offset - lineStart + 1) }
  }
}

interface Whereabouts {
  file?: string | undefined
  /** The position of the text's first character, if it is part of a longer one. */
  origin?: Position | undefined
  /** `span` shows the finding without its surroundings; `none` is for texts that hold values. */
  excerpt?: 'line' | 'span' | 'none'
}

export function locate(text: string, findings: readonly Finding[], whereabouts: Whereabouts = {}): Problem[] {
  const { file, origin, excerpt = 'line' } = whereabouts
  const positionOf = positionFinder(text, origin)
  return findings
    .toSorted((a, b) => a.start - b.start)
    .map(({ start, end, variable, ...rest }) => {
      const problem: Problem = { ...rest, variable, file, ...positionOf(start) }
      if (excerpt === 'line') problem.excerpt = clip(text, start)
      if (excerpt === 'span') problem.excerpt = clip(text.slice(start, end), 0)
      return problem
    })
}

function clip(text: string, offset: number): string {
  const from = Math.max(0, offset - EXCERPT_REACH)
  const to = offset + EXCERPT_REACH
  const before = `${from > 0 ? '…' : ''}${text.slice(from, offset)}`.replace(/^.*\n|^\uFEFF/s, '')
  const after = `${text.slice(offset, to)}${to < text.length ? '…' : ''}`.replace(/[\r\n].*/s, '')
  return `${(before + after).replace(/[\0-\x1F\x7F-\x9F]/g, ' ')}\n${' '.repeat(before.length)}^`
}
