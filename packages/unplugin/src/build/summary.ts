import type { Build } from './build.ts'

const MAX_NAMES = 20

/** One line on what went in. Nothing if nothing did, or the build has failed. */
export function summarize({ reached, problems }: Build): string | undefined {
  const files = [...reached.values()].filter((names) => names.length > 0)
  if (files.length === 0 || problems.errors.length > 0) return undefined
  const used = files.flat()
  const defaulted = new Set(used.flatMap(([name, byDefault]) => (byDefault ? name : [])))
  const names = [...new Set(used.map(([name]) => name))].sort()
  const listed = names.slice(0, MAX_NAMES).map((name) => (defaulted.has(name) ? `${name} (default)` : name))
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : ''
  return `baked ${listed.join(', ')}${more} into ${files.length} ${files.length === 1 ? 'file' : 'files'}`
}
