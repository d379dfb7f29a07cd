import { extname } from 'node:path'
import { gatherUnlisted, languageOfExtension, languageOfFile } from '@envbake/bake'
import { hintFor } from '@envbake/config'
import { describeProblem, NOWHERE, type Problem } from '@envbake/core'
import type { BuildResult, Loader, Message, OnLoadResult, PartialMessage, Plugin, PluginBuild } from 'esbuild'
import { NAME, type Options } from '../../options.ts'
import type { Baked, Circumstances } from '../../pipeline/index.ts'
import {
  Build,
  bakePublicFiles,
  instancesLedBy,
  mapOf,
  noteEnded,
  noteStarted,
  Project,
  summarize,
} from '../../pipeline/index.ts'
import { checkEsbuild } from '../versions.ts'
import { protectMarkers, setUpDeploy } from './deploy.ts'
import { checkResult, type Emitter, folderOf, publicEmitter } from './result.ts'

const FAILURE = 'envbake:failure'

/** What esbuild takes without the option `loader`. */
function defaultLoader(path: string): Loader | undefined {
  if (path.endsWith('.txt')) return 'text'
  return /\.(?:[cm](?=[jt]s$))?([jt]sx?|css|json)$/.exec(path)?.[1] as Loader | undefined
}

function isScript(loader: Loader | undefined): boolean {
  return /^[jt]sx?$/.test(loader ?? '')
}

/** The option `loader` tells the language of an extension that envbake does not know. A copy has none. */
function languageFor(path: string, loader: Loader): Circumstances['language'] {
  if (/^(?:[jt]sx?|json|(?:\w+-)?css)$/.test(loader))
    return languageOfFile(path) ?? languageOfExtension(loader.replace(/.*-/, ''))
  return undefined
}

function toMessage(problem: Problem): PartialMessage {
  const { message, file = '', line, column, excerpt = '' } = problem
  const hint = hintFor(problem)
  const notes = hint ? [{ text: hint }] : []
  if (line === NOWHERE.line) return { text: describeProblem(problem), notes }
  const [lineText = '', caret = ''] = excerpt.split('\n')
  // A clipped excerpt would put esbuild's marker under the wrong character.
  const location = { file, line, column: column - 1, lineText: caret.length === column ? lineText : '' }
  return { text: message, notes, location }
}

/** The options behind each plugin of ours. esbuild allows no field on a plugin to hold them. */
export const instances = new WeakMap<Plugin, Options>()

