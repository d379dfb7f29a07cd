import type { Reference } from '@envbake/core'
import type { ListFormat } from './arguments.ts'

export interface Row extends Reference {
  file: string
  set: boolean
}

function where({ file, line, column }: Row): string {
  return `${file}:${line}:${column}`
}

function asTable(uses: Row[]): string {
  const yesOrNo = (flag: boolean): string => (flag ? 'yes' : 'no')
  const defaultOf = (use: Row): string => (use.default === undefined ? '' : JSON.stringify(use.default))
  const rows = uses.map((use) => [use.name, yesOrNo(use.set), yesOrNo(use.required), where(use), defaultOf(use)])
  return inColumns([['NAME', 'SET', 'REQUIRED', 'WHERE', 'DEFAULT'], ...rows])
}

export function inColumns(rows: string[][]): string {
  const widths: number[] = []
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(cell.length, widths[at] ?? 0)
  const lines = rows.map((row) => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  '))
  return lines.map((line) => `${line.trimEnd()}\n`).join('')
}

function asJson(uses: Row[]): string {
  const rows = uses.map((use) => ({ ...use, default: use.default ?? null }))
  return `${JSON.stringify(rows, ['name', 'file', 'line', 'column', 'default', 'required', 'set'], 2)}\n`
}

/** A default that the file would not give back exactly is left out. */
export function envValue(word: string): string {
  if (/^[\w./:@,+-]*$/.test(word)) return word
  if (/\$\$|\\/.test(word)) return ''
  const quote = (word.includes('$') ? ['"', '`'] : ["'", '"', '`']).find((mark) => !word.includes(mark))
  return quote ? quote + word + quote : ''
}

function asEnvExample(uses: Row[]): string {
  const byName = new Map<string, Row[]>()
  for (const use of uses) if (!/^\d+$/.test(use.name)) byName.set(use.name, [...(byName.get(use.name) ?? []), use])
  const entries = [...byName].map(([name, all]) => {
    const required = all.some((use) => use.required) ? 'required: ' : ''
    return `# ${required}${all.map(where).join(', ')}\n${name}=${envValue(all.find((use) => use.default)?.default ?? '')}\n`
  })
  return entries.join('\n')
}

export const LIST_FORMATS: Record<ListFormat, (uses: Row[]) => string> = {
  table: asTable,
  json: asJson,
  env: asEnvExample,
}
