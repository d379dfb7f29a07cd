import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Problem } from '@envbake/core'
import { FILLER } from '../gap.ts'
import { makePlan, type Written } from './plan.ts'

const HEADER = `// Fills in the variables that this build left open. It needs Node 20 or later, and nothing else:
//   node ${FILLER} --out-dir site
// envbake wrote it. What it knows of the build is at the end.
`

/** Puts the filler into a finished build. With problems, the folder is left without one. */
export function writeFiller(written: Written): Problem[] {
  const target = join(written.folder, FILLER)
  const { plan, problems } = makePlan(written)
  rmSync(target, { force: true })
  if (problems.length > 0) return problems
  const program = readFileSync(new URL('./filler.js', import.meta.url), 'utf8')
  const fields = Object.entries(plan).map(([key, items]: [string, unknown[]]) => {
    const lines = items.map((item) => `\n    ${JSON.stringify(item)},`)
    return `  ${key}: [${lines.join('')}\n  ],\n`
  })
  writeFileSync(`${target}.draft`, `${HEADER}${program}\nfillFromCommandLine({\n${fields.join('')}})\n`)
  renameSync(`${target}.draft`, target)
  return []
}
