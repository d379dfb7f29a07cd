import { basename, resolve } from 'node:path'
import type { OutputBundle, OutputOptions, PreRenderedAsset } from 'rollup'
import { digest, readIfFile, withoutQuery } from '../files.ts'
import { isStyleFile } from '../styles/imports.ts'
import type { Session } from './session.ts'

type Asset = Pick<PreRenderedAsset, 'names' | 'originalFileNames' | 'source'> & { fileName?: string }

/** Whether an asset of this name, if it is no copy of a file, is made of text that has had its turn already. */
export type IsGenerated = (name: string, session: Session, hasOrigin: boolean) => boolean

export const isExtractedStyle: IsGenerated = (name, { moduleIds }) =>
  isStyleFile(name) && moduleIds.some((id) => isStyleFile(withoutQuery(id)) || /\.(?:vue|svelte)$/.test(id))

function bakeAsset(session: Session, asset: Asset, isGenerated: IsGenerated): string | Buffer | undefined {
  const { root } = session.bakery
  const name = asset.names[0] ?? asset.fileName
  const originals = asset.originalFileNames.map((original) => resolve(root, withoutQuery(original)))
  // Not every plugin says where its asset came from, but it is usually one of the modules.
  const origins =
    originals.length > 0
      ? originals
      : session.moduleIds.map(withoutQuery).filter((file) => basename(file) === basename(name ?? ''))
  const copied = origins.filter((origin) => readIfFile(origin)?.equals(Buffer.from(asset.source)))
  let file = copied.find((origin) => session.bakery.selects(origin))
  if (
    copied.length === 0 &&
    name &&
    !isGenerated(name, session, originals.length > 0) &&
    !session.isOwnOutput(asset.source)
  ) {
    file = origins[0] ?? resolve(root, name)
  }
  return file && session.bakery.selects(file) ? session.ledger.bake(file, asset.source).content : undefined
}

/** An asset is named before anyone can change it, so its hash is taken from what it is going to hold. */
export function nameAssetsByBakedContent(
  session: Session,
  options: OutputOptions,
  isGenerated: IsGenerated,
): OutputOptions {
  const { assetFileNames = 'assets/[name]-[hash][extname]' } = options
  return {
    ...options,
    assetFileNames(asset) {
      const pattern = typeof assetFileNames === 'string' ? assetFileNames : assetFileNames(asset)
      const baked = pattern.includes('[hash') ? bakeAsset(session, asset, isGenerated) : undefined
      if (baked === undefined) return pattern
      return pattern.replace(/\[hash(?::(\d+))?\]/g, (_, length = '8') => digest(baked).slice(0, Number(length)))
    },
  }
}

export function bakeAssets(session: Session, bundle: OutputBundle, isGenerated: IsGenerated): void {
  for (const asset of Object.values(bundle)) {
    if (asset.type !== 'asset') continue
    const baked = bakeAsset(session, asset, isGenerated)
    if (baked === undefined) continue
    asset.source = baked
    session.remember(baked)
  }
}
