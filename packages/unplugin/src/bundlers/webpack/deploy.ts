import { languageOfFile } from '@envbake/bake'
import { checkScript, type Hash } from '@envbake/deploy'
import type { Compilation } from 'webpack'
import type { Baked, Build } from '../../build/build.ts'
import { MARKER } from '../../deploy/deployment.ts'
import { refuseFile } from '../../deploy/finish.ts'
import { withoutQuery } from '../../files.ts'
import type { Context } from './loader.ts'

export function hashesOf(compilation: Compilation): Hash[] {
  return compilation.getAssets().flatMap(({ name, info }) => {
    const file = withoutQuery(name)
    const own = [info.contenthash, info.chunkhash, info.fullhash, info.modulehash]
      .flat()
      .filter((hash) => hash && name.includes(hash))
    // With `hash: true`, an HTML plugin asks for scripts and styles with the hash of the whole build.
    const asked = /\.(?:[cm]?js|css)$/.test(file) && own.length === 0 ? [compilation.hash] : own
    return asked.flatMap((text) => (text ? { text, file: file.includes(text) ? undefined : file } : []))
  })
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

/** A loader, or webpack itself, may have made a plain string of a marker. */
export function checkScripts(compilation: Compilation, { project, problems }: Build): void {
  for (const { name, source } of project.deployment ? compilation.getAssets() : []) {
    const code = /\.[cm]?js$/.test(withoutQuery(name)) ? source.source().toString() : ''
    if (MARKER.test(code)) problems.add({ errors: checkScript(code) })
  }
}
