import { relative } from 'node:path'
import { toPosix } from '../files.ts'
import type { Build, NamesUsed } from './build.ts'

const MAX_NAMES = 20

/** One line on what went in, and what is left to do. Nothing if nothing did, or the build has failed. */
export function summarize({ project, reached, problems, filler }: Build): string | undefined {
  if (problems.errors.length > 0) return undefined
  const whose = (isOpen: boolean): NamesUsed[] =>
    [...reached.values()].map((used) => used.filter(([name]) => project.leavesOpen(name) === isOpen))
  const parts = [
    describe(whose(false), (names, files) => `baked ${names} into ${files}`),
    describe(whose(true), (names, files) => `left ${names} open in ${files}`),
    filler && `to deploy, run: node ${toPosix(relative('.', filler))} --out-dir site`,
  ]
  return parts.filter(Boolean).join('; ') || undefined
}

function describe(byFile: NamesUsed[], say: (names: string, files: string) => string): string | undefined {
  const files = byFile.filter((names) => names.length > 0)
  if (files.length === 0) return undefined
  const used = files.flat()
  const defaulted = new Set(used.flatMap(([name, byDefault]) => (byDefault ? name : [])))
  const names = [...new Set(used.map(([name]) => name))].sort()
  const listed = names.slice(0, MAX_NAMES).map((name) => (defaulted.has(name) ? `${name} (default)` : name))
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : ''
  return say(listed.join(', ') + more, `${files.length} ${files.length === 1 ? 'file' : 'files'}`)
}
