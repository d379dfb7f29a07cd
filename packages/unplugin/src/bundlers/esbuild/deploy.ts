import { resolve } from 'node:path'
import { languageOfFile, SCRIPT_LANGUAGES } from '@envbake/bake'
import { NOWHERE, positionFinder } from '@envbake/core'
import {
  disableFiller,
  hashesIn,
  jsonModule,
  MARKER,
  markEnvReads,
  readExpression,
  textExpression,
} from '@envbake/deploy'
import type { BuildOptions, BuildResult, OnLoadResult, PartialMessage, PluginBuild } from 'esbuild'
import { isInPackage, READS_ENV, unsetPolicyOf } from '../../deploy/env-reads.ts'
import { readIfText, relativePath } from '../../files.ts'
import type { Build } from '../../pipeline/build.ts'
import { siteFolder } from '../../pipeline/output.ts'
import type { Project } from '../../pipeline/project.ts'

const READS_MODULE = 'envbake:env-reads'

/** For the plugin's `setup`, after which esbuild's options are fixed. */
export function setUpDeploy(hooks: PluginBuild, project: Project, folder: string | undefined): void {
  const { platform, write } = hooks.initialOptions
  if (!project.deployment || platform === 'node') return
  defineReads(hooks, project, [...project.deployment.deferral.names])
  hooks.onEnd(({ metafile }) => ({
    warnings: Object.keys(metafile?.inputs ?? {}).flatMap((file) => findWholeReads(project, file)),
  }))
  if (folder !== undefined && write !== false) hooks.onStart(() => disableFiller(siteFolder(project.root, folder)))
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
    const text = readExpression(name, { file: `process.env.${name}`, ...NOWHERE, unset: unsetPolicyOf(project) })
    // This suits every `target`, and goes if it is unused, also under `ignoreAnnotations`.
    return `export var __envbake_${name} = { get text() { return ${text} }, set text(_) {} }`
  })
  hooks.onResolve({ filter: new RegExp(`^${READS_MODULE}$`) }, () => ({
    path: 'env-reads',
    namespace: 'envbake',
    sideEffects: false,
  }))
  hooks.onLoad({ filter: /^env-reads$/, namespace: 'envbake' }, () => ({ contents: lines.join('\n') }))
}

/** `define` does not reach `const { NAME } = process.env`, or any other use of the whole object. */
function findWholeReads({ root, deployment }: Project, file: string): PartialMessage[] {
  const language = languageOfFile(file)
  if (!deployment || !language || !SCRIPT_LANGUAGES.has(language)) return []
  const code = readIfText(resolve(root, file))?.toString() ?? ''
  if (!READS_ENV.test(code)) return []
  const { names } = deployment.deferral
  const rules = { names, isPackage: isInPackage(file), originOf: () => ({ file, ...NOWHERE, unset: undefined }) }
  const readsWith = (wholeObjects: boolean): number[] =>
    markEnvReads(code, language, { ...rules, wholeObjects })?.map(({ start }) => start) ?? []
  const filled = readsWith(false)
  const start = readsWith(true).find((each) => !filled.includes(each))
  if (start === undefined) return []
  const { line, column } = positionFinder(code)(start)
  const text = `esbuild cannot fill ${[...names].join(', ')} through the whole object; write process.env.NAME or import.meta.env.NAME for a deploy-time variable`
  return [{ text, location: { file, line, column: column - 1 } }]
}

/** esbuild would make strings of a marked JSON or text file, and fold them. */
export function protectMarkers({ project }: Build, content: Buffer, loader = ''): OnLoadResult | undefined {
  const text = project.deployment && /^(?:json|text)$/.test(loader) ? content.toString().replace(/^\uFEFF/, '') : ''
  if (!MARKER.test(text)) return undefined
  try {
    return {
      contents: loader === 'json' ? jsonModule(text, 'commonjs') : `module.exports = ${textExpression(text)}`,
      loader: 'js',
    }
  } catch (error) {
    // esbuild reports it with its place.
    if (error instanceof SyntaxError) return undefined
    throw error
  }
}

export function hashesOf(
  { project }: Build,
  { metafile }: BuildResult,
  settings: BuildOptions,
  folder: string,
): string[] {
  const { entryNames = '', chunkNames = '[name]-[hash]', assetNames = '[name]-[hash]' } = settings
  const patterns = [entryNames, chunkNames, assetNames].filter((pattern) => pattern.includes('[hash]'))
  return Object.keys(metafile?.outputs ?? {}).flatMap((path) => {
    const name = relativePath(folder, resolve(project.root, path))
    return patterns.flatMap((pattern) => hashesIn(name, `${pattern}.[rest]`, '[A-Z2-7]'))
  })
}
