import { basename, extname, resolve } from 'node:path'
import { isOpaqueFile } from '@envbake/bake'
import type { OutputBundle, OutputOptions, Plugin, PreRenderedAsset } from 'rollup'
import { type RepeatCheck, repeatCheck } from '../../check/repeats.ts'
import { digest, hasContent, readIfText, withoutQuery } from '../../files.ts'
import { NAME } from '../../options.ts'
import { type Content, writtenAs } from '../../pipeline/index.ts'
import { isStyleFile, mayImport } from '../../styles/files.ts'
import type { RollupHost } from './host.ts'

type Asset = Pick<PreRenderedAsset, 'names' | 'originalFileNames' | 'source'> & { fileName?: string }

/** Whether an asset of this name, if it is no copy of a file, is made of text that is baked already. */
export type IsGenerated = (name: string, host: RollupHost, hasOrigin: boolean) => boolean

/**
 * Nothing marks the style sheet that a plugin extracts from the modules. Baking it again does harm only if they can
 * have left something like a placeholder in it: an escape, a value, or the text of an excluded file.
 */
export const isExtractedStyle: IsGenerated = (name, { build, moduleIds }) => {
  const mayLeavePlaceholder = (file: string): boolean => {
    const text = (build.previewFromDisk(file)?.content ?? readIfText(file))?.toString()
    return text === undefined || mayImport(text) || text.includes('composes') || build.project.hasCandidate(text)
  }
  const isStyleModule = (id: string): boolean => isStyleFile(withoutQuery(id)) || /\.(?:vue|svelte)$/.test(id)
  return isStyleFile(name) && moduleIds.filter(isStyleModule).map(withoutQuery).some(mayLeavePlaceholder)
}

const MERGED =
  'this file is excluded, but the bundler merged it with a selected one of the same bytes, which is baked; make the two differ'

function bakeAsset(host: RollupHost, asset: Asset, isGenerated: IsGenerated, check?: RepeatCheck): Content | undefined {
  const { build, project } = host
  const { source, names: [given = ''] = [], fileName = given } = asset
  // A plugin may give its asset a title for a name, as @rollup/plugin-html does.
  const name = given && extname(given) === extname(fileName) ? given : fileName
  if (isOpaqueFile(name) || !project.hasCandidate(source)) return undefined
  const originals = asset.originalFileNames.map((original) => resolve(project.root, withoutQuery(original)))
  // Not every plugin says where its asset came from, but it is usually one of the modules.
  const isNamesake = (id: string): boolean => basename(id) === basename(given || name)
  const origins = originals.length > 0 ? originals : host.moduleIds.map(withoutQuery).filter(isNamesake)
  const copied = origins.filter((origin) => hasContent(origin, Buffer.from(source)))
  const isMadeUp =
    copied.length === 0 && name && !isGenerated(name, host, originals.length > 0) && !build.sourceOf(source)
  const file = isMadeUp ? (origins[0] ?? resolve(project.root, name)) : copied.find((origin) => project.selects(origin))
  const baked = file && project.selects(file) ? build.bake(file, source, writtenAs(file, fileName)).content : undefined
  if (isMadeUp && file && baked !== undefined) check?.(file, source, baked)
  for (const origin of baked === undefined ? [] : copied)
    if (originals.includes(origin) && !project.selects(origin))
      build.problems.fail('unreachable', MERGED, { file: origin })
  return baked
}

/** The bundler hashes an asset before a plugin can change it, so we put the hash of the baked text into its name. */
export function withBakedHashes(host: RollupHost, options: OutputOptions, isGenerated: IsGenerated): OutputOptions {
  const { assetFileNames = 'assets/[name]-[hash][extname]' } = options
  const name = (asset: PreRenderedAsset): string => {
    const pattern = typeof assetFileNames === 'string' ? assetFileNames : assetFileNames(asset)
    if (host.project.deployment) host.assetPatterns.add(pattern)
    // Also without a hash: a server's build drops its assets before `generateBundle`.
    const baked = bakeAsset(host, asset, isGenerated)
    if (baked === undefined) return pattern
    return pattern.replace(/\[hash(?::(\d+))?\]/g, (_, length = '8') => digest(baked).slice(0, Number(length)))
  }
  // Astro 5 looks for `[hash]` in the option's text, and names its style sheets by the answer.
  return { ...options, assetFileNames: Object.assign(name, { toString: () => String(assetFileNames) }) }
}

export function chunkRecorder(host: RollupHost): Plugin {
  const handler = (_: unknown, bundle: OutputBundle): void => {
    host.chunks = Object.values(bundle).flatMap((file) => (file.type === 'chunk' ? file.code : []))
  }
  return { name: NAME, generateBundle: { order: 'pre', handler } }
}

export function bakeAssets(host: RollupHost, bundle: OutputBundle, isGenerated: IsGenerated): void {
  const check = repeatCheck(host.build, () => host.chunks)
  for (const asset of Object.values(bundle).filter((file) => file.type === 'asset')) {
    const baked = bakeAsset(host, asset, isGenerated, check)
    if (baked !== undefined) asset.source = baked
  }
}
