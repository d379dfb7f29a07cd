// Next runs the server's code during the build, and `new URL(…)` or `fetch` would fail on a marker. So that code has
// the build's own values from the end of the compilation on. The marked scripts are set aside, and go into the app.
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { joinPieces } from '@envbake/core'
import { descriptionOf, evaluate, MARKER, MARKERS, placeOf } from '@envbake/deploy'
import { peek } from '@envbake/variables'
import { attempt } from '../../../files.ts'
import type { Project } from '../../../pipeline/index.ts'
import { CONSOLE } from '../../whole-build.ts'
import { filesIn } from './layout.ts'

const SET_ASIDE = 'envbake-marked'
const missing = new Set<string>()

function explainFailure(status: number): void {
  if (status === 0) return
  const names = [...missing].sort().join(', ')
  const cure = 'if that stopped the build, set any that works. No fill keeps it'
  CONSOLE.warn(`${names} had no value while Next ran the app; ${cure}`)
}

/** Nothing is checked, since no visitor sees the result. What has no value is empty, or `undefined`. */
function standInFor(marker: string, { instances }: Project): string {
  const description = descriptionOf(marker)
  const { names, places } = description
  const given = names.flatMap((name) => {
    const variable = instances.map(({ source }) => peek(source, name)).find(Boolean)
    return variable ? [[name, variable] as const] : []
  })
  const pieces = evaluate(description, new Map(given), [])
  if (!pieces) for (const name of names) missing.add(name)
  const none = [{ text: '', variable: '', literal: 'undefined' }]
  const place = placeOf(description, places)
  return attempt(() => joinPieces(place.write(pieces ?? none, { before: '', after: '' }))) ?? marker
}

/** `direct` is the project as it is without `deploy`. */
export function lendValues(dist: string, direct: Project): void {
  for (const name of filesIn(join(dist, 'server')).filter((each) => each.endsWith('.js'))) {
    const path = join(dist, 'server', name)
    const script = readFileSync(path, 'utf8')
    // webpack compiles for Node and for the edge in turn.
    if (!MARKER.test(script) || existsSync(join(dist, SET_ASIDE, name))) continue
    cpSync(path, join(dist, SET_ASIDE, name))
    const lent = script.replace(MARKERS, (marker) => standInFor(marker, direct))
    writeFileSync(path, lent)
  }
  if (missing.size > 0) process.off('exit', explainFailure).on('exit', explainFailure)
}

/** `server` is the standalone app's copy of the server's folder. */
export function restoreMarkers(dist: string, server: string): void {
  for (const name of filesIn(join(dist, SET_ASIDE)))
    if (existsSync(join(server, name))) cpSync(join(dist, SET_ASIDE, name), join(server, name))
  rmSync(join(dist, SET_ASIDE), { recursive: true, force: true })
}
