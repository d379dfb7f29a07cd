import { relative } from 'node:path'
import { turborepoHint } from '@envbake/config'
import { toPosix } from '../files.ts'
import type { Build, NamesUsed } from './build.ts'

const MAX_NAMES = 20

/** One line on what went in, and what is left to do. Nothing if nothing did, or the build has failed. */
export function summarize(build: Build): string | undefined {
  const { project, problems, filler } = build
  if (problems.errors.length > 0) return undefined
  const byFile = [...build.bakedFiles.values()]
  const baked = byFile.map((used) => used.filter(([name]) => !project.isDeployTime(name)))
  const marked = byFile.map((used) => used.filter(([name]) => project.isDeployTime(name)))
  // Code may read these from `import.meta.env`, without a placeholder.
  const hasPlaceholder = new Set(marked.flat().map(([name]) => name))
  const others = project.deployment?.variables.flatMap(({ name }) => (hasPlaceholder.has(name) ? [] : name)) ?? []
  const parts = [
    describe(baked, (names, files) => `baked ${names} into ${files}`),
    describe(marked, (names, files) => `left ${names} open in ${files}`),
    filler && others.length > 0 && `left ${others.join(', ')} open wherever code reads the environment`,
    filler && `to deploy, run: node ${toPosix(relative('.', filler))} --out-dir site`,
  ]
  const mayBeHidden = baked.flat().some(([name, filling]) => filling !== 'value' || !project.isSet(name))
  return [parts.filter(Boolean).join('; '), mayBeHidden && turborepoHint()].filter(Boolean).join('. ') || undefined
}

function describe(byFile: NamesUsed[], say: (names: string, files: string) => string): string | undefined {
  const files = byFile.filter((names) => names.length > 0)
  if (files.length === 0) return undefined
  const used = files.flat()
  const marks = new Map(used.filter(([, filling]) => filling !== 'value'))
  const names = [...new Set(used.map(([name]) => name))].sort()
  const listed = names.slice(0, MAX_NAMES).map((name) => (marks.has(name) ? `${name} (${marks.get(name)})` : name))
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : ''
  return say(listed.join(', ') + more, `${files.length} ${files.length === 1 ? 'file' : 'files'}`)
}
