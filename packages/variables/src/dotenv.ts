import { ExpandError, type Finding, locate, NOWHERE, type Position, positionFinder, problemOf } from '@envbake/core'
import { findMistakeInEnvironment, findMistakeInFile, NPMS_COLOR } from './mistakes.ts'

export interface Definition extends Position {
  name: string
  /** Without its quotes, and with references still in it. */
  text: string
  /** It was in single quotes, so it has no references. */
  literal: boolean
  /** None for a variable of the environment. */
  file: string | undefined
  /** Why the value must not be used. It completes "the value of NAME ...". */
  mistake: string | undefined
  /** npm has set it, over the user's own value. */
  isNpms?: boolean
}

/** Of a .env file, and of a value once its references are resolved. */
export const MAX_SIZE = 4 * 2 ** 20

/** Written with runs of characters, since a choice at each character would overflow the stack for a long value. */
const quoted = (quote: string): string => `${quote}[^${quote}]*(?:(?<=\\\\)${quote}[^${quote}]*)*${quote}`
const REST_OF_LINE = '[^\\S\\n]*(?:#[^\\n]*)?(?=\\n|$)'
const ASSIGNMENT =
  `(?<=^|\\n)[^\\S\\n]*(?:export[^\\S\\n]+)?([\\w.-]+)(?:[^\\S\\n]*=|:(?=[^\\S\\n]))` +
  `(?:\\s*(${["'", '"', '`'].map(quoted).join('|')})${REST_OF_LINE}|([^#\\n]*)([^\\n]*))`
const ASSIGNMENT_OR_LINE = new RegExp(`${ASSIGNMENT}|[^\\n]+`, 'g')

/** A terminal's colour codes, and what comes along from a web page or a chat. */
const INVISIBLE = /[\0-\x08\x0E-\x1F\xAD\u200B-\u200F\u202A-\u202E\u2060]/

export function refuseLargeFile(size: number, file: string): void {
  if (size <= MAX_SIZE) return
  const message = 'this .env file is larger than 4 MiB; keep large data in a file of its own'
  throw new ExpandError([problemOf('too-large', message, { file })])
}

/** Reads the syntax of `dotenv`. Throws an `ExpandError` for the lines that `dotenv` would pass over. */
export function parseEnvFile(content: string, file: string): Definition[] {
  refuseLargeFile(content.length, file)
  const text = content.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')
  const positionOf = positionFinder(text)
  const definitions: Definition[] = []
  const findings: Finding[] = []
  for (const match of text.matchAll(ASSIGNMENT_OR_LINE)) {
    const { 0: line, 1: name, index: start } = match
    if (name !== undefined) definitions.push({ ...readAssignment(match), file, ...positionOf(start) })
    else if (!/^\s*(?:#|$)/.test(line)) {
      findings.push({ code: 'env-file', message: `this line cannot be read; ${cureFor(line)}`, start, end: start })
    }
  }
  if (findings.length > 0) throw new ExpandError(locate(text, findings, { file, excerpt: 'none' }))
  return definitions
}

function cureFor(line: string): string {
  if (line.includes('\0')) return 'save the file as UTF-8'
  return INVISIBLE.test(line)
    ? 'it has an invisible character, so type it anew'
    : 'write NAME=value, or start it with "#"'
}

function readAssignment(match: RegExpExecArray): Omit<Definition, 'file' | keyof Position> {
  const [line, name = '', inQuotes, bare = '', comment = ''] = match
  const beforeComment = line.slice(0, line.length - comment.length)
  const written = inQuotes ?? bare.trim()
  const unwrapped = /^(['"`]).*\1$/s.test(written) ? written.slice(1, -1) : written
  const text = written.startsWith('"') ? unwrapped.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : unwrapped
  const literal = unwrapped !== written && written.startsWith("'")
  return { name, text, literal, mistake: findMistakeInFile({ written, text, beforeComment, comment }) }
}

/** The environment in the form of a file, so that its values pass the same checks. */
export function definitionsOfEnvironment(entries: Iterable<[string, string | undefined]>): Definition[] {
  const variables = [...entries]
  // Of the package managers, only npm sets this.
  const isUnderNpm = variables.some(([name]) => name === 'npm_config_global_prefix')
  return variables.map(([name, text = '']) => {
    const isNpms = isUnderNpm && name === 'COLOR' && /^[01]$/.test(text)
    const mistake = isNpms ? NPMS_COLOR : findMistakeInEnvironment(text)
    return { name, text, literal: true, file: undefined, mistake, isNpms, ...NOWHERE }
  })
}
