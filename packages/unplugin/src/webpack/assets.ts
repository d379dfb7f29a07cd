import { resolve } from 'node:path'
import type { Compilation } from 'webpack'
import { isFile, readIfFile, toPosix } from '../files.ts'
import type { Ledger } from '../ledger.ts'
import { bakePublicFiles, contentOf } from '../public-dir.ts'

const MIN_HASH_LENGTH = 4

/** Bakes what copy-webpack-plugin and CopyRspackPlugin have added. */
export function bakeCopiedFiles(compilation: Compilation, ledger: Ledger): void {
  const { RawSource } = compilation.compiler.webpack.sources
  for (const { name, source, info } of compilation.getAssets()) {
    if (!info.copied) continue
    const content = source.buffer()
    const file = originOf(compilation, info.sourceFilename ?? name, content)
    const baked = ledger.bakery.selects(file) ? ledger.bake(file, content).content : undefined
    if (!baked) continue
    const rehash = rehasher(compilation, content, baked)
    compilation.updateAsset(name, new RawSource(baked), {
      ...info,
      ...(info.contenthash && { contenthash: [info.contenthash].flat().map(rehash) }),
    })
    if (rehash(name) !== name) compilation.renameAsset(name, rehash(name))
  }
}

/** webpack's name is relative to the context, but Rspack's to the folder that was copied. */
function originOf(compilation: Compilation, name: string, content: Buffer): string {
  const direct = resolve(compilation.compiler.context, name)
  if (readIfFile(direct)?.equals(content)) return direct
  const matching = [...compilation.fileDependencies].filter(
    (file) => toPosix(file).endsWith(`/${name}`) && isFile(file),
  )
  return matching.find((file) => readIfFile(file)?.equals(content)) ?? matching[0] ?? direct
}

/** Gives a function that exchanges the hash of the old content in a name, however short it was cut, for the new. */
function rehasher({ compiler, outputOptions }: Compilation, before: Buffer, after: Buffer): (name: string) => string {
  const hashOf = (content: Buffer): string => {
    const hash = compiler.webpack.util.createHash(outputOptions.hashFunction)
    if (outputOptions.hashSalt) hash.update(outputOptions.hashSalt)
    return hash.update(content).digest(outputOptions.hashDigest).toString()
  }
  const old = hashOf(before)
  return (name) => {
    for (let length = old.length; length >= MIN_HASH_LENGTH; length--) {
      if (name.includes(old.slice(0, length))) return name.replace(old.slice(0, length), hashOf(after).slice(0, length))
    }
    return name
  }
}

export function emitPublicFiles(compilation: Compilation, ledger: Ledger): void {
  const { RawSource } = compilation.compiler.webpack.sources
  for (const folder of ledger.bakery.publicDirs) compilation.contextDependencies.add(folder)
  for (const file of bakePublicFiles(ledger)) {
    // `minimized` keeps minimizers away: a public file is copied, not built.
    if (!compilation.getAsset(file.name))
      compilation.emitAsset(file.name, new RawSource(contentOf(file)), { minimized: true })
  }
}
