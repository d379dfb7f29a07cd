import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import type { LoaderContext } from 'webpack'
import { dependOn } from '../../bundlers/webpack/internals.ts'
import { markScript } from '../../deploy/env-reads.ts'
import { isFile, realPath } from '../../files.ts'
import { NAME, type Options } from '../../options.ts'
import { Build, combineMaps, mapOf, Project, type Settings } from '../../pipeline/index.ts'
import { inlinedNames } from './deploy/settings.ts'
import { withFreshEnvironment } from './env-files.ts'
import { writeRecords } from './records.ts'

// Turbopack runs this in processes of its own, so it loads the project again. Under webpack, it only marks reads.

export interface LoaderOptions {
  options: Options
  settings: Settings
  /** To bake a file for one of the two, or to mark its reads of deploy-time variables. */
  task: 'browser' | 'server' | 'reads'
  /** Differs between two starts of Next, so that Turbopack keeps no result that was baked with other values. */
  run: number
  /** Where a build learns what was baked. A dev server has none. */
  records: string | null
  /** In a dev server: the names in the environment that are not from .env files. */
  inherited: string[] | null
}

type Context = LoaderContext<LoaderOptions>

/** Bytes in, so that a binary passes unharmed. */
export const raw = true

let built: { run: number; project: Project } | undefined

/** In a dev server the files may have changed since the last module. */
function projectFor({ options, settings, run, inherited }: LoaderOptions): Project {
  const load = (): Project => new Project(settings, [options])
  if (inherited) return withFreshEnvironment(settings.root, inherited, load)
  if (built?.run !== run) built = { run, project: load() }
  return built.project
}

/** Our own stack frames tell the user nothing. */
function plainError(message: string, name = 'Error'): Error {
  return Object.assign(new Error(`[${NAME}] ${message}`), { name, stack: '' })
}

type Result = [content: Buffer, map?: string | undefined] | undefined

/** Next would put the build's value in the place of each read. */
function markReads(context: Context, content: Buffer, map: unknown): Result {
  const build = new Build(projectFor(context.getOptions()))
  const file = context.resourcePath
  const language = languageOfFile(file) ?? 'js'
  const script = { file, code: content.toString(), language: SCRIPT_LANGUAGES.has(language) ? language : 'js' } as const
  const rules = { names: inlinedNames(build.project), wholeObjects: false, isLastPass: true }
  const marked = markScript(build, script, rules)
  if (build.problems.errors.length > 0) context.emitError(plainError(build.problems.toError().message))
  return marked && [Buffer.from(marked.code), context.sourceMap ? combineMaps([map, marked.map()]) : undefined]
}

function bakeModule(context: Context, content: Buffer, map: unknown): Result {
  const given = context.getOptions()
  const { resourcePath: file, rootContext } = context
  if (given.task === 'reads') return markReads(context, content, map)
  // What another rule has made and renamed comes by again, with the values in it.
  if (!isFile(file)) return undefined
  const project = projectFor(given)
  if (realPath(rootContext) !== project.root)
    throw plainError(`call withEnvbake in next.config itself, or start Next in ${rootContext}`)
  dependOn(context, project.watchFiles)

  const build = new Build(project, { forServer: given.task === 'server' })
  const baked = build.bake(file, content)
  if (given.records) writeRecords(build, given.records)
  build.problems.printWarnings((line) => context.emitWarning(plainError(line, 'Warning')))
  if (baked.errors.length > 0) context.emitError(plainError(build.problems.toError().message))
  if (!baked.content) return undefined
  const wantsMap = SCRIPT_LANGUAGES.has(languageOfFile(file)) && project.wantsMaps(context.sourceMap ?? false)
  return wantsMap ? [baked.content, mapOf(baked)] : [baked.content]
}

export default function envbakeLoader(this: Context, content: Buffer, map?: string): void {
  const result = bakeModule(this, content, map)
  if (result) this.callback(null, result[0], result[1] && JSON.parse(result[1]))
  else this.callback(null, content, map)
}
