import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Problem } from '@envbake/core'
import { FILLER, type Hash } from '../gap.ts'
import { makePlan, type Written } from './plan.ts'

const HEADER = `// Fills in the variables that this build left open. It needs Node 20 or later, and nothing else:
//   node ${FILLER} --out-dir site
// envbake wrote it. What it knows of the build is at the end.
`

/** Several builds may make one site, such as those of an app and of its worker, and the last one's filler serves all. */
function hashesKnownTo(filler: string): Hash[] {
  const lines = existsSync(filler) ? /^ {2}allHashes: \[(.*?)^ {2}\]/ms.exec(readFileSync(filler, 'utf8'))?.[1] : ''
  return (lines?.match(/\{.*\}/g) ?? []).map((line) => JSON.parse(line))
}

/** Puts the filler into a finished build. With problems, the folder is left without one. */
export function writeFiller(written: Written): Problem[] {
  const target = join(written.folder, FILLER)
  const { plan, problems } = makePlan({ ...written, hashes: [...written.hashes, ...hashesKnownTo(target)] })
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
