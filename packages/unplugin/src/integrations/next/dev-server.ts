import { subscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { basename } from 'node:path'
import { globSync } from 'tinyglobby'
import { attempt, readIfText } from '../../files.ts'
import { Build } from '../../pipeline/build.ts'
import type { Project } from '../../pipeline/project.ts'
import { bakeResponse } from '../../pipeline/responses.ts'
import { withoutStack } from '../../pipeline/tool.ts'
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
    const { request, response } = message as { request: IncomingMessage; response: ServerResponse }
    const [path = ''] = request.url?.split('?') ?? []
    if (path.includes('/_next/') || !/^(?:GET|HEAD)$/.test(request.method ?? '')) return
    const name = basename(attempt(() => decodeURIComponent(path)) ?? path)
    const files = staticFiles(project).filter((file) => basename(file) === name)
    if (files.length > 0) bakeStaticFile(new Build(loadProject(), { live: CONSOLE.warn }), files, request, response)
  })
}

function bakeStaticFile(build: Build, files: string[], request: IncomingMessage, response: ServerResponse): void {
  const originals = files.flatMap((file) => {
    const content = build.project.read(file)
    return content && !build.project.passOver(content) ? { file, content } : []
  })
  // A compressed answer would not be recognised.
  if (originals.length > 0) delete request.headers['accept-encoding']
  bakeResponse(build, originals, request, response, CONSOLE.warn)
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
  if (unbaked.length > 0) throw withoutStack(build.problems.toError(unbaked))
}
