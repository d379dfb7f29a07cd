import { resolve } from 'node:path'
import { isOpaqueFile } from '@envbake/bake'
import type { AssetInfo, Compilation } from 'webpack'
import { digest, hasContent, isFile, toPosix, withoutQuery } from '../../files.ts'
import { type Build, bakePublicFiles, publicFilesFor, writtenAs } from '../../pipeline/index.ts'

/** Bakes what copy-webpack-plugin and CopyRspackPlugin have added. */
export function bakeCopiedFiles(compilation: Compilation, build: Build): void {
  const { RawSource } = compilation.compiler.webpack.sources
  for (const { name, source, info } of compilation.getAssets()) {
    if (!info.copied || isOpaqueFile(name)) continue
    const content = source.buffer()
    if (!build.project.hasCandidate(content)) continue
    const file = originOf(compilation, info.sourceFilename ?? name, content)
    if (!build.project.selects(file)) continue
    const baked = build.bake(file, content, writtenAs(file, withoutQuery(name))).content
    if (!baked) continue
    const oldHashes = contentHashes(compilation, name, info)
    const renew = (hash: string): string => digest(baked).slice(0, hash.length)
    const newName = oldHashes.reduce((renamed, hash) => renamed.replace(hash, renew(hash)), name)
    compilation.updateAsset(name, new RawSource(baked), { ...info, contenthash: oldHashes.map(renew) })
    if (newName !== name) compilation.renameAsset(name, newName)
  }
}

/** webpack's name is relative to the context, but Rspack's to the folder that was copied. */
function originOf(compilation: Compilation, name: string, content: Buffer): string {
  const direct = resolve(compilation.compiler.context, name)
  if (hasContent(direct, content)) return direct
  const matching = [...compilation.fileDependencies].filter(
    (file) => toPosix(file).endsWith(`/${name}`) && isFile(file),
  )
  return matching.find((file) => hasContent(file, content)) ?? matching[0] ?? direct
}

/** Rspack does not record them. There a hash is a run of hex digits that neither the file nor the patterns spell. */
function contentHashes({ options }: Compilation, name: string, info: AssetInfo): string[] {
  const { contenthash = [], sourceFilename } = info
  if (contenthash.length > 0) return [contenthash].flat()
  const patterns = JSON.stringify(options.plugins.filter((plugin) => plugin?.constructor.name === 'CopyRspackPlugin'))
  const runs = /\[(?:content|full)?hash/.test(patterns) ? name.match(/(?<![a-z\d])[a-f\d]{4,}(?![a-z\d])/gi) : null
  return runs?.filter((run) => !`${patterns}${sourceFilename}`.includes(run)) ?? []
}

export function emitPublicFiles(compilation: Compilation, build: Build): void {
  const { RawSource } = compilation.compiler.webpack.sources
  for (const folder of build.project.publicDirs) compilation.contextDependencies.add(folder)
  const isTaken = (name: string): boolean => compilation.getAsset(name) !== undefined
  const files = publicFilesFor(build, bakePublicFiles(build), compilation.outputOptions.path, isTaken)
  for (const { name, content } of files) {
    // `minimized` keeps minimizers away: a public file is copied, not built.
    compilation.emitAsset(name, new RawSource(content), { minimized: true })
  }
}
