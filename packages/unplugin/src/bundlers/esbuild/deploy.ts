import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { isJson, NOWHERE, positionFinder } from '@envbake/core'
import * as deploy from '@envbake/deploy'
import type { BuildOptions, OnLoadResult, PluginBuild } from 'esbuild'
import { unsetPolicyOf } from '../../deploy/env-reads.ts'
import { isInPackage, readIfText, relativePath } from '../../files.ts'
import { type Build, type Project, siteFolder } from '../../pipeline/index.ts'

const READS_MODULE = 'envbake:env-reads'

/** For the plugin's `setup`, after which esbuild's options are fixed. */
export function setUpDeploy(hooks: PluginBuild, project: Project, folder: string | undefined): void {
  const { platform, write } = hooks.initialOptions
  if (!project.deployment || platform === 'node') return
  // Of the names that a start such as `APP_*` stands for, these are known before any file is read.
  const defined = Object.keys(hooks.initialOptions.define ?? {}).map((key) => key.slice(key.lastIndexOf('.') + 1))
  const known = [...project.deployment.names, ...defined, ...project.names]
  defineReads(hooks, project, [...new Set(known.filter((name) => /^\w+$/.test(name) && project.isDeployTime(name)))])
  if (folder !== undefined && write !== false)
    hooks.onStart(() => deploy.disableFiller(siteFolder(project.root, folder)))
}

/**
 * Only one plugin can load a file, so `define` is the one way into all of them. It takes no expression, and points to
 * the exports of an injected module. Each is an object, because code may assign to `process.env.NAME`.
 */
function defineReads(hooks: PluginBuild, project: Project, names: string[]): void {
  const settings = hooks.initialOptions
  const definitions = names.flatMap((name) =>
    ['import.meta.env', 'process.env'].map((object) => [`${object}.${name}`, `__envbake_${name}.text`]),
  )
  settings.define = { ...settings.define, ...Object.fromEntries(definitions) }
  settings.inject = [...new Set([...(settings.inject ?? []), READS_MODULE])]
  const lines = names.map((name) => {
    const text = deploy.readExpression(name, { file: `process.env.${name}`, ...NOWHERE, unset: unsetPolicyOf(project) })
    // This suits every `target`, and goes if it is unused, also under `ignoreAnnotations`.
    return `export var __envbake_${name} = { get text() { return ${text} }, set text(_) {} }`
  })
  const resolved = { path: 'env-reads', namespace: 'envbake', sideEffects: false }
  hooks.onResolve({ filter: new RegExp(`^${READS_MODULE}$`) }, () => resolved)
  hooks.onLoad({ filter: /^env-reads$/, namespace: 'envbake' }, () => ({ contents: lines.join('\n') }))
}

/** `define` does not reach `const { NAME } = process.env`, any other use of the whole object, or a name that it lacks. */
export function reportUnfilledReads({ project, problems }: Build, files: string[], settings: BuildOptions): void {
  const names = settings.platform === 'node' ? undefined : project.deployment?.names
  if (!names) return
  const errors = files.flatMap((file) => {
    const language = languageOfFile(file)
    if (!language || !SCRIPT_LANGUAGES.has(language)) return []
    const code = readIfText(file)?.toString() ?? ''
    const isPackage = isInPackage(relativePath(project.root, file))
    const rules = { names, isPackage, wholeObjects: true, originOf: () => ({ file, ...NOWHERE }) }
    const reads = (deploy.READS_ENV.test(code) && deploy.markEnvReads(code, language, rules)) || []
    const read = reads.find(({ name }) => !name || settings.define?.[`process.env.${name}`] === undefined)
    if (!read) return []
    const message = read.name
      ? `esbuild must know ${read.name} before it reads the code; add the whole name to "deploy"`
      : `esbuild cannot fill ${names.join(', ')} through the whole object; write process.env.NAME or import.meta.env.NAME`
    return { code: 'not-filled', message, variable: read.name, file, ...positionFinder(code)(read.start) }
  })
  problems.add(errors)
}

/** esbuild would make strings of a marked JSON or text file, and fold them. */
export function protectMarkers({ project }: Build, content: Buffer, loader = ''): OnLoadResult | undefined {
  const text = project.deployment && /^(?:json|text)$/.test(loader) ? content.toString().replace(/^\uFEFF/, '') : ''
  if (!deploy.MARKER.test(text)) return undefined
  // esbuild reports broken JSON with its place.
  if (loader === 'json' && !isJson(text)) return undefined
  const contents =
    loader === 'json' ? deploy.jsonModule(text, 'commonjs') : `module.exports = ${deploy.textExpression(text)}`
  return { contents, loader: 'js' }
}

/** `files` are the absolute paths of those that esbuild has built. */
export function hashesOf(files: string[], settings: BuildOptions, folder: string): string[] {
  const { entryNames = '', chunkNames = '[name]-[hash]', assetNames = '[name]-[hash]' } = settings
  const patterns = [entryNames, chunkNames, assetNames].filter((pattern) => pattern.includes('[hash]'))
  const names = files.map((file) => relativePath(folder, file))
  return names.flatMap((name) => patterns.flatMap((pattern) => deploy.hashesIn(name, `${pattern}.[rest]`, '[A-Z2-7]')))
}
