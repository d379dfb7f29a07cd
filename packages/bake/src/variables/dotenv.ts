import { readFileSync } from 'node:fs'
import { createParser, ExpandError, type Finding, locate, type Position, positionFinder } from '@envbake/core'
import { codecOfFile, STRAY_BYTE } from '../encoding.ts'

export interface Definition extends Position {
  name: string
  /** Without its quotes, and with references still in it. */
  text: string
  /** It was in single quotes, so it has no references. */
  literal: boolean
  file: string
}

interface State {
  definitions: Omit<Definition, 'file'>[]
  findings: Finding[]
  positionOf(offset: number): Position
}

const quoted = (quote: string): string => `${quote}(?:\\\\${quote}|[^${quote}])*${quote}`
const REST_OF_LINE = '[^\\S\\n]*(?:#[^\\n]*)?(?=\\n|$)'
const ASSIGNMENT = new RegExp(
  `(?<=^|\\n)[^\\S\\n]*(?:export[^\\S\\n]+)?([\\w.-]+)(?:[^\\S\\n]*=|:(?=[^\\S\\n]))` +
    `(?:\\s*(${["'", '"', '`'].map(quoted).join('|')})${REST_OF_LINE}|([^#\\n]*)[^\\n]*)`,
)

const parseLines = createParser({
  init: (text): State => ({ definitions: [], findings: [], positionOf: positionFinder(text) }),
  rules: [
    [
      ASSIGNMENT,
      ({ definitions, findings, positionOf }, { groups: [name = '', inQuotes, bare = ''], start, end }) => {
        const written = inQuotes ?? bare.trim()
        const unwrapped = /^(['"`]).*\1$/s.test(written) ? written.slice(1, -1) : written
        const text = written.startsWith('"') ? unwrapped.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : unwrapped
        if (STRAY_BYTE.test(text)) {
          const message = `the value of ${name} is not UTF-8; save the file as UTF-8`
          findings.push({ code: 'encoding', message, variable: name, start, end })
        }
        definitions.push({
          name,
          text,
          literal: unwrapped !== written && written.startsWith("'"),
          ...positionOf(start),
        })
      },
    ],
    [
      /[^\n]+/,
      ({ findings }, { text, start, end }) => {
        if (/^\s*(?:#|$)/.test(text.slice(start, end))) return
        const message = 'this line cannot be read; write NAME=value, or start it with "#"'
        findings.push({ code: 'env-file', message, start, end })
      },
    ],
  ],
})

/** Reads the syntax of `dotenv`. Throws an `ExpandError` for the lines that `dotenv` would pass over. */
export function parseEnvFile(content: string, file: string): Definition[] {
  const text = content.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')
  const { definitions, findings } = parseLines(text).result
  if (findings.length > 0) throw new ExpandError(locate(text, findings, { file, excerpt: 'none' }))
  return definitions.map((definition) => ({ ...definition, file }))
}

export function readEnvFile(file: string): Definition[] {
  const bytes = readFileSync(file)
  return parseEnvFile(codecOfFile(bytes).decode(bytes), file)
}