export function setupEsbuild(hooks: PluginBuild, options: Options): void {
  checkEsbuild(hooks)
  const { initialOptions: settings } = hooks
  const listed = instancesLedBy(options, settings.plugins?.flatMap((plugin) => instances.get(plugin) ?? []) ?? [])
  if (listed.length === 0) return
  // Its list of inputs shows which files another plugin took before we could.
  settings.metafile = true
  const loadProject = (): Project =>
    new Project({ root: settings.absWorkingDir ?? process.cwd(), deploys: true }, listed)
  const atSetUp = loadProject()
  const folder = folderOf(atSetUp, settings)
  setUpDeploy(hooks, atSetUp, folder)
  const setUpAt = Date.now()
  let build: Build
  let emitPublicFiles: Emitter
  let watched: Pick<OnLoadResult, 'watchFiles' | 'watchDirs'> | undefined
  let hasAsked = false

  /** Unlisted names wait for the end, where one message has them all. Only an error now keeps esbuild from writing. */
  const takeErrors = ({ problems }: Build): PartialMessage[] => {
    const errors = problems.takeErrors(({ code }) => code !== 'unlisted').map(toMessage)
    if (hasAsked || problems.errors.length === 0) return errors
    hasAsked = true
    return [...errors, { text: 'some names that follow a "$" are not listed; the last error has them all' }]
  }

  hooks.onStart(() => {
    hasAsked = false
    // By now the other plugins have added their callbacks, and this one comes last.
    if (!watched) hooks.onEnd(finish)
    watched = {}
    const project = loadProject()
    build = new Build(project, { forServer: settings.platform === 'node' }, build ? Date.now() : setUpAt)
    if (folder) noteStarted(folder)
    const publicFiles = bakePublicFiles(build)
    emitPublicFiles = publicEmitter(build, publicFiles, settings)
    const watchFiles = [...project.watchFiles, ...publicFiles.map(({ path }) => path)]
    watched = { watchFiles, watchDirs: project.publicDirs }
    return { errors: takeErrors(build) }
  })

  hooks.onResolve({ filter: new RegExp(`^${FAILURE}$`) }, ({ pluginData: errors }) => ({ errors, external: true }))

  hooks.onLoad({ filter: /./, namespace: 'file' }, async ({ path, with: attributes }) => {
    const loader = attributes?.type ? 'text' : (settings.loader?.[extname(path)] ?? defaultLoader(path))
    // A file that esbuild has no loader for is some later plugin's, which we would shut out.
    const content = loader && build.project.read(path)
    const baked = content && build.bake(path, content, { language: languageFor(path, loader) })
    const errors = takeErrors(build)
    if (!baked?.content) return { errors, ...watched }
    // An error here would hide the file's imports and their errors. One from an import of its own does not.
    const defers = isScript(loader) && errors.length > 0 && settings.bundle === true
    const comment = build.project.wantsMaps(Boolean(settings.sourcemap)) ? mapComment(baked, loader) : ''
    return {
      contents: Buffer.concat([baked.content, Buffer.from(defers ? `\nimport "${FAILURE}"` : comment)]),
      loader: 'default',
      ...protectMarkers(build, baked.content, attributes?.type ?? loader),
      ...(defers ? { pluginData: errors } : { errors }),
      ...watched,
    }
  })

  // A plugin that throws keeps the callbacks after it from running.
  hooks.onDispose(() => folder && noteEnded(folder))

  hooks.onEnd((result) => {
    if (result.errors.length === 0) emitPublicFiles(result)
  })

  const finish: Parameters<PluginBuild['onEnd']>[0] = async (result) => {
    if (folder) noteEnded(folder)
    const hasFailed = result.errors.length > 0
    if (!hasFailed) checkResult(build, result, settings)
    const summary = hasFailed ? undefined : summarize(build)
    // esbuild has no logger for plugins. Its own goes to standard error.
    if (summary && /^(?:info|debug|verbose)$/.test(settings.logLevel ?? '')) console.error(`[${NAME}] ${summary}`)
    await addWarnings(hooks, result, build.problems.takeWarnings())
    return { errors: gatherUnlisted(build.problems.takeErrors()).map(toMessage) }
  }
}

/** `build()` prints no warning that `onEnd` returns, while a context does. So we add them, and print them ourselves. */
async function addWarnings(hooks: PluginBuild, result: BuildResult, problems: Problem[]): Promise<void> {
  const { esbuild, initialOptions } = hooks
  const { logLevel, color = process.stderr.isTTY } = initialOptions
  const warnings = problems.map((each) => ({ id: '', pluginName: NAME, location: null, ...toMessage(each) }) as Message)
  result.warnings.push(...warnings)
  if (warnings.length === 0 || logLevel === 'error' || logLevel === 'silent') return
  for (const text of await esbuild.formatMessages(warnings, { kind: 'warning', color })) console.error(text)
}

/** esbuild takes a map only as a comment, which files other than scripts and style sheets would keep. */
function mapComment(baked: Baked<Buffer>, loader: Loader | undefined): string {
  const isStyle = loader?.endsWith('css')
  if (!isStyle && !isScript(loader)) return ''
  const comment = `# sourceMappingURL=data:application/json;base64,${Buffer.from(mapOf(baked)).toString('base64')}`
  return isStyle ? `\n/*${comment} */` : `\n//${comment}`
}
