import { existsSync, readFileSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { relativePath, replaceFile } from '@envbake/config'
import type { Problem } from '@envbake/core'
import { attempt } from '@envbake/variables'
import { FILLER, type Plan, SERVER_LIST, unreadNames } from '../description.ts'
import { makePlan, type Written } from './plan.ts'

const HEADER = `// Fills in the deploy-time variables of this build. It needs Node 20 or later, or nginx's njs, and nothing else:
//   node ${FILLER} --out-dir site
//   njs -n QuickJS -m ${FILLER} --out-dir site
// envbake wrote it. What it knows of the build is at the end.
`
/** JSON is read in half the time that the same text takes as code. */
const CALL = '\nfillFromCommandLine(JSON.parse(String.raw`'

/** Several builds may make one site, such as those of an app and of its worker, and the last one's filler serves all. */
function planOf(filler: string): Partial<Plan> {
  const source = existsSync(filler) ? readFileSync(filler, 'utf8') : ''
  const json = source.slice(source.lastIndexOf(CALL) + CALL.length, source.lastIndexOf('`'))
  return attempt(() => JSON.parse(json)) ?? {}
}

/** One line for each item of a list, and nothing that would end a template literal. */
function print(plan: Plan): string {
  const fields = Object.entries(plan).map(([key, value]) => {
    const items = Array.isArray(value) && value.map((item) => `\n    ${JSON.stringify(item)}`)
    return `  "${key}": ${items ? `[${items.join(',')}\n  ]` : JSON.stringify(value)}`
  })
  return `{\n${fields.join(',\n')}\n}`.replaceAll('`', '\\u0060').replaceAll('${', '$\\u007B')
}

/** Puts the filler into a finished build. With problems, the folder is left without one. */
export function writeFiller(written: Written): Problem[] {
  const target = join(written.folder, FILLER)
  const { hashes = [], publicFiles = [], browserPaths } = planOf(target)
  const all = { hashes: [...written.hashes, ...hashes], publicFiles: [...(written.publicFiles ?? []), ...publicFiles] }
  const { plan, problems } = makePlan({ ...written, ...all, browserPaths })
  rmSync(target, { force: true })
  if (problems.length > 0) return problems
  saveFiller(written.folder, HEADER + readFileSync(new URL('./filler.js', import.meta.url), 'utf8'), plan)
  return []
}

export function saveFiller(folder: string, program: string, plan: Plan): void {
  replaceFile(join(folder, FILLER), `${program}${CALL}${print(plan)}\`))\n`)
}

/** The names in `deploy` that no build into this folder has read so far, or only as part of a whole object. */
export function unreadIn(folder: string): { unread: string[]; unnamed: string[] } {
  const { variables = [], descriptions = [] } = planOf(join(folder, FILLER))
  const unnamed = unreadNames({ variables, descriptions: descriptions.filter(({ line }) => line > 0) })
  return { unread: unreadNames({ variables, descriptions }), unnamed }
}

function isBelowFiller(folder: string): boolean {
  return existsSync(join(folder, FILLER)) || (dirname(folder) !== folder && isBelowFiller(dirname(folder)))
}

/** Tells the filler that copies this folder to leave out a server's files. With `mayGetFiller`, one may come later. */
export function listServerFiles(folder: string, findFiles: () => string[], mayGetFiller: boolean): void {
  const files = mayGetFiller || isBelowFiller(folder) ? findFiles() : []
  if (files.length === 0) return
  const list = join(folder, SERVER_LIST)
  const earlier = existsSync(list) ? readFileSync(list, 'utf8').split('\n') : []
  const names = new Set([...earlier, ...files.map((file) => relativePath(folder, file))])
  replaceFile(list, [...names].filter((name) => existsSync(join(folder, name))).join('\n'))
}
