import { subscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { basename } from 'node:path'
import { globSync } from 'tinyglobby'
import { pathOfUrl, readIfText } from '../../files.ts'
import { Build, bakeResponse, type Project } from '../../pipeline/index.ts'
import { CONSOLE } from '../whole-build.ts'
import { staticFiles } from './static-files.ts'

/** Next loads its config several times in one process. */
const SET_UP = Symbol.for('envbake.next.dev')

/** Deals with the files that pass no loader. `loadProject` gives the project as it is at that moment. */
export function setUpDevServer(project: Project, loadProject: () => Project): void {
  if (Reflect.has(globalThis, SET_UP)) return
  Reflect.set(globalThis, SET_UP, true)
  if (process.env.TURBOPACK) refuseSassPartials(project)
  // Next has no hook for its server, but Node announces each request before the server gets it.
  subscribe('http.server.request.start', (message) => {
    const { request: req, response: res } = message as { request: IncomingMessage; response: ServerResponse }
    const path = pathOfUrl(req.url ?? '')
    const files = path.includes('/_next/')
      ? []
      : staticFiles(project).filter((file) => basename(file) === basename(path))
    if (files.length > 0)
      bakeResponse(new Build(loadProject(), { live: CONSOLE.warn }), files, { req, res }, CONSOLE.warn)
  })
}

/** A build finds their placeholders in its output, which a dev server does not have. */
function refuseSassPartials(project: Project): void {
  const build = new Build(project)
  const search = { cwd: project.root, absolute: true, ignore: ['**/node_modules', 'public', 'out'] }
  const sheets = globSync('**/*.{scss,sass}', search)
  // By name alone, since an alias or a load path may lead to the file.
  const nameOf = (path: string): string => basename(path.replace(/(?:\/_?index)?(?:\.s[ac]ss)?$/, '')).replace(/^_/, '')
  const imports = sheets.flatMap((file) => `${readIfText(file)}`.match(/@(?:use|forward|import)\b.*/g) ?? [])
  const imported = new Set(imports.flatMap((rule) => rule.match(/[\w./-]+/g) ?? []).map(nameOf))
  for (const file of sheets.filter((each) => basename(each).startsWith('_') && imported.has(nameOf(each))))
    build.reportUnbaked(file, 'Turbopack reads a Sass partial itself', 'move it to the sheet that a component imports')
  // The project's other faults show at each file, and may be mended while the server runs.
  const unbaked = build.problems.errors.filter(({ code }) => code === 'unreachable')
  if (unbaked.length > 0) throw build.problems.toError(unbaked)
}
