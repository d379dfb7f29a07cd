import { basename, resolve } from 'node:path'
import { isOpaqueFile } from '@envbake/bake'
import { NOWHERE } from '@envbake/core'
import type { OutputBundle, OutputOptions, PreRenderedAsset } from 'rollup'
import { digest, hasContent, withoutQuery } from '../../files.ts'
import { isStyleFile } from '../../styles/imports.ts'
import type { RollupHost } from './host.ts'

type Asset = Pick<PreRenderedAsset, 'names' | 'originalFileNames' | 'source'> & { fileName?: string }

/** Whether an asset of this name, if it is no copy of a file, is made of text that has had its turn already. */
export type IsGenerated = (name: string, host: RollupHost, hasOrigin: boolean) => boolean

export const isExtractedStyle: IsGenerated = (name, { moduleIds }) =>
  isStyleFile(name) && moduleIds.some((id) => isStyleFile(withoutQuery(id)) || /\.(?:vue|svelte)$/.test(id))

const MERGED =
  'this file is excluded, but the bundler merged it with a selected one of the same bytes, so it was baked; make the two differ'

function bakeAsset(host: RollupHost, asset: Asset, isGenerated: IsGenerated): string | Buffer | undefined {
  const { build, project } = host
  const { source, names: [name = asset.fileName ?? ''] = [] } = asset
  if (isOpaqueFile(name) || project.passOver(source)) return undefined
  const originals = asset.originalFileNames.map((original) => resolve(project.root, withoutQuery(original)))
  // Not every plugin says where its asset came from, but it is usually one of the modules.
  const origins =
    originals.length > 0 ? originals : host.moduleIds.map(withoutQuery).filter((id) => basename(id) === basename(name))
  const copied = origins.filter((origin) => hasContent(origin, Buffer.from(source)))
  const isMadeUp =
    copied.length === 0 && name && !isGenerated(name, host, originals.length > 0) && !build.hasMade(source)
  const file = isMadeUp ? (origins[0] ?? resolve(project.root, name)) : copied.find((origin) => project.selects(origin))
  const baked = file && project.selects(file) ? build.bake(file, source).content : undefined
  for (const origin of baked === undefined ? [] : copied) {
    const warning = { code: 'merged', message: MERGED, variable: undefined, file: origin, ...NOWHERE }
    if (originals.includes(origin) && !project.selects(origin)) build.problems.add({ warnings: [warning] })
  }
  return baked
}

/** An asset is named before anyone can change it, so its hash is taken from what it is going to hold. */
export function nameAssetsByBakedContent(
  host: RollupHost,
  options: OutputOptions,
  isGenerated: IsGenerated,
): OutputOptions {
  const { assetFileNames = 'assets/[name]-[hash][extname]' } = options
  return {
    ...options,
    assetFileNames(asset) {
      const pattern = typeof assetFileNames === 'string' ? assetFileNames : assetFileNames(asset)
      if (host.project.deployment) host.assetPatterns.add(pattern)
      // Also without a hash: a server's build drops its assets before `generateBundle`.
      const baked = bakeAsset(host, asset, isGenerated)
      if (baked === undefined) return pattern
      return pattern.replace(/\[hash(?::(\d+))?\]/g, (_, length = '8') => digest(baked).slice(0, Number(length)))
    },
  }
}

export function bakeAssets(host: RollupHost, bundle: OutputBundle, isGenerated: IsGenerated): void {
  for (const asset of Object.values(bundle)) {
    if (asset.type !== 'asset') continue
    const baked = bakeAsset(host, asset, isGenerated)
    if (baked !== undefined) asset.source = baked
  }
}
