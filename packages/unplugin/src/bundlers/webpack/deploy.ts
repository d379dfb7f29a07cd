import { languageOfFile } from '@envbake/bake'
import type { Compilation } from 'webpack'
import type { Baked, Build } from '../../build/build.ts'
import { MARKER } from '../../deploy/deployment.ts'
import { refuseFile } from '../../deploy/finish.ts'
import type { Context } from './loader.ts'

export function hashesOf(compilation: Compilation): string[] {
  return compilation
    .getAssets()
    .flatMap(({ name, info }) =>
      [info.contenthash, info.chunkhash, info.fullhash, info.modulehash]
        .flat()
        .flatMap((hash) => (hash && name.includes(hash) ? hash : [])),
    )
}

/** A text becomes a plain string, which a minifier may fold. Nobody compares a style sheet or a picture. */
export function checkTextModule(build: Build, { _module, resourcePath }: Context, { content }: Baked<Buffer>): void {
  if (!build.project.deployment || _module?.type !== 'asset/source' || !MARKER.test(content?.toString() ?? '')) return
  if (!/^(?:css|html|xml)$/.test(languageOfFile(resourcePath) ?? ''))
    refuseFile(
      build,
      resourcePath,
      'a minifier may fold an imported text; use asset/resource, or move the placeholder into a script',
    )
}
