import { resolve } from 'node:path'
import { jsonModule, textExpression } from '@envbake/deploy'
import type { BuildOptions, BuildResult, OnLoadResult } from 'esbuild'
import type { Build } from '../../build/build.ts'
import { MARKER } from '../../deploy/deployment.ts'
import { hashesIn } from '../../deploy/hashes.ts'
import { relativePath } from '../../files.ts'

/** esbuild would make strings of a marked JSON or text file, and fold them. */
export function keepOpen({ project }: Build, content: Buffer, loader = ''): OnLoadResult | undefined {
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
