import { extname } from 'node:path'
import { describeProblem, NOWHERE, type Problem } from '@envbake/core'
import type { Loader, OnLoadArgs, OnLoadResult, PartialMessage, Plugin, PluginBuild } from 'esbuild'
import { type Baked, Build } from '../../build/build.ts'
import { mapOf } from '../../build/maps.ts'
import { bakePublicFiles } from '../../build/public-dir.ts'
import { summarize } from '../../build/summary.ts'
import { NAME, type Options } from '../../options.ts'
import { instancesLedBy } from '../../project/instance.ts'
import { Project } from '../../project/project.ts'
import { checkVersion } from '../versions.ts'
import { keepOpen } from './deploy.ts'
import { folderOf, lookAtResult, publicEmitter, running } from './result.ts'

const DEFAULT_LOADERS: Record<string, Loader> = {
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.jsx': 'jsx',
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.css': 'css',
  '.json': 'json',
  '.txt': 'text',
}
const FAILURE = 'envbake:failure'

function isScript(loader: Loader | undefined): boolean {
  return /^[jt]sx?$/.test(loader ?? '')
}

function toMessage(problem: Problem): PartialMessage {
  const { message, file = '', line, column, excerpt = '' } = problem
  if (line === NOWHERE.line) return { text: describeProblem(problem) }
  const [lineText = '', caret = ''] = excerpt.split('\n')
  // A clipped excerpt would put esbuild's marker under the wrong character.
  return {
    text: message,
    location: { file, line, column: column - 1, lineText: caret.length === column ? lineText : '' },
  }
}

function takeMessages({ problems }: Build): { errors: PartialMessage[]; warnings: PartialMessage[] } {
  return { errors: problems.errors.splice(0).map(toMessage), warnings: problems.takeWarnings().map(toMessage) }
}

/** The options behind each plugin of ours. esbuild allows no field on a plugin to hold them. */
const instances = new WeakMap<Plugin, Options>()

export function enlist(plugin: Plugin, options: Options): Plugin {
  instances.set(plugin, options)
  return plugin
}

export function setupEsbuild(hooks: PluginBuild, options: Options): void {
  checkVersion('esbuild', hooks.esbuild?.version)
  const { initialOptions: settings } = hooks
  const team = instancesLedBy(options, settings.plugins?.flatMap((plugin) => instances.get(plugin) ?? []) ?? [])
  if (team.length === 0) return
  // Its list of inputs shows which files another plugin took before we could.
  settings.metafile = true
  const setUpAt = Date.now()
  let build: Build
  let emitPublicFiles: ReturnType<typeof publicEmitter>
  let watched: Pick<OnLoadResult, 'watchFiles' | 'watchDirs'> | undefined

  hooks.onStart(() => {
    // By now the other plugins have added their callbacks, and this one comes last.
    if (!watched) hooks.onEnd(finish)
    watched = {}
    const project = new Project({ root: settings.absWorkingDir ?? process.cwd(), deploys: true }, team)
    build = new Build(project, { forServer: settings.platform === 'node' }, build ? Date.now() : setUpAt)
    running.set(settings, folderOf(build, settings))
    const publicFiles = bakePublicFiles(build)
    emitPublicFiles = publicEmitter(build, publicFiles, settings)
    watched = {
      watchFiles: [...project.watchFiles, ...publicFiles.map(({ path }) => path)],
      watchDirs: project.publicDirs,
    }
    return takeMessages(build)
  })

  hooks.onResolve({ filter: new RegExp(`^${FAILURE}$`) }, ({ pluginData }) => ({
    errors: pluginData as PartialMessage[],
    external: true,
  }))

  hooks.onLoad({ filter: /./, namespace: 'file' }, async ({ path, with: attributes }: OnLoadArgs) => {
    const loader = attributes?.type ? 'text' : (settings.loader?.[extname(path)] ?? DEFAULT_LOADERS[extname(path)])
    // A file that esbuild has no loader for is some later plugin's, which we would shut out.
    const content = loader && build.project.read(path)
    const baked = content && build.bake(path, content)
    const { errors, warnings } = takeMessages(build)
    if (!baked?.content) return { errors, warnings, ...watched }
    // An error here would hide the file's imports and their errors. One from an import of its own does not.
    const defers = isScript(loader) && errors.length > 0 && settings.bundle === true
    const comment = build.project.wantsMaps(Boolean(settings.sourcemap)) ? await mapComment(baked, loader) : ''
    return {
      contents: Buffer.concat([baked.content, Buffer.from(defers ? `\nimport "${FAILURE}"` : comment)]),
      loader: 'default',
      ...keepOpen(build, baked.content, attributes?.type ?? loader),
      ...(defers ? { pluginData: errors } : { errors }),
      warnings,
      ...watched,
    }
  })

  // A plugin that throws keeps the callbacks after it from running.
  hooks.onDispose(() => running.delete(settings))

  hooks.onEnd((result) => {
    if (result.errors.length === 0) emitPublicFiles(result)
  })

  const finish: Parameters<PluginBuild['onEnd']>[0] = (result) => {
    running.delete(settings)
    if (result.errors.length > 0) return undefined
    lookAtResult(build, result, settings)
    const summary = summarize(build)
    // esbuild has no logger for plugins. Its own goes to standard error.
    if (summary && /^(?:info|debug|verbose)$/.test(settings.logLevel ?? '')) console.error(`[${NAME}] ${summary}`)
    return takeMessages(build)
  }
}

/** esbuild takes a map only as a comment, which files other than scripts and style sheets would keep. */
async function mapComment(baked: Baked<Buffer>, loader: Loader | undefined): Promise<string> {
  const isStyle = loader?.endsWith('css')
  if (!isStyle && !isScript(loader)) return ''
  const comment = `# sourceMappingURL=data:application/json;base64,${Buffer.from(await mapOf(baked)).toString('base64')}`
  return isStyle ? `\n/*${comment} */` : `\n//${comment}`
}
