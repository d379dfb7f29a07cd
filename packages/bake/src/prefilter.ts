import { constants } from 'node:buffer'
import { splitNames } from '@envbake/core'
import { toBuffer } from '@envbake/variables'

// Most files hold no placeholder. These tell so in one scan by the RegExp engine, with none of our code per dollar.

/** A pattern for the start of each name that may matter after `$` or `${`, given those that are listed or set. */
export function namePattern(names: readonly string[]): string {
  const others = splitNames(names)
    .filter((name) => /^(?!_$)(?:\w+|\w*\*)$/.test(name) && !/^[A-Z_][A-Z0-9_]/.test(name))
    .map((name) => (name.endsWith('*') ? `${name.slice(0, -1)}(?=\\w)` : `${name}\\b`))
  return `(?:${['[A-Z_][A-Z0-9_]', ...others].join('|')})`
}

/** Matches every text that could hold a placeholder. Also for bundlers' own filters. */
export function candidateFilter(names: readonly string[]): RegExp {
  return new RegExp(`\\$(?:<|&lt;|(?:\\{[ \\t]*[#!]?)?${namePattern(names)})`)
}

/** A text in which the ASCII of the content can be found. Nothing if it is too long, or has NULs as UTF-16 does. */
export function asSearchable(content: string | Uint8Array): string | undefined {
  if (typeof content === 'string') return content
  const bytes = toBuffer(content)
  return bytes.length > constants.MAX_STRING_LENGTH || bytes.includes(0) ? undefined : bytes.toString('latin1')
}
